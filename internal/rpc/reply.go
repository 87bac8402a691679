package rpc

import (
	"bytes"
	"errors"
	"fmt"
	"reflect"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
)

const (
	// maxReplyBytes bounds the memory of one reply. The logs of a full block fit several times.
	maxReplyBytes = 48 << 20
	// maxErrorBytes is far more than any reason or revert needs.
	maxErrorBytes = 64 << 10
)

var errTooLarge = fmt.Errorf("%w to keep within bounds: its reply is above %d MiB, or has too many values for its length", ErrRefused, maxReplyBytes>>20)

var lenient = json.JoinOptions(jsontext.AllowDuplicateNames(true), jsontext.AllowInvalidUTF8(true))

// Nullable wraps a result for which null is an answer. It is then left at its zero value.
func Nullable(result any) any { return nullable{result} }

type nullable struct{ result any }

// resultField notes what a reply has for a result.
type resultField struct {
	into          any
	present, null bool
}

func (f *resultField) UnmarshalJSONFrom(decoder *jsontext.Decoder) error {
	into, mayBeNull := f.into, f.into == nil
	if wrapped, ok := into.(nullable); ok {
		into, mayBeNull = wrapped.result, true
	}
	isNull := decoder.PeekKind() == 'n'
	f.present, f.null = true, isNull && !mayBeNull
	if into != nil {
		reflect.ValueOf(into).Elem().SetZero() // an earlier attempt may have filled a part
	}
	if isNull || into == nil {
		return decoder.SkipValue()
	}
	return json.UnmarshalDecode(decoder, into)
}

func decodeReply(status int, body []byte, result any) error {
	if tooDense(body) {
		return errTooLarge
	}
	reply := struct {
		Result resultField    `json:"result"`
		Error  jsontext.Value `json:"error"`
	}{Result: resultField{into: result}}
	err := json.Unmarshal(body, &reply, lenient)
	switch {
	case len(reply.Error) > 0 && reply.Error.Kind() != 'n':
		return decodeRefusal(status, reply.Error)
	case status/100 != 2: // perhaps a proxy's error page
		return &Refusal{status: status, page: string(body[:min(len(body), maxErrorBytes)])}
	case err != nil:
		return fmt.Errorf("the reply is not JSON-RPC: %w", err)
	case !reply.Result.present:
		return errors.New("the reply has neither a result nor an error")
	case reply.Result.null:
		return ErrNull
	}
	return nil
}

// decodeRefusal takes an error of any form: some gateways send a string, or a code in words.
func decodeRefusal(status int, raw jsontext.Value) *Refusal {
	refusal := &Refusal{status: status}
	if raw = raw[:min(len(raw), maxErrorBytes)]; json.Unmarshal(raw, refusal, lenient) != nil || !refusal.fromNode() {
		refusal.Message = string(raw)
	}
	return refusal
}

// tooDense spots a reply of tiny values, which would take many times its length in memory.
// A node's values are mostly hashes, and its objects are logs and receipts.
func tooDense(body []byte) bool {
	const slack, bytesPerValue, bytesPerObject = 10_000, 12, 100
	return bytes.Count(body, []byte(",")) > slack+len(body)/bytesPerValue || bytes.Count(body, []byte("{")) > slack+len(body)/bytesPerObject
}
