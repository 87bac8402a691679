// Package bundle packs many view calls into one eth_call, and unpacks their results. It makes no RPC call itself.
//
// There are two forms, since no one form works everywhere. Multicall3 needs that contract on the chain. CreationCode
// needs a node that runs an eth_call with no recipient. In both, a call that reverts fails alone.
//
// A call can also fail for want of gas, which looks like a revert with no data. CreationCode lets a call burn only a
// quarter of the gas that is left. Multicall3 has no such limit, so there the later calls may fail too, or the whole bundle.
package bundle

import (
	"errors"

	"github.com/ethereum/go-ethereum/common"
)

// Call is a call of a view.
type Call struct {
	To    common.Address
	Input []byte
}

// Result is the outcome of a Call. A call to an address with no code is OK, with no output.
type Result struct {
	OK bool
	// Output is the revert data if the call is not OK.
	Output []byte
}

// Form is a way to bundle calls.
type Form interface {
	// Most returns how many calls fit in one bundle.
	Most() int
	// Message returns the first parameter of eth_call.
	Message(calls []Call) map[string]any
	// Results decodes the answer to a message of count calls. The results share the memory of output.
	Results(output []byte, count int) ([]Result, error)
}

// The forms.
var (
	Multicall3   Form = multicall3{}
	CreationCode Form = creationCode{}
)

var errMalformed = errors.New("the answer to a bundle of calls is malformed")
