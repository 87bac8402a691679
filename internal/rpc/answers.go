package rpc

import "context"

// Caller is Endpoint.Call or Endpoint.Try.
type Caller func(ctx context.Context, result any, method string, args ...any) error

// Question makes one call.
type Question func(call Caller) error

// Answers finds out whether the endpoint answers a question that it may well refuse, without the wait that a refused Call
// takes. A refusal counts if it is repeated between two answers to control, which nothing should refuse. It must be
// repeated twice, since a limit may refuse just every other call.
func (e *Endpoint) Answers(ctx context.Context, question, control Question) (bool, error) {
	var met refusals
	for _, thenControl := range []bool{true, false, true} {
		err := question(e.Try)
		if err == nil {
			e.pacer.cured(met)
			return true, nil
		}
		if met.add(ctx, err, false); !Refused(err) || e.pacer.unsteady() || thenControl && control(e.Try) != nil {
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
