package e2e

import (
	"encoding/json"
	"io"
	"net/http/httptest"
	"os"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/treeline/treeline/indexer/client"
	"github.com/treeline/treeline/internal/test/binary"
	"github.com/treeline/treeline/internal/test/indexertest"
	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/internal/test/simchain"
	"github.com/treeline/treeline/tree/field"
)

// brokenPipe returns a pipe whose reader has gone.
func brokenPipe(t *testing.T) *os.File {
	reader, writer, err := os.Pipe()
	must.Do(err)
	must.Do(reader.Close())
	t.Cleanup(func() { _ = writer.Close() })
	return writer
}

// oneLeaf returns a chain whose tree has a leaf, and the flags that follow it.
func oneLeaf(t *testing.T) (*simchain.Chain, []string) {
	chain := simchain.Deployed(3, false)
	chain.Insert(field.FromUint64(1))
	chain.Mine(1)
	endpoint := httptest.NewServer(chain.Endpoint(simchain.Habits{}))
	t.Cleanup(endpoint.Close)
	return chain, []string{"--rpc", endpoint.URL, "--contract", simchain.Contract.Hex(), "--poll", "10ms", "--max-head-age", "1000000h"}
}

func TestServersOutliveTheReaderOfTheirLog(t *testing.T) {
	_, follow := oneLeaf(t)
	for command, flags := range map[string][]string{
		"serve": append(follow, "--datadir", t.TempDir()),
		"dev":   {"--rpc-listen", "127.0.0.1:0", "--leaves", "1"},
	} {
		t.Run(command, func(t *testing.T) {
			args := append([]string{command, "--json", "--verbose", "--listen", "127.0.0.1:0"}, flags...)
			process, stdout := binary.Launch(t, brokenPipe(t), args...)
			defer process.KillIfStuck().Stop()
			var announced struct{ Indexer string }
			if err := json.NewDecoder(stdout).Decode(&announced); err != nil {
				t.Fatalf("it announced nothing: %v", err)
			}
			ix := binary.Indexer{Client: must.Get(client.New(announced.Indexer))}
			ix.AwaitVersion(t, 1)
			if err := process.Stop(syscall.SIGTERM); err != nil {
				t.Errorf("after SIGTERM: %v", err)
			}
		})
	}
}

func TestServeNeedsNoReaderOfItsAddress(t *testing.T) {
	s := startServe(t, simchain.Contract.Hex())
	must.Do(s.stdout.(io.Closer).Close())
	close(s.answer)
	indexertest.Eventually(t, "it has left its address in its folder", func() bool {
		_, err := os.Stat(filepath.Join(s.dir, "URL"))
		return err == nil
	})
	if err := s.Stop(syscall.SIGTERM); err != nil {
		t.Errorf("after SIGTERM: %v", err)
	}
}

func TestWatchFailsOnceNobodyReadsItsProofs(t *testing.T) {
	chain, follow := oneLeaf(t)
	args := append([]string{"watch", "--verbose", "--index", "0", "--state", filepath.Join(t.TempDir(), "state")}, follow...)
	process, proofs := binary.Launch(t, brokenPipe(t), args...)
	defer process.KillIfStuck().Stop()
	if err := json.NewDecoder(proofs).Decode(new(any)); err != nil {
		t.Fatalf("without a reader of its log, it gave no proof: %v", err)
	}

	must.Do(proofs.(io.Closer).Close())
	chain.Insert(field.FromUint64(2))
	chain.Mine(1)
	if status := process.ExitStatus(); status != 1 {
		t.Errorf("it exited with status %d", status)
	}
}
