package indexer

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/ethereum/go-ethereum/common"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/protocol"
	"github.com/treeline/treeline/indexer/source"
	"github.com/treeline/treeline/internal/rpc"
	"github.com/treeline/treeline/internal/test/simchain"
	"github.com/treeline/treeline/internal/test/simdisk"
)

var seeds = flag.Uint64("seeds", 200, "how many seeds TestSimulation runs")

// TestSimulation mixes changes, reorgs, endpoint faults, failed writes and power cuts. They happen
// between any two RPC calls, and before each call these must hold:
//
//   - all that is served is of a state that the chain had, in the block that the view names;
//   - the served version goes back only if it was orphaned;
//   - ready implies fresh.
//
// In the end one endpoint is sound while the others go on misbehaving, and the indexer must converge.
// Where there are several contracts, one then gets into trouble, and the trees of the others must stay ready and fresh.
func TestSimulation(t *testing.T) {
	for seed := range *seeds {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			deployed := simchain.Deployed
			if seed%5 < 2 {
				deployed = simchain.DeployedLean
			}
			withRig(t, deployed(5+int(seed%2), seed%3 == 0), func(r *rig) { simulate(r, seed) })
		})
	}
}

// TestSimulationOfOtherKinds is the same for many trees, and for events with no version.
func TestSimulationOfOtherKinds(t *testing.T) {
	groups, pool := source.Contract{Address: simchain.Groups}, source.Contract{Address: simchain.Pool}
	mixes := [][]source.Contract{
		{groups},
		{groups, pool, {Address: simchain.Contract}},
		{pool},
		{{Address: simchain.Groups, Trees: []protocol.ID{"0"}}},
		{{Address: simchain.Contract}, {Address: simchain.Groups, Trees: []protocol.ID{"0", "2"}}},
		{{Address: simchain.RLN}},
		{{Address: simchain.Railgun}},
		{{Address: simchain.Railgun, Trees: []protocol.ID{"0"}}},
		{{Address: simchain.OldGroups}},
		{groups, {Address: simchain.OldGroups}, {Address: simchain.RLN}},
	}
	for seed := range *seeds / 2 {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			withRig(t, simchain.Deployed(6, seed%3 == 0), func(r *rig) {
				r.contracts = mixes[seed%uint64(len(mixes))]
				r.mayLackLastLog = func(name string) bool { // a closed tree of Railgun
					number, err := strconv.Atoi(strings.TrimPrefix(name, simchain.Railgun.Hex()+":"))
					return err == nil && r.Existed(simchain.TreeName(simchain.Railgun, number+1))
				}
				for _, c := range r.contracts {
					if c.Address != simchain.Contract {
						r.DeployOthers(c.Address)
					}
				}
				if seed%20 < 10 {
					r.DeployMulticall()
				}
				simulate(r, seed)
			})
		})
	}
}

// TestSimulationOfDescriptions is the same for descriptions, which each seed gives less to go by in another way.
func TestSimulationOfDescriptions(t *testing.T) {
	for seed := range *seeds / 6 {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			address, described := simchain.Journal, simchain.DescribeJournal()
			if seed&1 != 0 {
				address, described = simchain.Ledger, simchain.DescribeLedger()
			}
			for i := range described.Events {
				if seed&2 != 0 {
					described.Events[i].Index = ""
				}
				if seed&4 != 0 {
					described.Events[i].Root = ""
				}
			}
			if seed&8 != 0 {
				described.Root, described.Knows = "", simchain.KnowsView
			}
			if seed&16 != 0 && address == simchain.Journal {
				described.Size = ""
			}
			withRig(t, simchain.Deployed(6, false), func(r *rig) {
				r.describe(address, described)
				r.mayLackLastLog = func(string) bool {
					return described.Knows != "" && (described.Size == "" || address == simchain.Ledger)
				}
				r.DeployOthers(address)
				simulate(r, seed)
			})
		})
	}
}

const (
	simulatedPace = 4 * time.Second
	// The chain starts with enough final blocks for any lag, and for its pace to show.
	finalBlocks = 300
)

