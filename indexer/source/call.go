package source

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"regexp"
	"strings"
	"time"

	"github.com/cenkalti/backoff/v5"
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

// classify marks a connection's error as a refusal or as no answer.
func classify(err error) error {
	if err == nil {
		return nil
	}
	_, tooLarge := errors.AsType[*http.MaxBytesError](err)
	reply := &errorReply{}
	errors.As(err, &reply)
	switch {
	case reply.status == http.StatusTooManyRequests, reply.Code == 429, reply.Code == -32012, rateLimitWords.MatchString(reply.Message):
		return fmt.Errorf("%w: %w: %w", ErrUnreachable, errRateLimited, err)
	case reply.Code == prunedHistoryCode, prunedWords.MatchString(err.Error()):
		return fmt.Errorf("%w: %w: %w", ErrRefused, ErrPruned, err)
	case reply.Code != 0, reply.Message != "", tooLarge,
		reply.status == http.StatusBadRequest, reply.status == http.StatusRequestEntityTooLarge:
		return fmt.Errorf("%w: %w", ErrRefused, err)
	}
	return fmt.Errorf("%w: %w", ErrUnreachable, err)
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
