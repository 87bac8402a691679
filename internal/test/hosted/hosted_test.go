package hosted

import (
	"net/http"
	"slices"
	"testing"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"
	"github.com/ethereum/go-ethereum/rpc"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/protocol"
	"github.com/treeline/treeline/indexer/protocol/semaphore"
	"github.com/treeline/treeline/internal/bundle"
	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/internal/test/simchain"
	"github.com/treeline/treeline/tree"
	"github.com/treeline/treeline/tree/frontier"
)

type object = map[string]any

// open lifts the plan's limits, and stops its chain.
func open(t *testing.T, plan Plan) (*Endpoint, *rpc.Client) {
	plan.Limit = Limit{}
	plan.MaxRange = 0
	plan.Pace = 0
	e := New(plan)
	return e, must.Get(rpc.DialOptions(t.Context(), "http://hosted.invalid", rpc.WithHTTPClient(&http.Client{Transport: e})))
}

func TestTheGroupsLogsAndViewsAgree(t *testing.T) {
	for _, plan := range []Plan{AllGroups, ScatteredGroups, IdleGroups} {
		e, client := open(t, plan)
		var logs []simchain.Log
		must.Do(client.Call(&logs, "eth_getLogs", object{"fromBlock": "0x0", "toBlock": hexutil.Uint64(e.Head())}))
		if uint64(len(logs)) != plan.Groups+plan.Events {
			t.Fatalf("%d logs for %+v", len(logs), plan)
		}
		groups := map[protocol.ID]*frontier.Frontier{}
		for _, log := range logs {
			event := must.Get(semaphore.Protocol.Decode(protocol.Log{Topics: log.Topics, Data: log.Data}))
			if event.Kind == protocol.Create {
				groups[event.Tree] = must.Get(frontier.New(must.Get(tree.NewLeanShape(32))))
			}
			must.Do(groups[event.Tree].Append(event.Leaves...))
			if groups[event.Tree].Root() != event.Root {
				t.Fatalf("%+v has a wrong root", event)
			}
		}

		calls := []bundle.Call{{To: simchain.Groups, Input: []byte(counterSelector)}}
		want := [][]byte{word(plan.Groups)}
		for i, state := range e.GroupStates() {
			id := protocol.IDOf(common.Hash(word(uint64(i))).Big())
			if group := groups[id]; state != (chain.State{Version: group.Size(), Size: group.Size(), Root: group.Root()}) {
				t.Errorf("group %s has %s", id, state)
			}
			for _, input := range semaphore.Protocol.State(id, state).Calls {
				calls = append(calls, bundle.Call{To: simchain.Groups, Input: input})
			}
			want = append(want, word(state.Size), bigWord(state.Root.Big()))
		}
		for _, form := range []bundle.Form{bundle.Multicall3, bundle.CreationCode} {
			count := min(len(calls), form.Most())
			var output hexutil.Bytes
			must.Do(client.Call(&output, "eth_call", form.Message(calls[:count]), object{"blockHash": simchain.HashOf(e.Head())}))
			for i, result := range must.Get(form.Results(output, count)) {
				if !slices.Equal(result.Output, want[i]) {
					t.Errorf("%T answers call %d with %x", form, i, result.Output)
				}
			}
		}
	}
}

func TestAMadeUpHashIsRefused(t *testing.T) {
	e, client := open(t, Idle)
	for hash, known := range map[common.Hash]bool{simchain.HashOf(Deployment): true, simchain.HashOf(e.Head() + 1): false, {1}: false} {
		name := object{"blockHash": hash}
		var logs []simchain.Log
		logsErr := client.Call(&logs, "eth_getLogs", name)
		codeErr := client.Call(nil, "eth_getCode", simchain.Contract, name)
		if (logsErr == nil) != known || (codeErr == nil) != known || (len(logs) == 1) != known {
			t.Errorf("%s: %v, %v, %v", hash, logs, logsErr, codeErr)
		}
	}
}
