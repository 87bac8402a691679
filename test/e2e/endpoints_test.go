package e2e

import (
	"context"
	"os/exec"
	"strings"
	"testing"

	"github.com/treeline/treeline/internal/test/binary"
	"github.com/treeline/treeline/internal/test/flaky"
)

func TestWebsocketIsDialledAgain(t *testing.T) {
	t.Parallel()
	s := eagerScene(t)
	s.change(5)
	s.serve(s.proxy.WebsocketURL)
	for _, fault := range []func(){s.proxy.CutWebsockets, s.proxy.SilenceWebsockets} {
		s.converge()
		fault()
		s.change(3)
	}
	s.finish()
}

func TestEndpointsFailOver(t *testing.T) {
	t.Parallel()
	s := eagerScene(t)
	first, second := s.proxy, flaky.Start(t, s.node.URL, 1)
	s.change(5)
	s.serve(first.URL, "--rpc", second.WebsocketURL)
	for range 3 {
		s.converge()
		second.Set(flaky.Faults{})
		first.Set(flaky.Faults{Down: true})
		first.CutWebsockets()
		s.change(2)
		first, second = second, first
	}
	s.finish()
}

func TestTrailingIndexerServesNothingThatIsOrphaned(t *testing.T) {
	t.Parallel()
	const lag = 4 // anvil finalizes after two epochs
	for name, flags := range map[string][]string{"finalized": {"--follow", "finalized"}, "confirmations": {"--confirmations", "4"}} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := eagerScene(t, "--slots-in-an-epoch", "2")
			s.change(10)
			s.serve(s.proxy.URL, flags...)
			s.awaitState(s.branch[10-lag])

			orphan := s.fork()
			s.change(lag)
			s.awaitState(s.branch[10])
			for _, state := range s.branch[11:] {
				delete(s.had, state) // finish fails if a reader saw one
			}
			orphan()
			s.change(lag + 1)
			s.awaitState(s.branch[11])
			s.mine(lag)
			s.finish()
		})
	}
}

func TestSecondProcessOnAFolderIsRefused(t *testing.T) {
	t.Parallel()
	s := eagerScene(t)
	s.change(3)
	s.serve(s.node.URL)
	ctx, cancel := context.WithTimeout(t.Context(), binary.Patience)
	defer cancel()
	output, err := exec.CommandContext(ctx, binary.Path(t), "serve", "--rpc", s.node.URL,
		"--contract", s.writer.Address().Hex(), "--datadir", s.dir, "--listen", "127.0.0.1:0").CombinedOutput()
	if text := string(output); err == nil || !strings.Contains(text, "in use by another process") || !strings.Contains(text, s.dir) {
		t.Errorf("the second process ended with %v, and said: %s", err, text)
	}
	s.change(1)
	s.finish()
}

func TestSecretsOfTheURLAreShownNowhere(t *testing.T) {
	t.Parallel()
	for _, scheme := range []string{"http", "ws"} {
		t.Run(scheme, func(t *testing.T) {
			t.Parallel()
			s := eagerScene(t)
			host := strings.TrimPrefix(s.proxy.URL, "http://")
			s.proxy.Set(unreliable)
			s.change(5)
			s.serve(scheme+"://hushuser:hushword@"+host+"/v2/hushpath?key=hushquery", "--verbose")
			s.converge()

			s.proxy.Set(flaky.Faults{Down: true})
			s.proxy.CutWebsockets()
			s.awaitOutage()
			shown := map[string]string{}
			for _, path := range []string{"/readyz", "/v1/status"} {
				_, shown[path] = s.get(path)
			}
			s.proxy.Set(flaky.Faults{})
			s.finish()

			if shown["the log"] = s.indexer.Logs(); !strings.Contains(shown["the log"], host) {
				t.Error("the log does not name the endpoint that failed")
			}
			for where, text := range shown {
				if strings.Contains(text, "hush") {
					t.Errorf("%s shows a secret: %s", where, text)
				}
			}
		})
	}
}
