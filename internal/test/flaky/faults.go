package flaky

import (
	"encoding/json"
	"fmt"
	"net/http"
	"slices"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"
)

// Fault is one way to fail a call.
type Fault string

// The faults.
const (
	RangeLimit       Fault = "range limit"
	RateLimit        Fault = "rate limit"
	BrokenConnection Fault = "broken connection"
	DroppedLog       Fault = "dropped log"
	CutLogs          Fault = "cut logs"
	RepeatedLogs     Fault = "repeated logs"
	ShuffledLogs     Fault = "shuffled logs"

	none     Fault = ""
	withheld Fault = "withheld logs"
)

var logFaults = []Fault{DroppedLog, CutLogs, RepeatedLogs, ShuffledLogs}

// All lists the faults that Chance and MaxRange bring about.
var All = append([]Fault{RangeLimit, RateLimit, BrokenConnection}, logFaults...)

// Log queries are few among the calls, and have the most ways to go wrong.
const logFaultFactor = 8

// query is the parameter of eth_getLogs.
type query struct {
	FromBlock, ToBlock hexutil.Uint64
	BlockHash          *common.Hash
}

// queryOf gives a query by hash the number of its block, if the node knows it.
func (p *Proxy) queryOf(c call) (q query, ok bool) {
	ok = c.Method == "eth_getLogs" && len(c.Params) == 1 && json.Unmarshal(c.Params[0], &q) == nil
	if !ok || q.BlockHash == nil {
		return q, ok
	}
	var header struct {
		Result struct{ Number hexutil.Uint64 }
	}
	reply, err := p.ask(fmt.Appendf(nil, `{"jsonrpc":"2.0","id":1,"method":"eth_getBlockByHash","params":["%s",false]}`, q.BlockHash))
	if err == nil && json.Unmarshal(reply, &header) == nil {
		q.FromBlock, q.ToBlock = header.Result.Number, header.Result.Number
	}
	return q, true
}

func (p *Proxy) choose(c call) Fault {
	query, isQuery := p.queryOf(c)
	p.mu.Lock()
	defer p.mu.Unlock()

	var fault Fault
	switch f := p.faults; {
	case f.NoLogsFrom > 0 && (uint64(query.ToBlock) >= f.NoLogsFrom || c.Method == "eth_getBlockReceipts"):
		return withheld
	case f.HiddenBlock > 0 && c.Method == "eth_getBlockReceipts":
		return withheld
	case f.MaxRange > 0 && uint64(query.ToBlock-query.FromBlock) >= f.MaxRange:
		fault = RangeLimit
	case p.random.Float64() < f.Chance:
		fault = p.rarest(RateLimit, BrokenConnection)
	case isQuery && p.random.Float64() < logFaultFactor*f.Chance:
		return p.rarest(logFaults...) // counted only if there are logs to spoil
	default:
		return none
	}
	p.injected[fault]++
	return fault
}

// rarest makes even a short test meet every fault.
func (p *Proxy) rarest(faults ...Fault) Fault {
	return slices.MinFunc(faults, func(a, b Fault) int { return p.injected[a] - p.injected[b] })
}

func refuse(w http.ResponseWriter, c call, fault Fault) bool {
	switch fault {
	case RateLimit:
		http.Error(w, "slow down", http.StatusTooManyRequests)
	case RangeLimit, withheld:
		refusal := map[string]any{"code": -31999, "message": "das ist mehr, als Ihr Tarif hergibt"}
		_ = json.NewEncoder(w).Encode(map[string]any{"jsonrpc": "2.0", "id": c.ID, "error": refusal})
	default:
		return false
	}
	return true
}

func (p *Proxy) hide(c call, reply []byte) []byte {
	p.mu.Lock()
	hidden := p.faults.HiddenBlock
	p.mu.Unlock()
	var parsed struct{ Result []json.RawMessage }
	if hidden == 0 || c.Method != "eth_getLogs" || json.Unmarshal(reply, &parsed) != nil || len(parsed.Result) == 0 {
		return reply
	}
	logs := slices.DeleteFunc(parsed.Result, func(text json.RawMessage) bool {
		var log struct{ BlockNumber hexutil.Uint64 }
		return json.Unmarshal(text, &log) == nil && uint64(log.BlockNumber) == hidden
	})
	reply, _ = json.Marshal(map[string]any{"jsonrpc": "2.0", "id": c.ID, "result": logs})
	return reply
}

func (p *Proxy) spoil(c call, reply []byte, fault Fault) []byte {
	var parsed struct{ Result []json.RawMessage }
	if !slices.Contains(logFaults, fault) || json.Unmarshal(reply, &parsed) != nil || len(parsed.Result) < 2 {
		return reply
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	p.injected[fault]++
	logs, at := parsed.Result, p.random.IntN(len(parsed.Result))
	switch fault {
	case DroppedLog:
		logs = slices.Delete(logs, at, at+1)
	case CutLogs:
		logs = logs[:at]
	case RepeatedLogs:
		logs = append(logs, logs[at:]...)
	default:
		other := (at + 1 + p.random.IntN(len(logs)-1)) % len(logs)
		logs[at], logs[other] = logs[other], logs[at]
	}
	spoilt, _ := json.Marshal(map[string]any{"jsonrpc": "2.0", "id": c.ID, "result": logs})
	return spoilt
}
