package rpc

import (
	"sync"
	"time"
)

// Expiry says when to try again what an endpoint could not do. It may have been unwell, so that is soon. Each time that it
// holds, it is later. The zero value has passed.
type Expiry struct {
	pause time.Duration
	at    time.Time
}

// Passed reports whether it is time to try.
func (e *Expiry) Passed() bool { return !time.Now().Before(e.at) }

// Renew does nothing until it has passed.
func (e *Expiry) Renew() {
	const shortest, longest = 15 * time.Second, time.Hour
	if !e.Passed() {
		return
	}
	if time.Since(e.at) > longest {
		e.pause = 0
	}
	e.pause = min(max(2*e.pause, shortest), longest)
	e.at = time.Now().Add(e.pause)
}

// Ability is whether an endpoint can do something that not all can. A yes lasts until it is doubted, and a no until it expires.
// It is safe for concurrent use.
type Ability struct {
	mu     sync.Mutex
	able   bool
	unable Expiry
}

// Has runs an experiment, unless the answer is known.
func (a *Ability) Has(experiment func() (bool, error)) (bool, error) {
	a.mu.Lock()
	able, known := a.able, a.able || !a.unable.Passed()
	a.mu.Unlock()
	if known {
		return able, nil
	}
	able, err := experiment()
	if err != nil {
		return false, err
	}
	a.mu.Lock()
	defer a.mu.Unlock()
	a.able = able
	if !able {
		a.unable.Renew()
	}
	return able, nil
}

// Doubt has a yes found out again.
func (a *Ability) Doubt() {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.able = false
}
