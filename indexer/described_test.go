package indexer

import (
	"bytes"
	"errors"
	"fmt"
	"log/slog"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ethereum/go-ethereum/common"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/protocol/description"
	"github.com/treeline/treeline/indexer/protocol/privacypool"
	"github.com/treeline/treeline/indexer/source"
	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/internal/test/simchain"
)

func (r *rig) describe(address common.Address, tree description.Tree) {
	r.contracts = []source.Contract{{Address: address, Protocol: must.Get(description.New(tree))}}
}

// terse returns a description whose events have neither an index nor a root.
func terse(tree description.Tree) description.Tree {
	for i := range tree.Events {
		tree.Events[i].Index = ""
		tree.Events[i].Root = ""
	}
	return tree
}

// withLedgers starts at block 20 of a chain that has had both for a while, with no event yet.
func withLedgers(t *testing.T, test func(*rig)) {
	withRig(t, simchain.Deployed(6, false), func(r *rig) {
		r.Mine(8)
		r.DeployOthers(simchain.Ledger, simchain.Journal)
		r.Mine(11)
		test(r)
	})
}

// add gives each leaf a block, and leaves an empty one after it.
func (r *rig) add(address common.Address, leaves ...uint64) {
	for _, leaf := range leaves {
		r.Add(address, n(leaf))
		r.Mine(2)
	}
}

func (r *rig) stateOf(address common.Address) *simchain.Version {
	return r.Chain.Trees(0)[address.Hex()]
}

func withoutLeaf(leaf byte) simchain.Habits {
	return simchain.Habits{Tamper: func(logs, _ []simchain.Log) []simchain.Log {
		return slices.DeleteFunc(logs, func(log simchain.Log) bool { return log.Data[len(log.Data)-1] == leaf })
	}}
}

func TestFirstLeavesAreVersion1BeforeAnyEventAndAfterAnyReorg(t *testing.T) {
	withLedgers(t, func(r *rig) {
		r.describe(simchain.Ledger, terse(simchain.DescribeLedger()))
		r.start()
		r.converge()
		r.add(simchain.Ledger, 1, 2)
		r.converge()
		r.Rewind(12)
		r.Mine(20)
		r.converge()
		if changes := must.Get(r.View().Changes(0, 9)); len(changes) != 1 || changes[0].Block != (chain.Block{}) || changes[0].Version != 1 {
			r.Errorf("the changes are %+v", changes)
		}
	})
}

func TestAValueNamesTheLowestLiveSlotThatHoldsIt(t *testing.T) {
	for name, stepwise := range map[string]bool{"in one batch": false, "a batch each": true} {
		t.Run(name, func(t *testing.T) {
			withLedgers(t, func(r *rig) {
				r.describe(simchain.Ledger, terse(simchain.DescribeLedger()))
				r.add(simchain.Ledger, 1, 8, 8, 2, 8)
				r.start()
				r.converge()
				zero := r.stateOf(simchain.Ledger).Tree.Zero
				for _, change := range []func(){
					func() { r.Change(2, zero) },
					func() { r.Change(3, n(9)) }, // the lowest 8 is gone
					func() { r.Change(1, n(8)) },
					func() { r.Change(1, n(3)) }, // it is lower than the 8 that is left
					func() { r.Add(simchain.Ledger, n(9)) },
					func() { r.Change(3, zero) },
					func() { r.Change(6, n(4)) }, // the only 9 that is left is new
				} {
					change()
					if stepwise {
						r.Mine(1)
						r.converge()
					}
				}
				r.Mine(1)
				r.converge()
			})
		})
	}
}

func TestInsertsWithNoIndexRecoverFromAnyWithheldLog(t *testing.T) {
	for withheld := range byte(3) {
		withLedgers(t, func(r *rig) {
			tree := terse(simchain.DescribeJournal())
			tree.Size = ""
			r.describe(simchain.Journal, tree)
			empty := r.stateOf(simchain.Journal)
			r.add(simchain.Journal, 100, 101, 102)
			r.endpoint.SetHabits(withoutLeaf(100 + withheld))
			r.start()
			r.stall(fmt.Sprintf("first stop fitting in block %d, at leaf %d", 21+2*withheld, withheld), empty)
			r.endpoint.SetHabits(simchain.Habits{})
			r.converge()
		})
	}
}

