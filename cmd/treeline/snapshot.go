package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/urfave/cli/v2"

	"github.com/treeline/treeline/cmd/treeline/internal/progress"
	"github.com/treeline/treeline/indexer"
	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/source"
	"github.com/treeline/treeline/internal/atomicfile"
)

func snapshotCommand() *cli.Command {
	return &cli.Command{
		Name:  "snapshot",
		Usage: "start a replica from another's leaves, without replaying logs",
		Description: examples("A snapshot holds one tree's leaves at one block.",
			"treeline snapshot export tree.snapshot --indexer https://indexer.example",
			"treeline snapshot import tree.snapshot --datadir ./replica --rpc https://rpc.example"),
		Subcommands: []*cli.Command{{
			Name:      "export",
			Usage:     "write a snapshot of a database, or of a running indexer",
			ArgsUsage: "FILE",
			Description: examples("FILE appears only once it is whole, and replaces only a snapshot; - is stdout.\n--datadir also works while its indexer runs.",
				"treeline snapshot export tree.snapshot --datadir ./tree",
				"treeline snapshot export tree.snapshot --indexer https://indexer.example"),
			Flags:  []cli.Flag{stringFlag("datadir", "", "export the database in `DIR` (default: ask --indexer)"), indexerFlag(), treeFlag(), minBlockFlag()},
			Action: exportSnapshot,
		}, {
			Name:      "import",
			Usage:     "make a new database from a snapshot",
			ArgsUsage: "FILE",
			Description: examples("It rebuilds the tree and checks its root against the chain; - is stdin. If it fails, it leaves nothing.\nA described contract needs your own file, since whoever names the root view controls the check.",
				"treeline snapshot import tree.snapshot --config treeline.toml",
				"treeline snapshot import tree.snapshot --datadir ./replica --rpc https://rpc.example --contract 0x..."),
			Flags: append(savedTreeFlags(defaultRPC), stringFlag("tree", "", "refuse a snapshot of any other tree than the one with this `NAME`"),
				stringFlag("datadir", "", "a new or empty `DIR` (required)")),
			Action: importSnapshot,
		}},
	}
}

func exportSnapshot(c *cli.Context) error {
	if err := wantArgs(c, 1); err != nil {
		return err
	}
	path := c.Args().First()
	if path == "-" && progress.IsTerminal(c.App.Writer) {
		return errors.New("a snapshot is binary: name a file, or redirect stdout")
	}
	info, err := os.Stat(path)
	streamed := path == "-" || err == nil && !info.Mode().IsRegular()
	if !streamed {
		if err := checkReplaceable(path); err != nil {
			return err
		}
	}
	snapshot, size, err := openSnapshot(c)
	if err != nil {
		return err
	}
	defer snapshot.Close()
	meter := progress.New(c.App.ErrWriter, "exporting")
	defer meter.Done()
	if streamed {
		return stream(c, path, meter.Reader(snapshot, size))
	}
	atomicfile.Sweep(path)
	if err := atomicfile.Write(path, meter.Reader(snapshot, size)); err != nil {
		return fmt.Errorf("export to %s: %w", path, err)
	}
	meter.Done()
	return report(c, map[string]any{"file": path, "bytes": size}, "wrote %d bytes to %s", size, path)
}

// checkReplaceable accepts no file, an empty one, and a snapshot, even a damaged one.
func checkReplaceable(path string) error {
	const magic = "TREELINE\x00" // with the format's high byte, as a file of settings may start with TREELINE too
	file, err := os.Open(path)
	if errors.Is(err, os.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	defer file.Close()
	start, err := io.ReadAll(io.LimitReader(file, int64(len(magic))))
	if len(start) > 0 && string(start) != magic {
		return fmt.Errorf("%s exists and is not a snapshot: name another file, or delete it", path)
	}
	return err
}

// stream writes to stdout, a pipe or a device, none of which may be replaced by a rename.
func stream(c *cli.Context, path string, data io.Reader) error {
	output := c.App.Writer
	if path != "-" {
		file, err := os.OpenFile(path, os.O_WRONLY, 0)
		if err != nil {
			return err
		}
		defer file.Close()
		output = file
	}
	_, err := io.Copy(output, data)
	return err
}

func openSnapshot(c *cli.Context) (_ io.ReadCloser, size int64, err error) {
	url := c.String("indexer")
	if dir := c.String("datadir"); dir != "" {
		database, err := indexer.OpenDatabase(dir)
		if err == nil {
			return snapshotOf(c, database)
		}
		served, hintErr := os.ReadFile(filepath.Join(dir, urlFile))
		if !errors.Is(err, indexer.ErrLocked) || hintErr != nil {
			return nil, 0, err
		}
		url = string(served)
	}
	running, err := clientOf(c, url)
	if err != nil {
		return nil, 0, err
	}
	snapshot, size, err := running.Snapshot(c.Context)
	return snapshot, size, hintAtTree(err)
}

// snapshotOf closes the database when it is done with it.
func snapshotOf(c *cli.Context, database *indexer.Database) (_ io.ReadCloser, size int64, err error) {
	view, err := viewOf(c, database)
	if err == nil {
		err = view.Err() // no import would accept it
	}
	if block := c.Uint64("min-block"); err == nil && view.Block().Number < block {
		err = fmt.Errorf("the database is at block %d, and no indexer runs on it to reach block %d", view.Block().Number, block)
	}
	if err != nil {
		return nil, 0, errors.Join(err, database.Close())
	}
	return piped(c.Context, func(w io.Writer) error {
		defer database.Close()
		return view.WriteSnapshot(w)
	}), view.SnapshotSize(), nil
}

func importSnapshot(c *cli.Context) error {
	if err := cmp.Or(wantArgs(c, 1), needFlags(c, "datadir")); err != nil {
		return err
	}
	snapshot, size, err := openInput(c.Context, c, c.Args().First())
	if err != nil {
		return err
	}
	defer snapshot.Close()
	var identity chain.Identity
	meter := progress.New(c.App.ErrWriter, "importing")
	state, err := indexer.Import(c.Context, c.String("datadir"), meter.Reader(snapshot, size),
		func(saved chain.Identity) (*source.Source, error) {
			identity = saved
			return connectToTree(c, saved)
		})
	meter.Done()
	if err != nil {
		return err
	}
	result := struct {
		chain.Identity
		chain.State
	}{identity, state}
	return report(c, result, "imported %s of %s", state, identity)
}
