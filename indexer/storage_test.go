package indexer

import (
	"errors"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/ethereum/go-ethereum/common"

	"github.com/treeline/treeline/indexer/source"
	"github.com/treeline/treeline/internal/kv"
	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/internal/test/naive"
	"github.com/treeline/treeline/internal/test/simchain"
	"github.com/treeline/treeline/internal/test/simdisk"
)

// smallChain has every kind of change, and ends at version 4 in block 5.
func smallChain(lazy bool) *simchain.Chain {
	chain := simchain.Deployed(6, lazy)
	for _, change := range []func(){
		func() { chain.Insert(naive.Sequence(1, 20)...) },
		func() { chain.Replace(3, n(7)) },
		func() { chain.Replace(17, n(0)) },
		func() { chain.Insert(n(18)) },
	} {
		change()
		chain.Mine(1)
	}
	return chain
}

func honestSource(chain *simchain.Chain) *source.Source {
	return simchain.Source(chain.Endpoint(simchain.Habits{}))
}

// syncInto brings the database in a real folder to the chain's head.
func syncInto(t testing.TB, dir string, src *source.Source) string {
	ix := must.Get(Open(t.Context(), src, Config{Dir: dir, Logger: simchain.Quiet}))
	must.Do(errors.Join(ix.follower.Round(t.Context()), ix.Close()))
	return dir
}

// inspect opens a database, and returns what is wrong with its answers and what Check finds.
func inspect(t testing.TB, dir string, chain *simchain.Chain) (answers, check error) {
	database, err := OpenDatabase(dir)
	if err != nil {
		return err, err
	}
	defer func() { must.Do(database.Close()) }()
	return honest(chain, database.View()), database.Check(t.Context(), nil)
}

func TestFailedCommit(t *testing.T) {
	for cause, fault := range map[string]simdisk.Fault{"no space left": simdisk.Full, "input/output error": simdisk.SyncFails} {
		inBothModes(t, func(r *rig) {
			r.insert(n(1))
			r.start()
			r.converge()
			committed := r.Latest()

			r.disk.SetFault(fault)
			r.insert(n(2))
			r.stall(cause, committed)
			if _, err := r.View().Proof(0); err != nil {
				r.Errorf("no longer served: %v", err)
			}
			r.disk.SetFault(simdisk.None)
			r.converge()

			left := r.disk.PowerCut(1)
			r.stop()
			r.disk = left
			if must.Do(r.open()); r.View().State() != r.Latest().State {
				r.Errorf("a power cut went back to %s", r.View().State())
			}
		})
	}
}

func TestOpenRefuses(t *testing.T) {
	chain := smallChain(false)
	dir := syncInto(t, t.TempDir(), honestSource(chain))
	refuses := func(src *source.Source, cause string) {
		t.Helper()
		if _, err := Open(t.Context(), src, Config{Dir: dir, Logger: simchain.Quiet}); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, want %q", err, cause)
		}
	}
	refuses(simchain.Source(chain.Endpoint(simchain.Habits{ChainID: 5})), "it is for chain 777")
	refuses(must.Get(source.New(source.Config{
		URLs: []string{"http://a.invalid"}, Contract: common.Address{1}, Transport: chain.Endpoint(simchain.Habits{}),
	})), "it is for contract")

	first := must.Get(OpenDatabase(dir))
	refuses(honestSource(chain), "in use by another process")
	must.Do(first.Close())

	rewrite(dir, func(b *kv.Batch) { b.Put([]byte("F"), []byte(`{"format":4}`)) })
	refuses(honestSource(chain), "format 4")
	rewrite(dir, func(b *kv.Batch) {
		b.Delete([]byte("F"))
		b.Delete([]byte("M"))
	})
	refuses(honestSource(chain), "not an indexer's")
}

func rewrite(dir string, stage func(*kv.Batch)) {
	db, batch := must.Get(kv.Open(dir)), new(kv.Batch)
	stage(batch)
	must.Do(errors.Join(db.Write(batch), db.Close()))
}

func recordsIn(dir string) map[string][]byte {
	records, db := map[string][]byte{}, must.Get(kv.Open(dir))
	must.Do(must.Get(db.Snapshot()).Scan(nil, nil, func(key, value []byte) error {
		records[string(key)] = slices.Clone(value)
		return nil
	}))
	must.Do(db.Close())
	return records
}

// Here each record's checksum is right, as it would be after a lost write or a bug.
func TestCheckFindsEveryLostOrWrongRecord(t *testing.T) {
	chain := smallChain(false)
	dir := syncInto(t, t.TempDir(), honestSource(chain))
	for name, good := range recordsIn(dir) {
		if name < "T" { // the catalog, the manifest and the summary are JSON
			continue
		}
		key, wrong := []byte(name), slices.Clone(good)
		damages := []func(*kv.Batch){func(b *kv.Batch) { b.Delete(key) }, func(b *kv.Batch) { b.Put(key, wrong) }}
		switch key[0] {
		case 't':
			wrong[4+31] ^= 0x40 // a node in the bottom row
		case 'i': // it has no value
			damages = damages[:1]
		case 'c':
			wrong[56] ^= 1 // the size
		default:
			wrong[len(wrong)-1] ^= 0x40
		}
		if key[0] == 'w' && key[8] > 1 {
			damages = damages[:1] // siblings are passed on as the chain gave them
		}
		for i, damage := range damages {
			rewrite(dir, damage)
			if _, err := inspect(t, dir, chain); !errors.Is(err, ErrDamaged) {
				t.Errorf("damage %d to record %q: %v", i, key, err)
			}
		}
		rewrite(dir, func(b *kv.Batch) { b.Put(key, good) })
	}
	if answers, check := inspect(t, dir, chain); answers != nil || check != nil {
		t.Errorf("the restored database: %v, %v", answers, check)
	}
}

