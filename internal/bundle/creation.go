package bundle

import (
	"encoding/binary"

	"github.com/ethereum/go-ethereum/common/hexutil"
)

// creationCode is an eth_call that creates a contract. The constructor makes the calls, and returns their results in
// place of the contract's code. Calls and results are packed with no padding:
//
//	message: program, then for each call: size of input (12 bytes), address (20 bytes), input
//	answer:  for each call:               success (1 byte), size of output (3 bytes), output
//
// So the answer starts with 0 or 1, and never with the 0xEF that EIP-3541 forbids.
type creationCode struct{}

const resultHeaderSize = 4

// Most leaves each call 240 bytes of input under EIP-3860, and 132 of output under EIP-170. That is four words, or a
// revert with a reason of 64 bytes. The limits are on the sums, and a node refuses a bundle that exceeds one.
func (creationCode) Most() int { return 180 }

func (creationCode) Message(calls []Call) map[string]any {
	data := append([]byte(nil), program[:]...)
	for _, call := range calls {
		data = append(data, leadingZeros[:8]...)
		data = binary.BigEndian.AppendUint32(data, uint32(len(call.Input)))
		data = append(data, call.To[:]...)
		data = append(data, call.Input...)
	}
	return map[string]any{"data": hexutil.Bytes(data)}
}

func (creationCode) Results(output []byte, count int) ([]Result, error) {
	var results []Result
	for len(output) >= resultHeaderSize {
		success := output[0]
		size := int(binary.BigEndian.Uint32(output) & 0xffffff)
		output = output[resultHeaderSize:]
		if success > 1 || size > len(output) {
			return nil, errMalformed
		}
		results = append(results, Result{OK: success == 1, Output: output[:size:size]})
		output = output[size:]
	}
	if len(output) > 0 || len(results) != count {
		return nil, errMalformed
	}
	return results, nil
}
