// Package hardhat tests the commands on Hardhat's node. Unlike anvil, that answers a transaction
// which reverts with an error although it mines it, and has no CREATE2 deployer.
package hardhat

import (
	"bufio"
	"flag"
	"io"
	"os"
	"os/exec"
	"regexp"
	"testing"
	"time"

	"github.com/treeline/treeline/internal/test/anvil"
	"github.com/treeline/treeline/internal/test/binary"
	"github.com/treeline/treeline/internal/test/must"
)

var project = flag.String("project", ".", "a Hardhat project whose node to run, such as one of another version")

func TestMain(m *testing.M) { binary.Main(m) }

var announcement = regexp.MustCompile(`http://127\.0\.0\.1:\d+`)

func startNode(t *testing.T) *anvil.Node {
	process := exec.CommandContext(t.Context(), "node_modules/.bin/hardhat", "node", "--hostname", "127.0.0.1", "--port", "0")
	process.Dir = *project
	process.Stderr = os.Stderr
	home := t.TempDir() // which has no consent to telemetry
	process.Env = append(os.Environ(), "HOME="+home, "XDG_CONFIG_HOME="+home, "HARDHAT_DISABLE_TELEMETRY=true")
	output := must.Get(process.StdoutPipe())
	if err := process.Start(); err != nil {
		t.Fatalf("start Hardhat (`make tools` installs it): %v", err)
	}
	t.Cleanup(func() { _ = process.Wait() })
	defer time.AfterFunc(2*binary.Patience, func() { _ = output.Close() }).Stop()
	for lines := bufio.NewScanner(output); lines.Scan(); {
		if url := announcement.FindString(lines.Text()); url != "" {
			go func() { _, _ = io.Copy(io.Discard, output) }() // it logs each call, and would block on a full pipe
			return anvil.At(t, url)
		}
	}
	t.Fatal("Hardhat never said where it listens")
	return nil
}
