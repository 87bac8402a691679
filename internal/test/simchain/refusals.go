package simchain

import (
	"errors"
	"math/rand/v2"
	"net/http"
)

// Providers use the same codes, words and statuses for different causes, so each is drawn on its own.
var (
	codes    = []int{-32000, -32001, -32005, -32012, -32016, -32600, -32601, -32602, -32603, -32614, 3, 429, 4444, 0}
	statuses = []int{200, 200, 200, 200, 400, 401, 403, 404, 413, 429, 500, 502, 503}
	texts    = []string{
		"limit exceeded", "rate limit reached", "too many requests", "block range too wide", "query returned more than 10000 results",
		"pruned history unavailable", "old data not available due to pruning", "missing trie node", "header not found",
		"execution reverted", "the method does not exist", "internal error", "nonce too low", "already known", "zu viele Blöcke", "",
	}
)

// RandomRefusal returns a refusal whose code, text and status say nothing of its cause.
func RandomRefusal(random *rand.Rand) *Error {
	refusal := &Error{Code: pick(random, codes), Message: pick(random, texts), Status: pick(random, statuses)}
	if refusal.Status != http.StatusOK {
		refusal.Page = random.IntN(4) == 0
	}
	if random.IntN(20) == 0 {
		refusal.RetryAfter = 1 + random.IntN(5)
	}
	return refusal
}

// RandomFault returns one of the ways in which any call can fail.
func RandomFault(random *rand.Rand) error {
	switch random.IntN(8) {
	case 0:
		return errors.New("connection reset")
	case 1:
		return ErrHang
	}
	return RandomRefusal(random)
}

func pick[T any](random *rand.Rand, choices []T) T { return choices[random.IntN(len(choices))] }