func TestFlippedBitsAreNeverServed(t *testing.T) {
	chain := smallChain(false)
	original := syncInto(t, t.TempDir(), honestSource(chain))
	must.Do(must.Get(OpenDatabase(original)).Close()) // turns the journal into a table
	table := filepath.Base(must.Get(filepath.Glob(filepath.Join(original, "*.ldb")))[0])
	data := must.Get(os.ReadFile(filepath.Join(original, table)))
	for at := 0; at < len(data); at += len(data) / 12 {
		dir, flipped := t.TempDir(), slices.Clone(data)
		flipped[at] ^= 1
		must.Do(os.CopyFS(dir, os.DirFS(original)))
		must.Do(os.WriteFile(filepath.Join(dir, table), flipped, 0o600))
		if answers, check := inspect(t, dir, chain); answers != nil && !errors.Is(answers, ErrDamaged) || !errors.Is(check, ErrDamaged) {
			t.Errorf("byte %d: %v, %v", at, answers, check)
		}
	}
}

func TestDamageThatAReaderFindsIsShownAndMended(t *testing.T) {
	chain := smallChain(false)
	dir := syncInto(t, t.TempDir(), honestSource(chain))
	rewrite(dir, func(b *kv.Batch) { b.Delete([]byte("t\x00\x00\x00\x00\x00\x00\x00\x00\x00")) })
	ix := must.Get(Open(t.Context(), honestSource(chain), Config{Dir: dir, Logger: simchain.Quiet}))
	defer func() { must.Do(ix.Close()) }()
	must.Get(ix.View().Proof(20))
	if _, err := ix.View().Proof(0); !errors.Is(err, ErrDamaged) || !errors.Is(ix.Status().Fault, ErrDamaged) {
		t.Errorf("proof: %v; status: %v", err, ix.Status().Fault)
	}
	must.Do(ix.follower.Round(t.Context()))
	if err := honest(chain, ix.View()); err != nil || ix.Status().Fault != nil || ix.View().State() != chain.Latest().State {
		t.Errorf("after the next round: %v; status: %+v", err, ix.Status())
	}
	if _, err := os.Stat(filepath.Join(dir, kv.AsideFolder, "CURRENT")); err != nil {
		t.Error(err)
	}
}

func TestADatabaseThatIsDamagedAtStartIsSetAsideAndSyncedAgain(t *testing.T) {
	chain := smallChain(false)
	for _, pattern := range []string{"CURRENT", "MANIFEST-*", "*.ldb"} {
		dir := syncInto(t, t.TempDir(), honestSource(chain))
		must.Do(must.Get(OpenDatabase(dir)).Close()) // turns the journal into a table
		must.Do(os.RemoveAll(filepath.Join(dir, "CURRENT.bak")))
		for _, path := range must.Get(filepath.Glob(filepath.Join(dir, pattern))) {
			must.Do(os.WriteFile(path, []byte("what a bad disk left"), 0o600))
		}
		var log strings.Builder
		ix := must.Get(Open(t.Context(), honestSource(chain), Config{Dir: dir, Logger: slog.New(slog.NewTextHandler(&log, nil))}))
		must.Do(errors.Join(ix.follower.Round(t.Context()), ix.Close()))
		if requireAtHead(t, dir, chain); !strings.Contains(log.String(), "set aside") {
			t.Errorf("%s: the log has %q", pattern, &log)
		}
	}
}

func TestAFullDiskAtStartIsServed(t *testing.T) {
	withRig(t, smallChain(false), func(r *rig) {
		r.start()
		r.converge()
		r.stop()
		r.disk.SetFault(simdisk.Full)
		r.Mine(1)
		r.start()
		r.stall("no space left", r.Latest())
		r.disk.SetFault(simdisk.None)
		r.converge()
	})
}

func TestLookupAcrossSegments(t *testing.T) {
	const segmentSlots = 1 << 16
	// Few distinct subtrees keep the naive tree quick.
	chain := simchain.Deployed(17, false)
	chain.Insert(append(slices.Repeat(naive.Sequence(1, 2), segmentSlots/2), n(3), n(4), n(4))...)
	chain.Replace(5, n(4))
	chain.Mine(1)
	dir := t.TempDir()
	for _, want := range []uint64{5, segmentSlots + 1, segmentSlots + 2} {
		database := must.Get(OpenDatabase(syncInto(t, dir, honestSource(chain))))
		if index, err := database.View().IndexOf(n(4)); index != want {
			t.Errorf("found at %d (%v), want %d", index, err, want)
		}
		must.Do(database.Close())
		chain.Replace(want, n(0))
		chain.Mine(1)
	}
}
