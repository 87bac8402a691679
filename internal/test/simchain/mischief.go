package simchain

import (
	"errors"
	"math/rand/v2"
	"net/http"
	"slices"
)

// Stir does one random thing that chains do: mostly it mines, with or without
// changes, and sometimes it reorganises, to a longer or a shorter chain. The
// blocks up to floor are final.
func (c *Chain) Stir(random *rand.Rand, floor uint64) {
	if random.IntN(4) == 0 {
		depth := []uint64{1, 1, 2, 3, 8, 1000}[random.IntN(6)]
		c.Rewind(c.Height() - min(depth, c.Height()-floor))
		if random.IntN(4) == 0 {
			return
		}
	}
	for range 1 + random.IntN(3) {
		c.Churn(random, random.IntN(4))
		c.Mine([]int{1, 1, 1, 2, 20}[random.IntN(5)])
	}
}

// RangeErrors are ways in which endpoints refuse a log query, the last one made up.
var RangeErrors = []*Error{
	{Code: -32602, Message: "eth_getLogs is limited to a 5 range"},
	{Code: -32005, Message: "query returned more than 10000 results"},
	{Code: -32600, Message: "block range too wide", Status: http.StatusBadRequest},
	{Code: -32614, Message: "response too large", Status: http.StatusRequestEntityTooLarge},
	{Code: -32047, Message: "invalid params", Data: "range is over the limit"},
	{Code: -32012, Message: "request exceeds the limit", Status: http.StatusTooManyRequests},
	{Code: 4444, Message: "rate limit: pruned history"},
	{Code: 7, Message: "zu viele Blöcke", Status: http.StatusInternalServerError},
}

// CallFaults are ways in which any call fails.
var CallFaults = []error{
	errors.New("connection reset"),
	ErrHang,
	&Error{Code: 429, Message: "slow down", Status: http.StatusTooManyRequests},
	&Error{Code: -32005, Message: "request rate exceeded"},
	&Error{Code: -32012, Message: "quota used up"},
	&Error{Code: -32603, Message: "internal error"},
	&Error{Status: http.StatusBadGateway},
}

// Tampers are ways in which logs come wrong.
var Tampers = map[string]func(logs, orphans []Log) []Log{
	"empty":       func(_, _ []Log) []Log { return []Log{} },
	"null":        func(_, _ []Log) []Log { return nil },
	"first lost":  func(logs, _ []Log) []Log { return logs[min(1, len(logs)):] },
	"last lost":   func(logs, _ []Log) []Log { return logs[:max(len(logs)-1, 0)] },
	"middle lost": func(logs, _ []Log) []Log { return slices.Delete(logs, len(logs)/2, min(len(logs)/2+1, len(logs))) },
	"cut to two":  func(logs, _ []Log) []Log { return logs[:min(2, len(logs))] },
	"repeated":    func(logs, _ []Log) []Log { return slices.Concat(logs, logs) },
	"reversed":    func(logs, _ []Log) []Log { slices.Reverse(logs); return logs },
	"old branch":  func(_, orphans []Log) []Log { return orphans },
	"orphans":     func(logs, orphans []Log) []Log { return slices.Concat(orphans, logs) },
	"last word wrong": func(logs, _ []Log) []Log { // for an insert, that is a leaf
		for i := range logs {
			if logs[i].Data = slices.Clone(logs[i].Data); len(logs[i].Data) > 0 {
				logs[i].Data[len(logs[i].Data)-1] ^= 0x10
			}
		}
		return logs
	},
	"orphans marked removed": func(logs, orphans []Log) []Log {
		for i := range orphans {
			orphans[i].Removed = true
		}
		return slices.Concat(orphans, logs)
	},
}
