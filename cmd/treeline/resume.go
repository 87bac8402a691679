package main

import (
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/treeline/treeline/bindings/registry"
	"github.com/treeline/treeline/tree/field"
)

// journalPath returns "" for leaves that have no file to keep a journal beside, unless --journal names one.
func journalPath(c *cli.Context) string {
	if path := c.String("journal"); path != "" {
		return path
	}
	path := c.String("file")
	if info, err := os.Stat(path); path == "-" || strings.HasPrefix(path, "/dev/") || err != nil || !info.Mode().IsRegular() {
		return ""
	}
	return path + ".journal"
}

// resume returns the checkpoint to go on from. --again sets aside a journal that is complete
// or of no use, but never one that can be resumed: that command line, too, must be safe to repeat.
func resume(c *cli.Context, j *journal, writer *registry.Writer, leaves []field.Element) (registry.Checkpoint, error) {
	const wayOut = "pass --again to insert the whole list regardless"
	var start registry.Checkpoint
	saved, err := j.load()
	if err != nil || len(saved.Done) == 0 && saved.Pending == nil {
		return start, err
	}
	again := c.Bool("again")
	if difference := j.job.differenceFrom(saved.job); difference != "" {
		if again {
			return start, nil
		}
		return start, fmt.Errorf("the journal %s %s; %s", j.path, difference, wayOut)
	}
	if saved.Pending != nil {
		note(c, "%s: finding out what became of transaction %s", j.path, saved.Pending.TxHash)
	}
	settled, err := writer.Settle(c.Context, leaves, saved.Checkpoint)
	switch lost := errors.Is(err, registry.ErrCheckpointLost); {
	case again && (lost || err == nil && saved.Inserted() == len(leaves)):
		return start, nil
	case lost:
		return start, fmt.Errorf("%s: %w; after a reorg, or if the endpoint is behind, wait and retry; if the chain was reset, %s", j.path, err, wayOut)
	case err != nil:
		return start, fmt.Errorf("resume from %s: %w", j.path, err)
	case settled.Inserted() == len(leaves):
		note(c, "%s: all %d leaves are in the tree already, so nothing is left to send (--again inserts them once more)", j.path, len(leaves))
	default:
		note(c, "%s: resuming; %d of %d leaves are in the tree already", j.path, settled.Inserted(), len(leaves))
	}
	// What was pending has not been reported yet.
	for _, insertion := range settled.Done[len(saved.Done):] {
		if err := reportInsertion(c, insertion); err != nil {
			return start, err
		}
	}
	return settled, j.save(settled)
}