func TestATreeThatAnyLogCanBeginRecoversFromALateStartWithNoOldState(t *testing.T) {
	puts := simchain.DescribeLedger()
	puts.Events[1].Old = ""
	for name, tree := range map[string]description.Tree{"no index": terse(simchain.DescribeLedger()), "first leaves": simchain.DescribeLedger(), "put": puts} {
		t.Run(name, func(t *testing.T) {
			withLedgers(t, func(r *rig) {
				for i := range tree.Events {
					tree.Events[i].Root = ""
				}
				r.describe(simchain.Ledger, tree)
				r.Change(0, n(1))
				r.Mine(200)
				r.contracts[0].FromBlock = new(r.Height())
				r.add(simchain.Ledger, 3, 4)
				r.Mine(200)
				r.endpoint.SetHabits(simchain.Habits{StateDepth: 8})
				r.start()
				r.converge()
			})
		})
	}
}

// With only knows and no old state, nothing shows that the first block was too late.
func TestAnEarlierFromBlockIsHeeded(t *testing.T) {
	withLedgers(t, func(r *rig) {
		tree := simchain.DescribeJournal()
		tree.Size, tree.Root, tree.Knows = "", "", simchain.KnowsView
		r.describe(simchain.Journal, tree)
		r.add(simchain.Journal, 1)
		r.Mine(200)
		r.endpoint.SetHabits(simchain.Habits{StateDepth: 8})
		r.contracts[0].FromBlock = new(uint64(100))
		r.start()
		time.Sleep(time.Minute)
		r.contracts[0].FromBlock = new(uint64(5))
		r.start()
		r.converge()
	})
}

func TestAWrongDescriptionCostsFewCalls(t *testing.T) {
	withLedgers(t, func(r *rig) {
		tree := terse(simchain.DescribeJournal())
		tree.Hash = "mimc7"
		r.describe(simchain.Journal, tree)
		r.add(simchain.Journal, 1, 2)
		r.Mine(2000)
		r.endpoint.SetHabits(simchain.Habits{MaxRange: 10, Before: func(string) error {
			time.Sleep(200 * time.Millisecond)
			return nil
		}})
		r.start()
		time.Sleep(20 * time.Minute)
		r.endpoint.TakeCalls()
		time.Sleep(20 * time.Minute)
		const scan = 200
		queries := r.endpoint.TakeCalls()["eth_getLogs"]
		if queries > 20*scan || queries < scan {
			r.Errorf("%d log queries in 20 minutes", queries)
		}
	})
}

func TestAKindThatIsSpeltOutKeepsItsData(t *testing.T) {
	withLedgers(t, func(r *rig) {
		r.DeployOthers(simchain.Pool)
		r.Deposit()
		r.Mine(1)
		r.contracts = []source.Contract{{Address: simchain.Pool}}
		r.start()
		r.converge()
		r.describe(simchain.Pool, description.Of(privacypool.Protocol)[0])
		if err := r.open(); err != nil || r.Status().Version != 1 {
			r.Errorf("it opens at %s: %v", r.Status().State, err)
		}
	})
}

func TestAnAddedContractWithNoIndexWaitsForItsPast(t *testing.T) {
	withLedgers(t, func(r *rig) {
		r.add(simchain.Journal, 1, 2, 3)
		r.Mine(200)
		r.contracts = []source.Contract{{Address: simchain.Contract}}
		r.start()
		r.converge()
		r.stop()
		r.add(simchain.Journal, 4)
		r.contracts = append(r.contracts, source.Contract{Address: simchain.Journal, Protocol: must.Get(description.New(terse(simchain.DescribeJournal())))})
		var log bytes.Buffer
		r.config.Logger = slog.New(slog.NewTextHandler(&log, &slog.HandlerOptions{Level: slog.LevelDebug}))
		r.start()
		r.converge()
		r.stop()
		if strings.Contains(log.String(), "rescanning") {
			r.Errorf("its past was read twice:\n%s", &log)
		}
	})
}