// simulation is driven by the indexer's own calls. A seed repeats only roughly, since fetching overlaps writing.
type simulation struct {
	*rig
	random  *rand.Rand
	network *simchain.Network

	mu        sync.Mutex // held by whatever changes the chain
	highest   uint64
	callsLeft int
	over      chan *simdisk.Disk // the disk, as it is when this life of the process ends
	served    map[string]chain.State
	// followedAt has the last time at which each state was the one to serve.
	followedAt map[chain.State]time.Time
	// filledAt has when each tree last ceased to be empty. Empty trees share one state, so followedAt cannot tell.
	filledAt map[string]time.Time
}

func simulate(r *rig, seed uint64) {
	s := &simulation{
		rig: r, random: simchain.Random(seed), served: map[string]chain.State{},
		followedAt: map[chain.State]time.Time{}, filledAt: map[string]time.Time{},
	}
	s.network = r.Network(s.random)
	// A seed may not fail again, so the log is kept. It is shown only for one that fails.
	r.config.Logger = slog.New(slog.NewTextHandler(r.Output(), &slog.HandlerOptions{Level: slog.LevelDebug}))
	r.patience = 10 * time.Minute // a round may take minutes on endpoints that hang
	r.connect = func() *source.Source { return simchain.SourceOf(r.contracts, s.network, s.network.URLs...) }
	switch seed % 7 {
	case 0:
		r.config.Confirmations = 2
	case 1:
		r.config.Follow = source.Finalized
	}
	r.Mine(3) // so that the deployment is followed
	defer s.keepMining()()
	time.Sleep(finalBlocks * simulatedPace)

	for range 3 {
		s.live()
	}
	sound := s.network.URLs[s.random.IntN(len(s.network.URLs))]
	s.network.Step = s.fault
	s.restart()
	s.network.Misbehave(s.network.URLs...)
	s.network.Behave(sound)
	r.run()
	for range 2 {
		s.stir()
		s.change(func() { s.Mine(int(max(s.highest, s.Height()) - s.Height())) }) // a shorter chain proves nothing
		time.Sleep(4 * simulatedPace)                                             // until the last change is followed
		r.converge()
	}
	if len(r.contracts) > 1 {
		s.troubleOneContract()
	}
}

func (s *simulation) troubleOneContract() {
	s.network.Behave(s.network.URLs...)
	time.Sleep(time.Minute) // until the last hanging call has ended
	s.converge()
	troubled := simchain.Groups
	s.change(func() {
		switch live := s.Chain.Trees(0)[simchain.TreeName(troubled, 0)].Tree.Live(); {
		case s.random.IntN(2) == 0 && len(live) > 0:
			s.ForgetMember(0, live[0], n(7))
			s.AddMembers(0, 1)
		case s.random.IntN(2) == 0:
			s.LogGarbage(troubled)
		default:
			s.Pause(troubled, "paused")
		}
		s.Mine(1)
	})
	for range 6 {
		s.change(func() { s.Churn(s.random, 2) })
		// An endpoint may ask for pauses, of a few seconds each.
		for waited := 0; waited < 6 || !s.othersAreFollowed(troubled); waited++ {
			if waited == 15 {
				s.Fatal("the other trees have fallen behind: ", s.Status().Fault)
			}
			time.Sleep(simulatedPace)
			s.requireHonest()
		}
	}
}

func (s *simulation) othersAreFollowed(troubled common.Address) bool {
	for name, want := range s.followed() {
		status, err := s.StatusOf(name)
		unknowable := errors.Is(err, ErrUnknownTree) && strings.HasPrefix(name, simchain.OldGroups.Hex())
		if !strings.HasPrefix(name, troubled.Hex()) && !unknowable && (!status.Ready || counted(status.Kind, status.State) != want.State) {
			return false
		}
	}
	return true
}

// keepMining adds empty blocks at a steady pace.
func (s *simulation) keepMining() (stop func()) {
	s.KeepTime()
	s.config.MaxHeadAge = 0
	ctx, cancel := context.WithCancel(s.Context())
	var mining sync.WaitGroup
	mining.Go(func() {
		for rpc.Sleep(ctx, simulatedPace) == nil {
			s.change(func() { s.Mine(1) })
		}
	})
	return func() {
		cancel()
		mining.Wait()
	}
}

