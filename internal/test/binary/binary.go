// Package binary builds the treeline command and runs it for tests, the way a user does.
package binary

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/ethereum/go-ethereum/common"

	"github.com/treeline/treeline/indexer/api"
	"github.com/treeline/treeline/indexer/client"
)

// Patience is long because it only bounds a failure.
const Patience = time.Minute

var binaryDir string

// Main runs a package's tests with no TREELINE_ variable set, and then deletes the binary. Call it from TestMain.
func Main(m *testing.M) {
	for _, variable := range os.Environ() {
		if name, _, _ := strings.Cut(variable, "="); strings.HasPrefix(name, "TREELINE_") {
			_ = os.Unsetenv(name)
		}
	}
	var err error
	if binaryDir, err = os.MkdirTemp("", "treeline-test-"); err != nil {
		panic(err)
	}
	defer os.RemoveAll(binaryDir)
	m.Run()
}

var build = sync.OnceValues(func() (string, error) {
	path := filepath.Join(binaryDir, "treeline")
	// Unlike `go build`, `go run` keeps what it links in Go's cache, where each package's tests find it. Here cp runs in its place.
	output, err := exec.Command("go", "run", "-exec", "cp", "github.com/treeline/treeline/cmd/treeline", path).CombinedOutput()
	if err != nil {
		return "", fmt.Errorf("build treeline: %w\n%s", err, output)
	}
	return path, nil
})

// Path returns the path of the treeline command, which it builds once.
func Path(t testing.TB) string {
	t.Helper()
	if binaryDir == "" {
		t.Fatal("TestMain must call binary.Main")
	}
	path, err := build()
	if err != nil {
		t.Fatal(err)
	}
	return path
}

// Process is a treeline command that runs until it is stopped, or until the test ends.
type Process struct {
	command *exec.Cmd
	wait    func() error
	logs    *bytes.Buffer
}

// Launch starts a command. Its logs go to stderr.
func Launch(t testing.TB, stderr io.Writer, args ...string) (p *Process, stdout io.Reader) {
	t.Helper()
	return Current(t).launch(t, stderr, args...)
}

func (program Program) launch(t testing.TB, stderr io.Writer, args ...string) (p *Process, stdout io.Reader) {
	t.Helper()
	p = &Process{command: exec.CommandContext(t.Context(), string(program), args...)}
	p.command.Stderr, p.wait = stderr, sync.OnceValue(p.command.Wait)
	p.command.Env = append(os.Environ(), "TMPDIR="+t.TempDir()) // a killed process leaves its files
	stdout, err := p.command.StdoutPipe()
	if err != nil {
		t.Fatal(err)
	}
	if err := p.command.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = p.wait() })
	return p, stdout
}

// Start runs a command with --json, and decodes the first thing that it prints into announcement.
func Start(t testing.TB, announcement any, args ...string) *Process {
	t.Helper()
	return Current(t).Start(t, announcement, args...)
}

// Start is the function Start, for this program.
func (program Program) Start(t testing.TB, announcement any, args ...string) *Process {
	t.Helper()
	var logs bytes.Buffer
	t.Cleanup(func() {
		if t.Failed() {
			t.Logf("treeline %s logged:\n%s", args[0], &logs)
		}
	})
	p, stdout := program.launch(t, &logs, append(slices.Clone(args), "--json")...)
	p.logs = &logs
	defer p.KillIfStuck().Stop()
	if err := json.NewDecoder(stdout).Decode(announcement); err != nil {
		t.Fatalf("treeline %s announced nothing: %v", args[0], err)
	}
	return p
}

// Logs returns the stderr of a process that Start started, once it has stopped.
func (p *Process) Logs() string { return p.logs.String() }

// CPUTime returns how much a process used, once it has stopped.
func (p *Process) CPUTime() time.Duration {
	return p.command.ProcessState.UserTime() + p.command.ProcessState.SystemTime()
}

// PID returns the process's ID.
func (p *Process) PID() int { return p.command.Process.Pid }

// Stop sends a signal and waits. It returns nil if the process then exits with status 0.
func (p *Process) Stop(signal os.Signal) error {
	if err := p.command.Process.Signal(signal); err != nil {
		return err
	}
	defer p.KillIfStuck().Stop()
	return p.wait()
}

// ExitStatus waits for the process to end by itself. It returns -1 if a signal ended it.
func (p *Process) ExitStatus() int {
	defer p.KillIfStuck().Stop()
	_ = p.wait()
	return p.command.ProcessState.ExitCode()
}

// KillIfStuck kills the process after Patience, unless the timer is stopped.
func (p *Process) KillIfStuck() *time.Timer {
	return time.AfterFunc(Patience, func() { _ = p.command.Process.Kill() })
}

// Indexer is a running `treeline serve`, and a client of it.
type Indexer struct {
	*Process
	*client.Client
	URL string
}

// Serve indexes a contract into dir, and serves it on a free port.
func Serve(t testing.TB, rpcURL string, contract common.Address, dir string, flags ...string) *Indexer {
	t.Helper()
	return Current(t).Serve(t, rpcURL, contract, dir, flags...)
}

// Serve is the function Serve, for this program.
func (program Program) Serve(t testing.TB, rpcURL string, contract common.Address, dir string, flags ...string) *Indexer {
	t.Helper()
	var announced struct{ Indexer string }
	args := []string{"serve", "--rpc", rpcURL, "--contract", contract.Hex(), "--datadir", dir, "--listen", "127.0.0.1:0", "--poll", "50ms"}
	process := program.Start(t, &announced, append(args, flags...)...)
	proofs, err := client.New(announced.Indexer)
	if err != nil {
		t.Fatal(err)
	}
	return &Indexer{process, proofs, announced.Indexer}
}

// AwaitVersion returns the indexer's status once it serves version.
func (ix *Indexer) AwaitVersion(t testing.TB, version uint64) api.Status {
	t.Helper()
	for deadline := time.Now().Add(Patience); ; time.Sleep(5 * time.Millisecond) {
		status, err := ix.Status(t.Context())
		if err == nil && status.Version == version {
			return status
		}
		if time.Now().After(deadline) {
			t.Fatalf("the indexer never served version %d: %+v, %v", version, status, err)
		}
	}
}
