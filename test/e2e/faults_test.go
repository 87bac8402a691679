package e2e

import (
	"net/http"
	"os"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/treeline/treeline/bindings/registry"
	"github.com/treeline/treeline/internal/test/anvil"
	"github.com/treeline/treeline/internal/test/binary"
	"github.com/treeline/treeline/internal/test/flaky"
)

var unreliable = flaky.Faults{Chance: 0.05, MaxRange: 4}

func TestReorgsAndAnOutageBehindAFlakyEndpoint(t *testing.T) {
	t.Parallel()
	inBothModes(t, sceneDepth, func(t *testing.T, node *anvil.Node, writer *registry.Writer) {
		s := newScene(t, node, writer)
		s.proxy.Set(unreliable)
		s.change(20)
		s.serve(s.proxy.URL)

		// Orphaned and new changes: a longer chain, an equal one, a shorter one, and one with no change at all.
		for _, reorg := range [][2]int{{1, 2}, {3, 6}, {4, 4}, {6, 2}, {2, 0}} {
			orphan := s.fork()
			s.change(reorg[0])
			s.converge()
			orphan()
			s.change(reorg[1])
			s.converge()
		}

		orphan := s.fork()
		s.change(2)
		s.converge()
		orphaned := s.tip()
		s.proxy.Set(flaky.Faults{Down: true})
		s.awaitOutage()
		orphan()
		s.change(8)
		checkServes(s, orphaned)
		s.proxy.Set(unreliable)
		s.converge()
		s.await("/readyz to pass again", func() bool { // a run of faults can fail it at any one moment
			status, _ := s.get("/readyz")
			return status == http.StatusOK
		})

		for _, fault := range flaky.All {
			for s.proxy.Injected(fault) == 0 { // only a backlog has several logs in one reply
				s.proxy.Set(flaky.Faults{Down: true})
				s.change(6)
				s.proxy.Set(unreliable)
				s.converge()
			}
		}
		s.finish()
		for _, line := range []string{"rolled back", "sync is stalled"} {
			if !strings.Contains(s.indexer.Logs(), line) {
				t.Errorf("the log lacks %q", line)
			}
		}
	})
}

// awaitOutage waits until /readyz fails and passes on the proxy's words.
func (s *scene) awaitOutage() {
	s.t.Helper()
	s.await("/readyz to name the outage", func() bool {
		status, body := s.get("/readyz")
		return status == http.StatusServiceUnavailable && strings.Contains(body, "cannot reach the endpoint") && strings.Contains(body, "502")
	})
}

func checkServes(s *scene, want treeState) {
	status, err := s.indexer.Status(s.t.Context())
	if err != nil || status.Ready || status.Error == "" || (treeState{status.Version, status.Root}) != want {
		s.t.Fatalf("in the outage, the status is %+v, %v; want %v and an error", status, err, want)
	}
	for index := range status.Size {
		if proof, err := s.indexer.Proof(s.t.Context(), index); err == nil && proof.Root == want.root {
			return
		}
	}
	s.t.Fatal("no proof is served in the outage")
}

func TestReorgOfAThousandBlocks(t *testing.T) {
	t.Parallel()
	s := eagerScene(t, "--prune-history", "16") // no archive node, and no states written to disk
	s.proxy.Set(flaky.Faults{Chance: unreliable.Chance, MaxRange: 200})
	s.change(5)
	s.serve(s.proxy.URL)
	orphan := s.fork()
	for range 10 {
		s.mine(99)
		s.change(1)
	}
	s.converge()
	orphan()
	s.change(3)
	s.mine(1000)
	s.finish()
}

func TestSIGKILLInMidSync(t *testing.T) {
	t.Parallel()
	const kills, reorgEvery = 25, 5
	inBothModes(t, sceneDepth, func(t *testing.T, node *anvil.Node, writer *registry.Writer) {
		s := newScene(t, node, writer)
		s.change(5)
		var last treeState
		onOrphanedBranch, afterWriting := 0, 0
		for kill := range kills {
			// A round reads the head and checks its own block. A rollback asks for more blocks, and is over before logs
			// are read. Just before it writes, it reads the head again, and the block of the last change.
			method, calls := "eth_getBlockByNumber", 5
			switch kill % reorgEvery {
			case 0:
				last, calls = s.orphanWhatIsIndexed(), 3+2*kill/reorgEvery
			case 1:
				method, calls = "eth_getLogs", 1
			}
			s.change(2)
			faults := unreliable
			faults.NoLogsFrom = s.head() // it cannot finish, however late the signal comes
			s.proxy.Set(faults)
			frozen := s.proxy.FreezeAfter(method, calls)
			s.serve(s.proxy.URL)
			select {
			case <-frozen:
			case <-time.After(binary.Patience):
				t.Fatalf("kill %d: the indexer does not sync", kill)
			}
			time.Sleep(time.Duration(s.random.Int64N(int64(2 * time.Millisecond))))
			s.stop(syscall.SIGKILL)

			// A copy is opened, so that recovery is left to the next process.
			remains := t.TempDir()
			if err := os.CopyFS(remains, os.DirFS(s.dir)); err != nil {
				t.Fatal(err)
			}
			stored, canonical := s.checkDatabase(remains)
			switch {
			case stored == s.tip():
				t.Fatalf("kill %d came after the sync", kill)
			case !canonical:
				onOrphanedBranch++
			case stored != last:
				afterWriting++
			}
			last = stored
		}
		t.Logf("%d kills left it behind: %d on an orphaned branch, %d at a state that it had just written", kills, onOrphanedBranch, afterWriting)
		if onOrphanedBranch == 0 || afterWriting == 0 {
			t.Error("the kills must come both before the end of a rollback and after a write")
		}
		s.proxy.Set(unreliable)
		s.serve(s.proxy.URL)
		s.finish()
	})
}

// orphanWhatIsIndexed leaves the database on a branch that the chain has left for one as long.
func (s *scene) orphanWhatIsIndexed() (indexed treeState) {
	const depth = 3
	orphan := s.fork()
	s.change(depth)
	s.proxy.Set(unreliable)
	s.serve(s.proxy.URL)
	s.converge()
	s.stop(syscall.SIGTERM)
	indexed = s.tip()
	orphan()
	s.mine(depth)
	return indexed
}
