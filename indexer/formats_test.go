package indexer

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/protocol"
	"github.com/treeline/treeline/indexer/source"
	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/internal/test/naive"
	"github.com/treeline/treeline/internal/test/sample"
	"github.com/treeline/treeline/internal/test/simchain"
	"github.com/treeline/treeline/internal/test/simdisk"
	"github.com/treeline/treeline/tree"
	"github.com/treeline/treeline/tree/field"
)

func TestFormat1Opens(t *testing.T) {
	chain := smallChain(false)
	chain.Insert(n(99))
	chain.Mine(1)
	var orphaned *simchain.Version
	reorg := func() {
		if orphaned == nil {
			orphaned = chain.Latest()
			chain.Rewind(5)
			chain.Mine(2)
		}
	}
	dir := sample.Copy(t, "testdata/database1", func(dir string) {
		syncInto(t, dir, honestSource(chain))
		reorg()
		syncInto(t, dir, honestSource(chain))
	})
	reorg()
	if answers, check := inspect(t, dir, chain); answers != nil || check != nil {
		t.Fatal(answers, check)
	}

	chain.Rewind(3) // it can still undo what the release that wrote it logged
	chain.Insert(n(5))
	chain.Mine(9)
	database := must.Get(OpenDatabase(syncInto(t, dir, honestSource(chain))))
	defer func() { must.Do(database.Close()) }()
	if got := database.View().State(); got != chain.Latest().State {
		t.Errorf("synced on to %s", got)
	}
}

// sampledChain is what the samples of formats 2 and 3 have followed. Its last block removes a member.
func sampledChain() *simchain.Chain {
	c := simchain.DeployedLean(6, false)
	c.DeployOthers(simchain.Groups, simchain.Pool)
	c.Insert(n(1), n(2), n(3))
	c.AddMembers(0, 5)
	c.CreateGroup()
	c.Deposit()
	c.Mine(1)
	c.ReplaceMember(0, 1, field.Element{})
	c.Mine(1)
	return c
}

func TestEveryFormatOpensWholeAndGoesOn(t *testing.T) {
	own, groups, pool := source.Contract{Address: simchain.Contract}, source.Contract{Address: simchain.Groups}, source.Contract{Address: simchain.Pool}
	for name, contracts := range map[string][]source.Contract{
		"database2":        {own, groups, pool},
		"database2-lean":   {own},
		"database2-pool":   {pool},
		"database2-group":  {{Address: simchain.Groups, Trees: []protocol.ID{"0"}}},
		"database2-groups": {groups},
		"database3":        {own, groups, pool},
	} {
		t.Run(name, func(t *testing.T) {
			r := &rig{Chain: sampledChain(), contracts: contracts}
			r.endpoint = r.Endpoint(simchain.Habits{})
			sync := func(dir string) { syncInto(t, dir, simchain.SourceOf(contracts, r.endpoint)) }
			dir := sample.Copy(t, "testdata/"+name, sync)
			requireWhole(t, dir, r)

			// With the old logs gone, it could not sync again.
			r.Rewind(r.Height() - 1)
			r.endpoint.SetHabits(simchain.Habits{Tamper: withoutLogsUpTo(r.Height())})
			r.Insert(n(4))
			r.AddMembers(0, 1)
			r.AddMembers(1, 2)
			r.Deposit()
			r.Mine(3)
			sync(dir)
			requireWhole(t, dir, r)
		})
	}
}

func TestSamplesOfADescribedTreeOfAnotherHashOpen(t *testing.T) {
	r := &rig{Chain: simchain.Deployed(2, false)}
	r.endpoint = r.Endpoint(simchain.Habits{})
	pool := r.DescribePoolOf(naive.New(5, 2, n(9)).With(tree.Poseidon2Noir))
	r.contracts = []source.Contract{pool}
	for range 3 {
		r.DepositTo(pool.Address)
		r.Mine(1)
	}
	database := sample.Copy(t, "testdata/database3-described", func(dir string) { syncInto(t, dir, simchain.SourceOf(r.contracts, r.endpoint)) })
	snapshot := sample.Copy(t, "testdata/snapshot3", func(dir string) {
		opened, file := must.Get(OpenDatabase(database)), must.Get(os.Create(filepath.Join(dir, "tree.snapshot")))
		must.Do(errors.Join(opened.View().WriteSnapshot(file), file.Close(), opened.Close()))
	})
	content, imported := must.Get(os.ReadFile(filepath.Join(snapshot, "tree.snapshot"))), t.TempDir()
	if !bytes.HasPrefix(content, []byte("TREELINE\x00\x03")) {
		t.Errorf("a release would take %q for a tree of Poseidon", content[:10])
	}
	must.Get(Import(t.Context(), imported, bytes.NewReader(content), func(chain.Identity) (*source.Source, error) {
		return simchain.SourceOf(r.contracts, r.endpoint), nil
	}))

	r.endpoint.SetHabits(simchain.Habits{Tamper: withoutLogsUpTo(r.Height())})
	r.DepositTo(pool.Address)
	r.Mine(1)
	for _, dir := range []string{database, imported} {
		syncInto(t, dir, simchain.SourceOf([]source.Contract{{Address: pool.Address}}, r.endpoint))
		requireWhole(t, dir, r)
	}
}

func withoutLogsUpTo(block uint64) func(logs, _ []simchain.Log) []simchain.Log {
	return func(logs, _ []simchain.Log) []simchain.Log {
		return slices.DeleteFunc(logs, func(log simchain.Log) bool { return uint64(log.BlockNumber) <= block })
	}
}

func requireWhole(t *testing.T, dir string, r *rig) {
	t.Helper()
	database := must.Get(OpenDatabase(dir))
	defer func() { must.Do(database.Close()) }()
	must.Do(database.Check(t.Context(), nil))
	for name, want := range r.followed() {
		if view := must.Get(database.ViewOf(name)); view.State() != want.State || honest(r.Chain, view) != nil {
			t.Errorf("tree %s is at %s, not %s: %v", name, view.State(), want.State, honest(r.Chain, view))
		}
	}
}

func TestOlderFormatsServeFromADiskThatTakesNoWrites(t *testing.T) {
	first := smallChain(false)
	first.Mine(1)
	first.Rewind(5)
	first.Mine(2)
	for name, chain := range map[string]*simchain.Chain{"database1": first, "database2": sampledChain()} {
		withRig(t, chain, func(r *rig) {
			if name == "database2" {
				r.contracts = []source.Contract{{Address: simchain.Contract}, {Address: simchain.Groups}, {Address: simchain.Pool}}
			}
			r.disk = simdisk.CopyOf(sample.Copy(t, "testdata/"+name, nil))
			r.disk.SetFault(simdisk.Full)
			r.Mine(1)
			r.start()
			time.Sleep(time.Minute)
			r.requireHonest()
			for name, want := range r.followed() {
				if status := must.Get(r.StatusOf(name)); status.State != want.State || status.Ready {
					r.Errorf("%+v", status)
				}
			}
			r.disk.SetFault(simdisk.None)
			r.converge()
		})
	}
}
