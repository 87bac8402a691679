package source

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"sync"

	"github.com/ethereum/go-ethereum/rpc"
	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
)

// maxReplyBytes bounds the memory of one reply. The logs of a full block fit several times.
const maxReplyBytes = 48 << 20

// connection makes JSON-RPC calls. When the endpoint answers with an error, that is an *errorReply.
type connection interface {
	call(ctx context.Context, result any, method string, args ...any) error
	close()
}

// errorReply is a JSON-RPC error, an HTTP status that is not 2xx, or both.
type errorReply struct {
	Code    int    `json:"code"`
	Message string `json:"message"`
	Data    any    `json:"data"`
	status  int
}

// Error includes the data, where some endpoints put the reason.
func (e *errorReply) Error() string {
	switch {
	case e.Code == 0 && e.Message == "":
		return fmt.Sprintf("%d %s: %v", e.status, http.StatusText(e.status), e.Data)
	case e.Data != nil:
		return fmt.Sprintf("%s (code %d): %v", e.Message, e.Code, e.Data)
	}
	return fmt.Sprintf("%s (code %d)", e.Message, e.Code)
}

var lenient = json.JoinOptions(jsontext.AllowDuplicateNames(true), jsontext.AllowInvalidUTF8(true))

// httpConnection decodes a reply in one pass. go-ethereum's client takes four, which
// was most of the time of a catch-up.
type httpConnection struct {
	url    string
	client http.Client
}

var replyBuffers = sync.Pool{New: func() any { return new(bytes.Buffer) }}

func (c *httpConnection) call(ctx context.Context, result any, method string, args ...any) error {
	message, err := json.Marshal(map[string]any{"jsonrpc": "2.0", "id": 1, "method": method, "params": args}, json.Deterministic(true))
	if err != nil {
		return err
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, c.url, bytes.NewReader(message))
	if err != nil {
		return err
	}
	request.Header.Set("Content-Type", "application/json")
	request.Header.Set("Accept", "application/json")
	response, err := c.client.Do(request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	body := replyBuffers.Get().(*bytes.Buffer)
	defer replyBuffers.Put(body)
	body.Reset()
	if _, err := body.ReadFrom(http.MaxBytesReader(nil, response.Body, maxReplyBytes)); err != nil {
		return err
	}
	return decodeReply(response.StatusCode, body.Bytes(), result)
}

func (c *httpConnection) close() {}

// resultField notes whether a reply has a result at all, which may be null.
type resultField struct {
	into    any
	present bool
}

func (f *resultField) UnmarshalJSONFrom(decoder *jsontext.Decoder) error {
	if f.present = true; f.into == nil {
		return decoder.SkipValue()
	}
	return json.UnmarshalDecode(decoder, f.into)
}

func decodeReply(status int, body []byte, result any) error {
	reply := struct {
		Result resultField `json:"result"`
		Error  *errorReply `json:"error"`
	}{Result: resultField{into: result}}
	err := json.Unmarshal(body, &reply, lenient)
	switch {
	case err == nil && reply.Error != nil:
		reply.Error.status = status
		return reply.Error
	case status/100 != 2: // perhaps a proxy's error page
		return &errorReply{status: status, Data: string(body)}
	case err != nil:
		return fmt.Errorf("the reply is not JSON-RPC: %w", err)
	case !reply.Result.present:
		return errors.New("the reply has neither a result nor an error")
	}
	return nil
}

type websocketConnection struct{ client *rpc.Client }

func dialWebsocket(ctx context.Context, raw string) (connection, error) {
	target, err := url.Parse(raw)
	if err != nil {
		return nil, err
	}
	// go-ethereum would send the password with its percent signs still in it.
	login := http.Request{Header: http.Header{}}
	if user := target.User; user != nil {
		password, _ := user.Password()
		login.SetBasicAuth(user.Username(), password)
		target.User = nil
	}
	client, err := rpc.DialOptions(ctx, target.String(), rpc.WithHeaders(login.Header), rpc.WithWebsocketMessageSizeLimit(maxReplyBytes))
	return websocketConnection{client}, err
}

func (c websocketConnection) call(ctx context.Context, result any, method string, args ...any) error {
	var raw jsontext.Value
	err := c.client.CallContext(ctx, &raw, method, args...)
	if refusal, ok := errors.AsType[rpc.Error](err); ok {
		reply := &errorReply{Code: refusal.ErrorCode(), Message: refusal.Error()}
		if detailed, ok := errors.AsType[rpc.DataError](err); ok {
			reply.Data = detailed.ErrorData()
		}
		return reply
	}
	if err != nil || result == nil {
		return err
	}
	return json.Unmarshal(raw, result, lenient)
}

func (c websocketConnection) close() { c.client.Close() }