func TestWithNoOldStateAWrongDescriptionIsPlacedAfterItsLastFit(t *testing.T) {
	withLedgers(t, func(r *rig) {
		tree := terse(simchain.DescribeLedger())
		tree.Events = tree.Events[:1]
		r.describe(simchain.Ledger, tree)
		r.add(simchain.Ledger, 1, 2)
		r.start()
		r.converge()
		r.stop()
		fitting := r.stateOf(simchain.Ledger)
		r.Change(1, n(9))
		r.Mine(100)
		r.endpoint.SetHabits(simchain.Habits{StateDepth: 8})
		r.start()
		r.stall("first stop fitting in blocks 25 to 124, at leaf 3 or later", fitting)
		r.endpoint.SetHabits(simchain.Habits{})
		r.stall("first stop fitting in block 25, at leaf 3", fitting)
	})
}

// The second update hides that the first is missing, so the version between them is one that the contract never had.
func TestAPastThatAnOverwriteMayHideIsNotOffered(t *testing.T) {
	withLedgers(t, func(r *rig) {
		tree := terse(simchain.DescribeLedger())
		tree.Events[1].Index = "index"
		tree.Events[1].Old = ""
		r.describe(simchain.Ledger, tree)
		r.Change(0, n(100))
		r.add(simchain.Ledger, 1)
		r.Change(0, n(2))
		r.Mine(1)
		r.endpoint.SetHabits(withoutLeaf(100))
		r.start()
		time.Sleep(time.Minute)
		if status := r.Status(); !status.Ready || status.Root != r.stateOf(simchain.Ledger).Root {
			r.Fatalf("it is at %s: %v", status.State, status.Fault)
		}
		if past, err := r.View().At(2); !errors.Is(err, ErrUnknownState) {
			r.Errorf("it offers %v: %v", past, err)
		}
	})
}

func TestADatabaseRecordsItsDescriptions(t *testing.T) {
	withLedgers(t, func(r *rig) {
		var log bytes.Buffer
		r.config.Logger = slog.New(slog.NewTextHandler(&log, nil))
		// opensAt wants the state that is served before any round.
		opensAt := func(version uint64, anew bool) {
			r.Helper()
			r.stop()
			log.Reset()
			must.Do(r.open())
			if got, said := r.Status().Version, strings.Contains(log.String(), "synced anew"); got != version || said != anew {
				r.Fatalf("it opens at version %d, want %d, and logs %q", got, version, &log)
			}
			r.run()
		}
		r.add(simchain.Ledger, 1, 2, 3)
		r.Change(1, n(4))
		r.Mine(1)

		wrong := terse(simchain.DescribeLedger())
		wrong.FirstLeaves = slices.Repeat([]string{"8"}, 9)
		wrong.Events[0].Insert = []string{"leaf", "leaf", "leaf"}
		wrong.Hash = "mimc7"
		r.describe(simchain.Ledger, wrong)
		opensAt(0, false)
		time.Sleep(time.Minute)

		r.describe(simchain.Ledger, simchain.DescribeLedger())
		opensAt(0, true)
		r.converge()

		respelt := simchain.DescribeLedger()
		respelt.Zero = "0x05"
		respelt.Events[0] = description.Event{Signature: "event Added(uint a, uint b, uint c);", Insert: []string{"c"}, Index: "a", Root: "b"}
		slices.Reverse(respelt.Events)
		r.describe(simchain.Ledger, respelt)
		opensAt(5, false)

		r.contracts = []source.Contract{{Address: simchain.Ledger}}
		opensAt(5, false)
		r.add(simchain.Ledger, 6)
		r.converge()

		// A description whose views do not answer costs nothing that is stored.
		respelt.Root = "noSuchView()"
		r.describe(simchain.Ledger, respelt)
		if err := r.open(); err == nil || !strings.Contains(err.Error(), "noSuchView()") {
			r.Fatal(err)
		}
		r.contracts = []source.Contract{{Address: simchain.Ledger}}
		opensAt(6, false)
	})
}

