package rpc

import (
	"context"
	"time"
)

// Caller is Endpoint.Call or Endpoint.Try.
type Caller func(ctx context.Context, result any, method string, args ...any) error

// Question makes one call.
type Question func(call Caller) error

// Answers finds out whether the endpoint answers a question that it may well refuse, without the wait that a refused Call
// takes. A refusal counts if it is repeated between two answers to control, which nothing should refuse. It must be
// repeated twice, since a limit may refuse just every other call.
func (e *Endpoint) Answers(_ context.Context, question, control Question) (bool, error) {
	var refused time.Time
	for _, thenControl := range []bool{true, false, true} {
		err := question(e.Try)
		if err == nil {
			if !refused.IsZero() {
				e.limiter.cured(refused, time.Now())
			}
			return true, nil
		}
		refused = time.Now()
		unsteady := !Refused(err) || e.limiter.unsteady()
		if unsteady || thenControl && control(e.Try) != nil {
			return e.answersInTime(question, control)
		}
	}
	return false, nil
}

// answersInTime is for an endpoint that is unwell or hurried, where more controls could use up all that it allows.
func (e *Endpoint) answersInTime(question, control Question) (bool, error) {
	err := question(e.Call)
	if Refused(err) {
		return false, control(e.Call)
	}
	return err == nil, err
}
