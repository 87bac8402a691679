package e2e

import (
	"bufio"
	"encoding/json"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"syscall"
	"testing"

	"github.com/treeline/treeline/indexer/client"
	"github.com/treeline/treeline/internal/test/binary"
	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/internal/test/simchain"
)

// starting is a `treeline serve` whose endpoint answers nothing until answer is closed.
type starting struct {
	*binary.Process
	url    string
	dir    string
	answer chan struct{}
	stdout io.Reader
	logs   io.Reader
}

func startServe(t *testing.T, contract string) starting {
	s := starting{dir: t.TempDir(), answer: make(chan struct{})}
	endpoint := httptest.NewServer(simchain.Deployed(3, false).Endpoint(simchain.Habits{Before: func(string) error {
		select {
		case <-s.answer:
		case <-t.Context().Done():
		}
		return nil
	}}))
	t.Cleanup(endpoint.Close)

	logs, stderr, err := os.Pipe()
	must.Do(err)
	defer stderr.Close()
	t.Cleanup(func() { _ = logs.Close() })
	s.Process, s.stdout = binary.Launch(t, stderr, "serve", "--json", "--verbose", "--listen", "127.0.0.1:0",
		"--rpc", endpoint.URL, "--rpc-timeout", "1h", "--contract", contract, "--datadir", s.dir)
	timer := s.KillIfStuck()
	t.Cleanup(func() { timer.Stop() })

	lines := bufio.NewReader(logs)
	for s.url == "" {
		_, s.url, _ = strings.Cut(strings.TrimSpace(must.Get(lines.ReadString('\n'))), "msg=listening url=")
	}
	s.logs = lines
	return s
}

func (s starting) want(t *testing.T, path string, status int, part string) {
	t.Helper()
	response, err := http.Get(s.url + path)
	must.Do(err)
	defer response.Body.Close()
	if body := string(must.Get(io.ReadAll(response.Body))); response.StatusCode != status || !strings.Contains(body, part) {
		t.Errorf("%s: %d %s, want %d with %q", path, response.StatusCode, body, status, part)
	}
}

func TestServeListensBeforeTheEndpointAnswers(t *testing.T) {
	s := startServe(t, simchain.Contract.Hex())
	s.want(t, "/healthz", http.StatusOK, "alive")
	s.want(t, "/readyz", http.StatusServiceUnavailable, "starting")

	close(s.answer)
	if status := must.Get(must.Get(client.New(s.url)).Status(t.Context())); status.Contract != simchain.Contract {
		t.Errorf("the first status is %+v", status)
	}
	var announced struct{ Indexer string }
	if err := json.NewDecoder(s.stdout).Decode(&announced); err != nil || announced.Indexer != s.url {
		t.Errorf("serve announced %+v, %v", announced, err)
	}
}

func TestServeStopsCleanlyWhileItStarts(t *testing.T) {
	if err := startServe(t, simchain.Contract.Hex()).Stop(syscall.SIGTERM); err != nil {
		t.Errorf("after SIGTERM: %v", err)
	}
}

func TestServeExitsIfItCannotOpenTheIndexer(t *testing.T) {
	s := startServe(t, simchain.Pool.Hex()) // which is not deployed
	s.want(t, "/healthz", http.StatusOK, "alive")

	close(s.answer)
	logs := string(must.Get(io.ReadAll(s.logs)))
	announced := must.Get(io.ReadAll(s.stdout))
	_, reason, _ := strings.Cut(logs, "treeline: ")
	if status := s.ExitStatus(); status != 1 || len(announced) > 0 || !strings.Contains(reason, simchain.Pool.Hex()) {
		t.Errorf("status %d, stdout %q, stderr %q", status, announced, logs)
	}
}
