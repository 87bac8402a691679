package hosted

import (
	"math"
	"math/rand/v2"
	"net/http"
	"slices"
	"time"

	"github.com/treeline/treeline/internal/test/simchain"
)

// Limit says which calls an endpoint refuses, whatever they ask for.
type Limit struct {
	// Calls, unless it is 0, is how many it takes in a Window.
	Calls    float64
	Window   time.Duration
	Counting Counting
	// QueryCost, unless it is 0, is how many calls a log query counts for.
	QueryCost float64
	// AtOnce, unless it is 0, is how many it takes in flight.
	AtOnce int
	// Strays is the share that it refuses for no reason.
	Strays float64

	// RetryAfter makes it say when the window ends. Unworded makes it refuse with no hint of the cause.
	RetryAfter, Unworded bool
}

// Counting is how calls are counted against a limit.
type Counting int

// The ways to count.
const (
	ByTheClock Counting = iota
	Sliding
	Bucket
)

type charge struct {
	at   time.Time
	cost float64
}

type meter struct {
	Limit
	random  *rand.Rand
	charges []charge // those that still count
}

func newMeter(limit Limit) meter { return meter{Limit: limit, random: rand.New(rand.NewPCG(1, 2))} }

func (m *meter) charge(method string, inFlight int) error {
	now, cost := time.Now(), 1.0
	if method == "eth_getLogs" {
		cost = max(m.QueryCost, 1)
	}
	overspent := m.Calls > 0 && m.spent(now)+cost > m.Calls
	switch stray := m.random.Float64() < m.Strays; {
	case !overspent && !stray && (m.AtOnce == 0 || inFlight <= m.AtOnce):
		m.charges = append(m.charges, charge{now, cost})
		return nil
	case m.Unworded:
		return &simchain.Error{Code: -32603, Message: "internal error"}
	}
	refusal := &simchain.Error{Code: 429, Message: "too many requests", Status: http.StatusTooManyRequests}
	if m.RetryAfter {
		refusal.RetryAfter = int(math.Ceil(now.Truncate(m.Window).Add(m.Window).Sub(now).Seconds()))
	}
	return refusal
}

func (m *meter) spent(now time.Time) (spent float64) {
	switch m.Counting {
	case ByTheClock:
		m.charges = slices.DeleteFunc(m.charges, func(c charge) bool { return c.at.Before(now.Truncate(m.Window)) })
	case Sliding:
		m.charges = slices.DeleteFunc(m.charges, func(c charge) bool { return now.Sub(c.at) >= m.Window })
	}
	for _, c := range m.charges {
		spent += c.cost
	}
	if m.Counting == Bucket && len(m.charges) > 0 {
		spent = max(spent-m.Calls*float64(now.Sub(m.charges[0].at))/float64(m.Window), 0)
		m.charges = append(m.charges[:0], charge{now, spent})
	}
	return spent
}
