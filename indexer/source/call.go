package source

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"regexp"
	"strings"
	"time"

	"github.com/cenkalti/backoff/v5"
	"github.com/ethereum/go-ethereum/rpc"
)

var errRateLimited = errors.New("rate limited")

// call tries each endpoint in turn, pausing longer each time. It does not repeat
// a call that was refused or that timed out: asking for less may be the cure,
// and only the caller can.
func (s *Source) call(ctx context.Context, result any, method string, args ...any) error {
	pauses := backoff.NewExponentialBackOff()
	pauses.InitialInterval, pauses.Multiplier = 50*time.Millisecond, 3
	_, err := backoff.Retry(ctx, func() (struct{}, error) {
		e := s.endpoints[s.active.Load()%int64(len(s.endpoints))]
		err := e.call(ctx, &s.chainID, result, method, args...)
		if err == nil || ctx.Err() != nil {
			return struct{}{}, err
		}
		s.failures.Add(1)
		s.log.Debug("RPC call failed", "error", err)
		if errors.Is(err, ErrRefused) {
			return struct{}{}, backoff.Permanent(err)
		}
		s.Failover()
		if errors.Is(err, context.DeadlineExceeded) {
			err = backoff.Permanent(err)
		}
		return struct{}{}, err
	}, backoff.WithBackOff(pauses), backoff.WithMaxTries(uint(len(s.endpoints)+2)))
	return err
}

// Quotas are refilled each second or each minute.
const quotaPause, quotaPatience = time.Second, 70 * time.Second

// patientCall is call for one step of many. It waits out a rate limit, since
// starting over would spend each new quota on the same first steps.
func (s *Source) patientCall(ctx context.Context, result any, method string, args ...any) error {
	_, err := backoff.Retry(ctx, func() (struct{}, error) {
		err := s.call(ctx, result, method, args...)
		if err != nil && !errors.Is(err, errRateLimited) {
			err = backoff.Permanent(err)
		}
		return struct{}{}, err
	}, backoff.WithBackOff(backoff.NewConstantBackOff(quotaPause)), backoff.WithMaxElapsedTime(quotaPatience))
	return err
}

var (
	// Code -32005 stands for rate limits and range limits alike, so the words decide.
	rateLimitWords = regexp.MustCompile(`(?i)\brate\b|ratelimit|too many requests|per second|throttl`)
	prunedWords    = regexp.MustCompile(`(?i)pruned history|history (has been|is|was) (pruned|expired)`)
)

const prunedHistoryCode = 4444

// classify marks an error of go-ethereum's client as a refusal or as no answer.
func classify(err error) error {
	if err == nil {
		return nil
	}
	var tooLarge *http.MaxBytesError
	reply := replyOf(err)
	switch text := explain(err); {
	case reply.status == http.StatusTooManyRequests, reply.Code == 429, reply.Code == -32012, rateLimitWords.MatchString(reply.Message):
		return fmt.Errorf("%w: %w: %s", ErrUnreachable, errRateLimited, text)
	case reply.Code == prunedHistoryCode, prunedWords.MatchString(text):
		return fmt.Errorf("%w: %w: %s", ErrRefused, ErrPruned, text)
	case reply.Code != 0, reply.Message != "", reply.status == http.StatusBadRequest,
		reply.status == http.StatusRequestEntityTooLarge, errors.As(err, &tooLarge):
		return fmt.Errorf("%w: %s", ErrRefused, text)
	}
	return fmt.Errorf("%w: %w", ErrUnreachable, err)
}

// errorReply is a JSON-RPC error, with the HTTP status if that was not 2xx.
type errorReply struct {
	Code    int
	Message string
	Data    any
	status  int
}

func replyOf(err error) (reply errorReply) {
	var httpError rpc.HTTPError
	if errors.As(err, &httpError) {
		var body struct{ Error errorReply }
		_ = json.Unmarshal(httpError.Body, &body) // a proxy's error page is not JSON
		body.Error.status = httpError.StatusCode
		return body.Error
	}
	var rpcError rpc.Error
	if errors.As(err, &rpcError) {
		reply.Code, reply.Message = rpcError.ErrorCode(), rpcError.Error()
	}
	var dataError rpc.DataError
	if errors.As(err, &dataError) {
		reply.Data = dataError.ErrorData()
	}
	return reply
}

// explain includes the error's data, where some endpoints put the reason.
func explain(err error) string {
	switch reply := replyOf(err); {
	case reply.Data != nil:
		return fmt.Sprintf("%s (code %d): %v", reply.Message, reply.Code, reply.Data)
	case reply.Code != 0:
		return fmt.Sprintf("%s (code %d)", reply.Message, reply.Code)
	}
	return err.Error()
}

// shorten makes one line of an error that may quote a whole web page.
func shorten(err error) error {
	const longest = 400
	text := strings.Join(strings.Fields(err.Error()), " ")
	if len(text) > longest {
		text = strings.ToValidUTF8(text[:longest], "") + "..."
	}
	return &shortError{text, err}
}

type shortError struct {
	text  string
	cause error
}

func (e *shortError) Error() string { return e.text }
func (e *shortError) Unwrap() error { return e.cause }
