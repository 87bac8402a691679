package client

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"iter"
	"net/url"
	"strings"
	"time"

	"github.com/cenkalti/backoff/v5"

	"github.com/treeline/treeline/indexer/api"
)

// Event is one step of the tree's history.
type Event struct {
	// Type is api.EventStart, api.EventChange or api.EventRollback.
	Type api.EventType
	// Version is that of the tree after the event.
	Version uint64
	// Change is set for api.EventChange.
	Change *api.Change
	// ID resumes a stream after this event, on any replica.
	ID string
}

// Stream yields the changes from now on, and any rollbacks. When the connection
// breaks it reconnects, and misses nothing. It ends with an error only when ctx
// ends, the first connection fails, the indexer refuses for good, or an event is absurdly large.
func (c *Client) Stream(ctx context.Context) iter.Seq2[Event, error] { return c.stream(ctx, nil) }

// StreamFrom is Stream, starting with the change that made a version.
func (c *Client) StreamFrom(ctx context.Context, version uint64) iter.Seq2[Event, error] {
	return c.stream(ctx, url.Values{"from": {fmt.Sprint(version)}})
}

// StreamAfter is Stream, resuming after the event with this ID.
func (c *Client) StreamAfter(ctx context.Context, id string) iter.Seq2[Event, error] {
	return c.stream(ctx, url.Values{"after": {id}})
}

var errEnough = errors.New("the caller has stopped reading")

func (c *Client) stream(ctx context.Context, start url.Values) iter.Seq2[Event, error] {
	return func(yield func(Event, error) bool) {
		query, connected := start, false
		pauses := backoff.NewExponentialBackOff()
		pauses.InitialInterval, pauses.MaxInterval = 100*time.Millisecond, 10*time.Second
		_, err := backoff.Retry(ctx, func() (struct{}, error) {
			err := c.listen(ctx, query, func() { connected = true; pauses.Reset() }, func(event Event) bool {
				query = url.Values{"after": {event.ID}}
				return yield(event, nil)
			})
			if passing(err) && (connected || c.minBlock > 0) {
				return struct{}{}, err
			}
			if _, refused := errors.AsType[*api.Error](err); !connected || errors.Is(err, errEnough) || errors.Is(err, errTooLarge) || refused {
				err = backoff.Permanent(err)
			}
			return struct{}{}, err
		}, backoff.WithBackOff(pauses), backoff.WithMaxElapsedTime(0))
		if !errors.Is(err, errEnough) {
			yield(Event{}, err)
		}
	}
}

// listen reads one connection to its end, which is always an error.
func (c *Client) listen(ctx context.Context, query url.Values, opened func(), visit func(Event) bool) error {
	response, err := c.openWatched(ctx, request{path: c.route("stream"), query: query})
	if err != nil {
		return err
	}
	defer func() { _ = response.Body.Close() }()
	opened()

	lines, fields := bufio.NewScanner(response.Body), map[string]string{}
	lines.Buffer(nil, maxReplyBytes)
	for lines.Scan() {
		if name, value, _ := strings.Cut(lines.Text(), ":"); lines.Text() != "" {
			if name == "id" || name == "event" || name == "data" { // others could pile up without end
				fields[name] = strings.TrimPrefix(value, " ")
			}
			continue
		}
		switch event, err := decodeEvent(fields); {
		case err != nil:
			return err
		case event.Type != "" && !visit(event):
			return errEnough
		}
		clear(fields)
	}
	if errors.Is(lines.Err(), bufio.ErrTooLong) {
		return fmt.Errorf("read an event: %w", errTooLarge)
	}
	return cmp.Or(lines.Err(), io.ErrUnexpectedEOF)
}

// decodeEvent returns the zero Event for a heartbeat, or a type that it does not know.
func decodeEvent(fields map[string]string) (Event, error) {
	event := Event{Type: api.EventType(fields["event"]), ID: fields["id"]}
	var data struct {
		api.Change
		api.ErrorReply
	}
	switch event.Type {
	case api.EventChange:
		event.Change = &data.Change
	case api.EventStart, api.EventRollback, api.EventFailure:
	default:
		return Event{}, nil
	}
	if err := decode([]byte(fields["data"]), &data); err != nil {
		return Event{}, fmt.Errorf("read a %s event: %w", event.Type, err)
	}
	if data.Error != nil {
		return Event{}, data.Error
	}
	event.Version = data.Version
	return event, nil
}
