package indexer

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/source"
	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/internal/test/sample"
	"github.com/treeline/treeline/internal/test/simchain"
)

func snapshotOf(t testing.TB, c *simchain.Chain) []byte {
	database := must.Get(OpenDatabase(syncInto(t, t.TempDir(), honestSource(c))))
	var snapshot bytes.Buffer
	must.Do(errors.Join(database.View().WriteSnapshot(&snapshot), database.Close()))
	if size := database.View().SnapshotSize(); int64(snapshot.Len()) != size {
		t.Errorf("%d bytes were announced, and %d written", size, snapshot.Len())
	}
	return snapshot.Bytes()
}

// importNew requires that a refused snapshot leaves nothing behind.
func importNew(t testing.TB, snapshot []byte, src *source.Source) (string, error) {
	parent := t.TempDir()
	dir := filepath.Join(parent, "replica")
	_, err := Import(t.Context(), dir, bytes.NewReader(snapshot), func(chain.Identity) (*source.Source, error) { return src, nil })
	if left := must.Get(os.ReadDir(parent)); err != nil && len(left) > 0 || len(left) > 1 {
		t.Errorf("left behind: %v", left)
	}
	return dir, err
}

func requireAtHead(t *testing.T, dir string, c *simchain.Chain) {
	t.Helper()
	database := must.Get(OpenDatabase(dir))
	defer func() { must.Do(database.Close()) }()
	err := errors.Join(honest(c, database.View()), database.Check(t.Context(), nil), database.Compare(t.Context(), honestSource(c)))
	if got := database.View().State(); err != nil || got != c.Latest().State {
		t.Fatalf("at %s: %v", got, err)
	}
}

func TestReplicaStartsWhereHistoryIsPruned(t *testing.T) {
	for _, lazy := range []bool{false, true} {
		c := smallChain(lazy)
		c.Mine(500)
		snapshot := snapshotOf(t, c)
		c.Replace(0, n(0))
		c.Mine(200)
		pruned := func() *source.Source {
			return simchain.Source(c.Endpoint(simchain.Habits{StateDepth: 128, PrunedBelow: 300}))
		}
		dir := must.Get(importNew(t, snapshot, pruned()))
		requireAtHead(t, syncInto(t, dir, pruned()), c)

		c.Rewind(500) // back to the snapshot's version
		c.Insert(n(5))
		c.Mine(300)
		requireAtHead(t, syncInto(t, dir, pruned()), c)

		c.Rewind(3) // and below it, which takes a replay
		c.Insert(n(6))
		c.Mine(900)
		requireAtHead(t, syncInto(t, dir, honestSource(c)), c)
	}
}

func TestEmptyTreeRoundTrips(t *testing.T) {
	c := simchain.Deployed(6, false)
	dir := must.Get(importNew(t, snapshotOf(t, c), honestSource(c)))
	c.Insert(n(1))
	c.Mine(1)
	requireAtHead(t, syncInto(t, dir, honestSource(c)), c)
}

func TestCutOrAlteredSnapshots(t *testing.T) {
	c := smallChain(false)
	good := snapshotOf(t, c)
	bad := [][]byte{append(slices.Clone(good), '\n')}
	for at := 0; at < len(good); at += 1 + at/8 {
		altered := slices.Clone(good)
		altered[at] ^= 0x80
		bad = append(bad, good[:at], altered)
	}
	for i, snapshot := range append(bad, good[:len(good)-1]) {
		if _, err := importNew(t, snapshot, honestSource(c)); !errors.Is(err, ErrBadSnapshot) {
			t.Errorf("case %d: %v", i, err)
		}
	}
}

// In a snapshot of format 1, the header ends with two blocks of 40 bytes: the anchor, and the view's.
const headerEnd, anchorStart = 199, 199 - 2*40

// reseal gives an altered snapshot the right checksums.
func reseal(snapshot []byte) []byte {
	for _, at := range []int{headerEnd, len(snapshot) - sha256.Size} {
		sum := sha256.Sum256(snapshot[:at])
		copy(snapshot[at:], sum[:])
	}
	return snapshot
}

func TestForgedSnapshots(t *testing.T) {
	for _, habits := range []simchain.Habits{{}, {StateDepth: 2}} {
		c := smallChain(true)
		wrongLeaf := snapshotOf(t, c)
		wrongLeaf[headerEnd+sha256.Size+31]++

		// A twin chain with equal block hashes, on which one leaf differs.
		twin := simchain.Deployed(6, true)
		for range 4 {
			twin.Insert(n(1))
			twin.Mine(1)
		}
		c.Mine(9)
		orphan := smallChain(true)
		orphan.Rewind(4)
		orphan.Insert(n(18))
		orphan.Mine(1)

		for cause, snapshot := range map[string][]byte{
			"do not give its root":         reseal(wrongLeaf),
			"does not match the chain":     snapshotOf(t, twin),
			"that the chain has abandoned": snapshotOf(t, orphan),
			"depth 5":                      snapshotOf(t, simchain.Deployed(5, true)),
		} {
			if _, err := importNew(t, snapshot, simchain.Source(c.Endpoint(habits))); err == nil || !strings.Contains(err.Error(), cause) {
				t.Errorf("got %v, want %q", err, cause)
			}
		}
	}
}

func TestImportTargets(t *testing.T) {
	c := smallChain(false)
	snapshot, dir := snapshotOf(t, c), filepath.Join(t.TempDir(), "new")
	syncInto(t, dir+".partial", honestSource(c)) // as a killed import leaves it
	run := func() error {
		_, err := Import(t.Context(), dir+"/", bytes.NewReader(snapshot), func(chain.Identity) (*source.Source, error) { return honestSource(c), nil })
		return err
	}
	must.Do(run())
	if err := run(); err == nil || !strings.Contains(err.Error(), "not empty") {
		t.Errorf("over a database: %v", err)
	}
	requireAtHead(t, dir, c)
}

func TestSnapshotFormat1Opens(t *testing.T) {
	c := smallChain(false)
	dir := sample.Copy(t, "testdata/snapshot1", func(dir string) {
		must.Do(os.WriteFile(filepath.Join(dir, "tree.snapshot"), snapshotOf(t, c), 0o600))
	})
	requireAtHead(t, must.Get(importNew(t, must.Get(os.ReadFile(filepath.Join(dir, "tree.snapshot"))), honestSource(c))), c)
}
