// Package anvilproc runs Foundry's anvil until a test ends.
package anvilproc

import (
	"bufio"
	"context"
	"errors"
	"io"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"
)

const startTimeout = time.Minute

// Start runs program on a free loopback port, and returns its URL.
func Start(t testing.TB, program string, flags ...string) (url string, err error) {
	// Not the test's context: the chain outlasts the indexers that follow it.
	ctx, stop := context.WithCancel(context.Background())
	t.Cleanup(stop)
	flags = append([]string{"--host", "127.0.0.1", "--port", "0"}, flags...)
	process := exec.CommandContext(ctx, program, flags...)
	// npm's anvil is a wrapper, and a kill would leave its child running.
	process.Cancel = func() error { return process.Process.Signal(os.Interrupt) }
	var complaints strings.Builder
	process.Stderr, process.WaitDelay = &complaints, time.Second
	output, err := process.StdoutPipe()
	if err == nil {
		err = process.Start()
	}
	if err != nil {
		return "", err
	}
	t.Cleanup(func() {
		stop()
		if _ = process.Wait(); t.Failed() && complaints.Len() > 0 {
			t.Logf("anvil said: %s", &complaints)
		}
	})

	defer time.AfterFunc(startTimeout, func() { _ = output.Close() }).Stop()
	for lines := bufio.NewScanner(output); lines.Scan(); {
		if address, found := strings.CutPrefix(lines.Text(), "Listening on "); found {
			go func() { _, _ = io.Copy(io.Discard, output) }() // anvil logs each call, and would block on a full pipe
			return "http://" + address, nil
		}
	}
	return "", errors.New("it never said where it listens")
}
