package rpc

import (
	"errors"
	"fmt"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/ethereum/go-ethereum/common"
	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
)

// Errors that callers act on, to be matched with errors.Is.
var (
	// ErrUnreachable means that no node answered, though a proxy in front of it may have.
	ErrUnreachable = errors.New("cannot reach the endpoint")
	// ErrRefused means that the endpoint answered with an error.
	ErrRefused = errors.New("the endpoint refused")
	// ErrNull means that the result was null. It also matches ErrRefused.
	ErrNull = fmt.Errorf("%w: its answer is null", ErrRefused)
	// ErrWrongChain means that an endpoint serves another chain.
	ErrWrongChain = errors.New("wrong chain")
)

// Refusal is a JSON-RPC error, an HTTP status that is not 2xx, or both.
// Its fields may speed a decision up, and must never make one.
type Refusal struct {
	Code    int            `json:"code"`
	Message string         `json:"message"`
	Data    jsontext.Value `json:"data"`

	status     int
	page       string // the body, if that is not JSON-RPC
	retryAfter time.Duration
}

// Refused reports whether the endpoint, or something in front of it, heard a call and said no.
func Refused(err error) bool {
	_, refused := errors.AsType[*Refusal](err)
	return refused || errors.Is(err, ErrRefused)
}

func (r *Refusal) fromNode() bool { return r.Code != 0 || r.Message != "" }

// Unwrap returns ErrRefused or ErrUnreachable.
func (r *Refusal) Unwrap() error {
	if r.status == http.StatusBadRequest || r.status == http.StatusRequestEntityTooLarge || r.fromNode() && r.status != http.StatusTooManyRequests {
		return ErrRefused
	}
	return ErrUnreachable
}

// Error includes the data, where some endpoints put the reason.
func (r *Refusal) Error() string {
	text := r.Unwrap().Error() + ":"
	if r.status > http.StatusOK {
		text += fmt.Sprintf(" %d %s:", r.status, http.StatusText(r.status))
	}
	if text += " " + r.Message + r.page; r.Code != 0 {
		text += fmt.Sprintf(" (code %d)", r.Code)
	}
	if len(r.Data) > 0 && r.Data.Kind() != 'n' {
		text += ": " + string(r.Data)
	}
	return text
}

// Hurried reports a hint that waiting is more likely to help than asking for less.
func (r *Refusal) Hurried() bool {
	return r.status == http.StatusTooManyRequests || r.Code == http.StatusTooManyRequests || r.retryAfter > 0
}

// Nodes give revert data bare, after a word or two, or in an object's field of the same name.
var revertData = regexp.MustCompile(`^[A-Za-z :]*(0x([0-9a-fA-F]{2})+)$`)

// Reverted reports whether the refusal carries an ABI-encoded error. That is the contract's
// own answer, whatever words stand around it.
func (r *Refusal) Reverted() bool { return len(r.RevertData())%32 == 4 }

// RevertData returns the bytes that the refusal carries, or nil.
func (r *Refusal) RevertData() []byte {
	var text string
	var nested struct {
		Data          string `json:"data"`
		OriginalError struct {
			Data string `json:"data"`
		} `json:"originalError"`
	}
	_, _ = json.Unmarshal(r.Data, &text), json.Unmarshal(r.Data, &nested) // at most one fits
	if match := revertData.FindStringSubmatch(text + nested.Data + nested.OriginalError.Data); match != nil {
		return common.FromHex(match[1])
	}
	return nil
}

// Final marks an error that neither waiting nor another endpoint can cure.
func Final(err error) error {
	if err == nil {
		return nil
	}
	return finalError{err}
}

// IsFinal reports whether err is marked so.
func IsFinal(err error) bool {
	_, final := errors.AsType[finalError](err)
	return final
}

type finalError struct{ error }

func (e finalError) Unwrap() error { return e.error }

// reverted is a contract's own answer, which asking again will not change.
type reverted struct{ error }

func (e reverted) Unwrap() error { return e.error }

// attempts is how each endpoint failed.
type attempts []error

func (a attempts) Unwrap() []error { return a }

func (a attempts) allPaused() bool {
	return !slices.ContainsFunc(a, func(err error) bool { return !errors.Is(err, errPaused) })
}

func (a attempts) Error() string {
	var texts []string
	for _, err := range a {
		if text := err.Error(); len(texts) == 0 || texts[len(texts)-1] != text {
			texts = append(texts, text)
		}
	}
	return strings.Join(texts, "; and at the next endpoint: ")
}

// worded is an error with another text.
type worded struct {
	text  string
	cause error
}

func (e *worded) Error() string { return e.text }
func (e *worded) Unwrap() error { return e.cause }

// oneLine shortens a text that may quote a whole web page.
func oneLine(text string) string {
	const longest = 400
	if text = strings.Join(strings.Fields(text), " "); len(text) > longest {
		return strings.ToValidUTF8(text[:longest], "") + "..."
	}
	return text
}
