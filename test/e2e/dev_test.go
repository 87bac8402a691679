package e2e

import (
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/treeline/treeline/internal/test/binary"
)

func TestMain(m *testing.M) { binary.Main(m) }

func TestTheCommandsThatDevPrintsRun(t *testing.T) {
	var printed struct{ Commands []string }
	dev := binary.Start(t, &printed, "dev", "--listen", "127.0.0.1:0", "--rpc-listen", "127.0.0.1:0")
	t.Setenv("TREELINE_WAIT", binary.Patience.String())
	dir := t.TempDir()
	shell := func(line string) (string, error) {
		command := exec.CommandContext(t.Context(), "sh", "-c", line)
		command.Dir = dir
		output, err := command.CombinedOutput()
		return string(output), err
	}

	wants := []string{"inserted 1 leaf at index 16", "", "against the current root", "removed 123456789 from index 16", "version   3"}
	if len(printed.Commands) != len(wants) {
		t.Fatalf("dev printed %q", printed.Commands)
	}
	for i, line := range printed.Commands {
		if output, err := shell(line); err != nil || !strings.Contains(output, wants[i]) {
			t.Fatalf("%s: %v; printed %q, want %q", line, err, output, wants[i])
		}
	}
	if output, err := shell(printed.Commands[2]); err == nil || !strings.Contains(output, "changed or removed") {
		t.Errorf("verifying a removed leaf: %v; printed %q", err, output)
	}
	if err := dev.Stop(os.Interrupt); err != nil {
		t.Errorf("after SIGINT: %v", err)
	}
}