func (s *simulation) stir() {
	s.change(func() {
		s.highest = max(s.highest, s.Height())
		s.Stir(s.random, finalBlocks)
	})
}

func (s *simulation) change(do func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	before := s.followed()
	for _, v := range before {
		s.followedAt[v.State] = time.Now()
	}
	do()
	for name, latest := range s.followed() {
		if before[name] == nil || before[name].Size == 0 {
			s.filledAt[name] = time.Now()
		}
		for v := latest; v != nil && (v == latest || s.followedAt[v.State].IsZero() || s.Orphaned(v.State)); v = v.Previous {
			s.followedAt[v.State] = time.Now()
		}
	}
}

// restart opens the disk after a while, in which the chain has moved on.
func (s *simulation) restart() {
	s.network.Behave(s.network.URLs...)
	s.stir()
	time.Sleep([]time.Duration{0, 0, time.Minute, 20 * time.Minute}[s.random.IntN(4)])
	if err := s.open(); err != nil {
		s.Fatal(err)
	}
}

// live runs the indexer among faults, up to a power cut.
func (s *simulation) live() {
	s.restart()
	s.callsLeft, s.over, s.network.Step = 30+s.random.IntN(200), make(chan *simdisk.Disk, 1), s.step
	s.network.Misbehave(s.network.URLs...)
	s.run()
	left := <-s.over
	s.stop()
	s.disk = left
}

func (s *simulation) step() error {
	if s.callsLeft <= 0 {
		return simchain.ErrHang
	}
	s.checkInvariants()
	if s.callsLeft--; s.callsLeft == 0 {
		if s.disk.FailedToSync() {
			clear(s.served) // what the disk never confirmed may be lost
		}
		s.over <- s.disk.PowerCut(s.random.Uint64())
		return simchain.ErrHang
	}
	switch roll := s.random.IntN(100); {
	case roll < 6:
		s.stir()
	case roll < 10:
		s.network.Misbehave(s.network.URLs...)
	case roll < 12:
		disk := s.disk
		disk.SetFault([]simdisk.Fault{simdisk.Full, simdisk.SyncFails}[s.random.IntN(2)])
		time.AfterFunc(time.Duration(s.random.IntN(3000))*time.Millisecond, func() { disk.SetFault(simdisk.None) })
	}
	return s.fault()
}

func (s *simulation) fault() error {
	if s.random.IntN(100) < 8 {
		return simchain.RandomFault(s.random)
	}
	return nil
}

func (s *simulation) checkInvariants() {
	s.requireHonest()
	statuses, _ := s.Indexer.Trees("", 100) // it fails while the database is closed
	for _, status := range statuses {
		served := s.served[status.Name()]
		if state := counted(status.Kind, served); status.Version < served.Version && !s.Orphaned(state) {
			s.Errorf("tree %s went back from version %d to %d with no reorg", status.Name(), served.Version, status.Version)
		}
		s.served[status.Name()] = status.State
		notCreated := status.Size == 0 && s.followed()[status.Name()] == nil
		if !notCreated && (s.mayLackLastLog == nil || !s.mayLackLastLog(status.Name())) {
			s.requireFresh(status)
		}
	}
}

func (s *simulation) requireFresh(status Status) {
	// Deep reorgs leave gaps in time that slow the measured pace, and make a node that is a few blocks behind look
	// much older. So stale is what is both old and many blocks behind. The longest lag is well beyond both.
	const stalest, manyBlocks = 3 * finalBlocks * simulatedPace / 4, 150
	s.change(func() {})
	s.mu.Lock()
	defer s.mu.Unlock()
	age := time.Since(s.followedAt[counted(status.Kind, status.State)])
	if status.Size == 0 {
		age = min(age, time.Since(s.filledAt[status.Name()]))
	}
	if status.Ready && age > stalest && status.Block+manyBlocks < s.Height() && time.Since(s.network.ClockLiedAt()) > stalest {
		s.Errorf("it is ready at version %d in block %d of %d, which has been out of date for %s", status.Version, status.Block, s.Height(), age)
	}
}
