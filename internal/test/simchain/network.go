package simchain

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"net/http"
	"slices"
	"strings"
	"sync"
	"time"
)

// Network is up to three URLs of a chain, each with up to three backends that take calls at random. It is an http.RoundTripper.
type Network struct {
	URLs []string
	// Step, if not nil, runs before each call to a backend that misbehaves, one at a time. Its error is that of the call.
	Step func() error

	chain    *Chain
	random   *rand.Rand
	backends map[string][]*Endpoint
	stepping sync.Mutex

	mu           sync.Mutex
	sinceFalsity int
	clockLiedAt  time.Time
}

// Random returns a generator that is safe for concurrent use.
func Random(seed uint64) *rand.Rand { return rand.New(&lockedSource{source: rand.NewPCG(seed, 0)}) }

type lockedSource struct {
	mu     sync.Mutex
	source rand.Source
}

func (s *lockedSource) Uint64() uint64 {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.source.Uint64()
}

// Network returns one whose backends are all sound. random must come from Random.
func (c *Chain) Network(random *rand.Rand) *Network {
	n := &Network{chain: c, random: random, backends: map[string][]*Endpoint{}}
	for i := range 1 + random.IntN(3) {
		url := fmt.Sprintf("http://%d.invalid", i)
		n.URLs = append(n.URLs, url)
		for range 1 + random.IntN(3) {
			n.backends[url] = append(n.backends[url], c.Endpoint(Habits{}))
		}
	}
	n.Behave(n.URLs...)
	return n
}

// RoundTrip implements http.RoundTripper.
func (n *Network) RoundTrip(r *http.Request) (*http.Response, error) {
	return pick(n.random, n.backends[r.URL.String()]).RoundTrip(r)
}

// Behave makes some URLs sound. They still limit log queries, keep little state, refuse in any words,
// and may take no block hashes or no creation code.
func (n *Network) Behave(urls ...string) {
	for _, url := range urls {
		habits := Habits{StateDepth: 128, Finality: 3, MaxRange: pick(n.random, []uint64{0, 0, 50}), Reword: n.reword}
		habits.NoBlockHashes = n.random.IntN(5) == 0
		habits.NoCreationCalls = n.random.IntN(5) == 0
		for _, backend := range n.backends[url] {
			backend.SetHabits(habits)
		}
	}
}

// Misbehave gives each backend of some URLs new ways, any of them bad.
func (n *Network) Misbehave(urls ...string) {
	for _, url := range urls {
		for _, backend := range n.backends[url] {
			backend.SetHabits(n.randomHabits())
		}
	}
}

func (n *Network) randomHabits() Habits {
	random := n.random
	habits := Habits{
		StateDepth: pick(random, []uint64{0, 128, 128, 4}), Finality: 3, NoReceipts: random.IntN(2) == 0,
		Lag:             pick(random, []int{0, 0, 0, 0, 0, 0, 1, 3, 25, 250}),
		MaxRange:        pick(random, []uint64{0, 0, 0, 1, 5, 10}),
		MaxAddresses:    pick(random, []int{0, 0, 0, 0, 0, 0, 1, 2}),
		MaxBundle:       pick(random, []int{0, 0, 0, 0, 0, 0, -1, 3, 10}),
		NoBlockHashes:   random.IntN(5) == 0,
		NoCreationCalls: random.IntN(5) == 0,
		ForgetsOrphans:  random.IntN(2) == 0,
		IgnoresBlock:    random.IntN(8) == 0,
		Before:          n.step, Reword: n.reword, Edit: n.falsify,
	}
	if random.IntN(6) == 0 {
		habits.PrunedBelow, habits.Pruned = random.Uint64N(n.chain.Height()+1), pick(random, []Pruned{Refused, Silent})
	}
	if random.IntN(3) == 0 {
		habits.Tamper = Tampers[pick(random, slices.Sorted(maps.Keys(Tampers)))]
	}
	return habits
}

func (n *Network) step(string) error {
	n.stepping.Lock()
	defer n.stepping.Unlock()
	if n.Step == nil {
		return nil
	}
	return n.Step()
}

func (n *Network) reword(*Error) *Error { return RandomRefusal(n.random) }

// falsify now and then changes one field of a reply. It leaves a gap, so that the same question is not answered wrongly twice in a row.
func (n *Network) falsify(_ string, result any) any {
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.sinceFalsity++; n.sinceFalsity < 12 || n.random.IntN(8) > 0 {
		return result
	}
	n.sinceFalsity = 0
	return n.falsified(result)
}

func (n *Network) falsified(value any) any {
	switch value := value.(type) {
	case bool:
		return !value
	case []any:
		if len(value) > 0 {
			i := n.random.IntN(len(value))
			value[i] = n.falsified(value[i])
		}
	case map[string]any:
		key := pick(n.random, slices.Sorted(maps.Keys(value)))
		if value[key] = n.falsified(value[key]); key == "timestamp" {
			n.clockLiedAt = time.Now()
		}
	case string:
		if len(value) > 2 {
			at := 2 + n.random.IntN(len(value)-2)
			if words := (len(value) - 2) / 64; words > 0 && n.random.IntN(2) == 0 { // small numbers are at a word's end
				at = 2 + 64*(1+n.random.IntN(words)) - 1
			}
			others := strings.ReplaceAll("0123456789abcdef", value[at:at+1], "")
			return value[:at] + string(others[n.random.IntN(len(others))]) + value[at+1:]
		}
	}
	return value
}

// ClockLiedAt returns when a block's time was last falsified.
func (n *Network) ClockLiedAt() time.Time {
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.clockLiedAt
}
