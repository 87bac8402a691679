package main

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"log/slog"
	"os"

	"github.com/urfave/cli/v2"

	"github.com/treeline/treeline/internal/textfile"
)

// report prints one result on stdout: value with --json, and else the text.
func report(c *cli.Context, value any, format string, args ...any) error {
	if c.Bool("json") {
		return json.NewEncoder(c.App.Writer).Encode(value)
	}
	_, err := fmt.Fprintf(c.App.Writer, format+"\n", args...)
	return err
}

func loggerOf(c *cli.Context) *slog.Logger {
	level := slog.LevelInfo
	if c.Bool("verbose") {
		level = slog.LevelDebug
	}
	return slog.New(slog.NewTextHandler(c.App.ErrWriter, &slog.HandlerOptions{Level: level}))
}

// readText returns a file, or stdin for "-", as UTF-8.
func readText(c *cli.Context, path string) ([]byte, error) {
	return interruptible(c.Context, func() ([]byte, error) {
		if path == "-" {
			return io.ReadAll(textfile.NewReader(c.App.Reader))
		}
		file, err := os.Open(path)
		if err != nil {
			return nil, err
		}
		defer file.Close()
		return io.ReadAll(textfile.NewReader(file))
	})
}

// interruptible lets Ctrl-C end a read that takes no context.
func interruptible(ctx context.Context, read func() ([]byte, error)) ([]byte, error) {
	var data []byte
	done := make(chan error, 1)
	go func() {
		var err error
		data, err = read()
		done <- err
	}()
	select {
	case err := <-done:
		return data, err
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}
