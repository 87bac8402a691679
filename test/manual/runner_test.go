package manual

import (
	"context"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/treeline/treeline/internal/test/binary"
	"github.com/treeline/treeline/internal/test/checkout"
)

const (
	patience = time.Minute // long, because it only bounds a failure
	pause    = 100 * time.Millisecond
)

// defaults spells out the command's default addresses. They get free ports like those on the page, so that a block
// which relies on them never reaches a developer's own chain.
const defaults = "TREELINE_RPC=http://127.0.0.1:8545 TREELINE_INDEXER=http://127.0.0.1:8080 TREELINE_LISTEN=127.0.0.1:8080"

// runPage follows a page, given by its path in the repository. The package comment has the rules.
// dir and env are what the page expects its reader to have.
func runPage(t *testing.T, path, dir string, env ...string) {
	t.Helper()
	page, err := os.ReadFile(checkout.Path(path))
	if err != nil {
		t.Fatal(err)
	}
	texts := withFreePorts(t, string(page), defaults)
	steps, err := parse(texts[0])
	if err != nil {
		t.Fatalf("%s: %v", path, err)
	}
	search := []string{filepath.Dir(binary.Path(t)), checkout.Path("bin"), os.Getenv("PATH")}
	r := reader{t: t, dir: dir, scratch: t.TempDir(), env: slices.Concat(os.Environ(), strings.Fields(texts[1]), env)}
	r.env = append(r.env, "PATH="+strings.Join(search, ":"), "TMPDIR="+r.scratch, "SHELL_STATE="+filepath.Join(r.scratch, "state"))
	r.env = append(r.env, "TREELINE_WAIT=10s") // a slow machine outlasts the default
	for _, s := range steps {
		follow := r.run
		if s.server {
			follow = r.serve
		}
		if err := follow(s); err != nil {
			t.Fatalf("%s:%d:\n%s%v\nThe page shows:\n%s", path, s.line, s.script, err, s.shown)
		}
	}
}

var fixedPort = regexp.MustCompile(`(127\.0\.0\.1:|localhost:|--port[ =])(\d+)`)

// withFreePorts gives each port that the texts name a free one in its place, the same in all of them.
func withFreePorts(t *testing.T, texts ...string) (changed []string) {
	t.Helper()
	free := map[string]string{}
	for _, match := range fixedPort.FindAllStringSubmatch(strings.Join(texts, "\n"), -1) {
		if free[match[2]] != "" {
			continue
		}
		listener, err := net.Listen("tcp", "127.0.0.1:0")
		if err != nil {
			t.Fatal(err)
		}
		defer listener.Close() // held until all are chosen, so that they differ
		free[match[2]] = strconv.Itoa(listener.Addr().(*net.TCPAddr).Port)
	}
	for _, text := range texts {
		changed = append(changed, fixedPort.ReplaceAllStringFunc(text, func(address string) string {
			match := fixedPort.FindStringSubmatch(address)
			return match[1] + free[match[2]]
		}))
	}
	return changed
}

// reader types a page's commands.
type reader struct {
	t            *testing.T
	dir, scratch string
	env          []string
}

// bash prepares a script in a process group of its own. The end of ctx kills that group, and nothing else.
func (r reader) bash(ctx context.Context, script string) *exec.Cmd {
	command := exec.CommandContext(ctx, "bash", "-eu", "-o", "pipefail", "-c", script)
	command.Dir, command.Env, command.WaitDelay = r.dir, r.env, patience
	command.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	command.Cancel = func() error { return syscall.Kill(-command.Process.Pid, syscall.SIGKILL) }
	return command
}

// sameTerminal carries exported variables and the working directory from one block to the next.
const sameTerminal = `if [ -f "$SHELL_STATE" ]; then source "$SHELL_STATE"; cd "$PWD"; fi
trap 'export -p > "$SHELL_STATE"' EXIT
`

func (r reader) run(s step) error {
	ctx, cancel := context.WithTimeout(r.t.Context(), 2*patience)
	defer cancel()
	wantStatus := 0
	if s.fails {
		wantStatus = 1
	}
	for deadline := time.Now().Add(patience); ; time.Sleep(pause) {
		command := r.bash(ctx, sameTerminal+s.script)
		output, err := command.CombinedOutput()
		if command.ProcessState == nil {
			return err
		}
		status := command.ProcessState.ExitCode()
		if status == wantStatus && s.shows(string(output)) {
			r.t.Logf("$ %s%s", s.script, output)
			return nil
		}
		if !s.retry || time.Now().After(deadline) {
			return fmt.Errorf("exited with %d (want %d), and printed:\n%s", status, wantStatus, output)
		}
	}
}

// serve starts a server that runs until the test ends, and waits for the output that the page shows.
func (r reader) serve(s step) error {
	log, err := os.CreateTemp(r.scratch, "server")
	if err != nil {
		return err
	}
	defer log.Close()
	command := r.bash(r.t.Context(), "exec "+s.script)
	command.Stdout, command.Stderr = log, log
	if err := command.Start(); err != nil {
		return err
	}
	ended := make(chan struct{})
	go func() {
		_ = command.Wait() // a server has no good exit: it fails, or is killed
		close(ended)
	}()
	r.t.Cleanup(func() { <-ended })

	for timeout, problem := time.After(patience), ""; ; {
		select {
		case <-ended:
			problem = "ended"
		case <-timeout:
			problem = "never came up"
		case <-time.After(pause):
		}
		output, err := os.ReadFile(log.Name())
		switch {
		case err != nil:
			return err
		case problem != "":
			return fmt.Errorf("%s, and printed:\n%s", problem, output)
		case s.shows(string(output)):
			return nil
		}
	}
}