func TestASnapshotTakesItsDescriptionFromTheOperator(t *testing.T) {
	sizeless := func(tree description.Tree) description.Tree {
		tree.Size = ""
		return tree
	}
	for _, c := range []struct {
		address common.Address
		tree    description.Tree
		leaves  []uint64
		refusal string
	}{
		{simchain.Ledger, terse(simchain.DescribeLedger()), nil, ""},
		{simchain.Ledger, sizeless(terse(simchain.DescribeLedger())), []uint64{1, 2}, ""},
		{simchain.Journal, sizeless(simchain.DescribeJournal()), []uint64{1, 2}, ""},
		{simchain.Journal, sizeless(terse(simchain.DescribeJournal())), []uint64{1, 2}, "does not show its size"},
	} {
		withLedgers(t, func(r *rig) {
			r.describe(c.address, c.tree)
			r.add(c.address, c.leaves...)
			r.start()
			r.converge()
			var snapshot bytes.Buffer
			must.Do(r.View().WriteSnapshot(&snapshot))
			want := r.View().State()
			r.add(c.address, 3)
			r.Mine(20)
			r.endpoint.SetHabits(simchain.Habits{StateDepth: 8})
			importAs := func(contracts []source.Contract) (chain.State, error) {
				return Import(r.Context(), filepath.Join(r.TempDir(), "replica"), bytes.NewReader(snapshot.Bytes()),
					func(chain.Identity) (*source.Source, error) { return simchain.SourceOf(contracts, r.endpoint), nil })
			}
			if _, err := importAs([]source.Contract{{Address: c.address}}); !strings.Contains(fmt.Sprint(err), "needs a description") {
				r.Errorf("with no description: %v", err)
			}
			state, err := importAs(r.contracts)
			if c.refusal == "" && (err != nil || state != want) || !strings.Contains(fmt.Sprint(err), c.refusal) {
				r.Errorf("imported %s, want %s or %q: %v", state, want, c.refusal, err)
			}
		})
	}
}

func TestABisectionPassesTheBlocksBeforeAContractIsSetUp(t *testing.T) {
	withLedgers(t, func(r *rig) {
		tree := terse(simchain.DescribeLedger())
		tree.Events = tree.Events[:1]
		r.describe(simchain.Ledger, tree)
		r.Pause(simchain.Ledger, "not initialised")
		r.Mine(80)
		r.Resume(simchain.Ledger)
		r.add(simchain.Ledger, 1)
		r.Change(0, n(2))
		r.Mine(5)
		r.start()
		time.Sleep(time.Minute)
		if fault := r.Status().Fault; !strings.Contains(fmt.Sprint(fault), "first stop fitting in block 103,") {
			r.Error(fault)
		}
	})
}

// Views may revert for any ID that has no tree, so none is asked about before a log has named it.
func TestTreesThatEventsNameAreAskedAboutOnlyOnceNamed(t *testing.T) {
	withLedgers(t, func(r *rig) {
		r.DeployOthers(simchain.Groups)
		r.Pause(simchain.Groups, "no such group")
		r.Mine(1)
		r.describe(simchain.Groups, description.Tree{
			Lean: true, Size: "getMerkleTreeSize(uint256 tree)", Root: "getMerkleTreeRoot(uint256 tree)",
			Events: []description.Event{{Signature: "MembersAdded(uint indexed id, uint, uint[] members, uint)", Insert: []string{"members"}, Tree: "id"}},
		})
		r.start()
		r.Resume(simchain.Groups)
		r.AddMembers(0, 2)
		r.AddMembers(r.CreateGroup(), 3)
		r.Mine(1)
		r.converge()
	})
}
