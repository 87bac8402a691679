package bundle

import (
	"bytes"
	"encoding/binary"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"
)

// Multicall3 has this address on nearly every chain.
var multicall3Address = common.HexToAddress("0xcA11bde05977b3631167028862bE2a173976CA11")

// multicall3 calls this function. It uses CALL and not STATICCALL, so a view that writes to storage does not fail.
//
//	aggregate3((address target, bool allowFailure, bytes callData)[]) returns ((bool success, bytes returnData)[])
type multicall3 struct{}

const aggregate3Selector = "\x82\xad\x56\xcb"

// Most takes a few million gas, well within what nodes allow a call.
func (multicall3) Most() int { return 512 }

func (multicall3) Message(calls []Call) map[string]any {
	data := []byte(aggregate3Selector)
	data = appendWord(data, wordSize) // the offset of the list
	data = appendWord(data, len(calls))
	offset := len(calls) * wordSize
	for _, call := range calls {
		data = appendWord(data, offset)
		offset += 4*wordSize + padded(len(call.Input))
	}
	for _, call := range calls {
		data = append(data, common.LeftPadBytes(call.To[:], wordSize)...)
		data = appendWord(data, 1)          // allowFailure
		data = appendWord(data, 3*wordSize) // the offset of callData
		data = appendWord(data, len(call.Input))
		data = append(data, common.RightPadBytes(call.Input, padded(len(call.Input)))...)
	}
	return map[string]any{"to": multicall3Address, "data": hexutil.Bytes(data)}
}

// Results takes only the layout that Solidity writes, in which each result follows the one before.
func (multicall3) Results(output []byte, count int) ([]Result, error) {
	if count < 0 || wordAt(output, 0) != wordSize || wordAt(output, 1) != int64(count) {
		return nil, errMalformed
	}
	list := output[2*wordSize:]
	if count > len(list)/wordSize {
		return nil, errMalformed
	}
	results := make([]Result, count)
	rest := list[count*wordSize:]
	for i := range results {
		success := wordAt(rest, 0)
		size := wordAt(rest, 2)
		inPlace := wordAt(list, i) == int64(len(list)-len(rest)) && wordAt(rest, 1) == 2*wordSize
		fits := size >= 0 && size <= int64(len(rest)/wordSize-3)*wordSize
		if !inPlace || !fits || success != 0 && success != 1 {
			return nil, errMalformed
		}
		rest = rest[3*wordSize:]
		results[i] = Result{OK: success == 1, Output: rest[:size:size]}
		rest = rest[padded(int(size)):]
	}
	if len(rest) > 0 {
		return nil, errMalformed
	}
	return results, nil
}

const wordSize = 32

// padded rounds a size up to whole words.
func padded(size int) int { return (size + wordSize - 1) / wordSize * wordSize }

// The numbers in a bundle are offsets and sizes, so they need only the last 4 bytes of a word.
var leadingZeros [wordSize - 4]byte

func appendWord(data []byte, number int) []byte {
	return binary.BigEndian.AppendUint32(append(data, leadingZeros[:]...), uint32(number))
}

// wordAt returns the number in a word of data, or -1 if that word is missing or too large.
func wordAt(data []byte, index int) int64 {
	if index >= len(data)/wordSize {
		return -1
	}
	number, small := bytes.CutPrefix(data[index*wordSize:], leadingZeros[:])
	if !small {
		return -1
	}
	return int64(binary.BigEndian.Uint32(number))
}
