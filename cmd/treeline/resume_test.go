package main

import (
	"encoding/json"
	"errors"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/ethereum/go-ethereum/common/hexutil"
	"github.com/gofrs/flock"

	"github.com/treeline/treeline/bindings/registry"
	"github.com/treeline/treeline/internal/test/anvil"
	"github.com/treeline/treeline/internal/test/binary"
	"github.com/treeline/treeline/internal/test/must"
)

// says runs a command that must succeed, and note want on stderr.
func (s *stack) says(line, want string) {
	s.t.Helper()
	if _, stderr, status := s.run(s.t.Context(), line); status != 0 || !strings.Contains(stderr, want) {
		s.t.Errorf("%s: status %d, stderr %q; want %q", line, status, stderr, want)
	}
}

// signalled runs the real binary, and signals it at its first call of method. That call hangs until the process has ended.
func (s *stack) signalled(line, method string, signal syscall.Signal) {
	s.t.Helper()
	started := make(chan *os.Process, 1)
	ended := make(chan struct{})
	defer close(ended)
	endpoint := s.node.Proxy(method, func(call int) error {
		if call == 1 {
			_ = (<-started).Signal(signal)
		}
		<-ended // or the process might go on, and send a transaction before it has handled the signal
		return errors.New("outage")
	})
	command := exec.Command(binary.Path(s.t), strings.Fields(line+" --rpc "+endpoint)...)
	must.Do(command.Start())
	started <- command.Process
	if command.Wait() == nil {
		s.t.Fatalf("%s ran to its end", line)
	}
}

func TestAKilledInsertResumes(t *testing.T) {
	s := newStack(t, "--depth 9")
	s.node.Call(nil, "evm_setBlockGasLimit", hexutil.Uint64(1_000_000))
	s.node.Call(nil, "evm_mine")
	const count = 200 // all equal, so that the tree's contents cannot tell what went in
	insert := "insert --file " + s.file(strings.Repeat("7\n", count))

	s.signalled(insert, "eth_sendRawTransaction", syscall.SIGKILL) // recorded, and never sent
	s.wantLeaves()
	s.signalled(insert, "eth_estimateGas", syscall.SIGKILL) // settled, and killed before the next
	s.signalled(insert, "eth_getBalance", syscall.SIGINT)   // priced, and not recorded
	first := must.Get(s.contract.State(t.Context())).Size
	s.ok("insert 9 7", "")

	s.node.Call(nil, "evm_setAutomine", false)
	if _, stderr, _ := s.run(t.Context(), insert+" --tx-timeout 50ms"); !strings.Contains(stderr, "run the same command again") {
		t.Errorf("left pending, it said %q", stderr)
	}
	mineOnResend := s.racing(func(call int) error {
		if call == 1 {
			s.node.Call(nil, "evm_setAutomine", true)
			s.node.Call(nil, "evm_mine")
		}
		return nil
	})
	s.says(insert+" --again"+mineOnResend, "resuming")
	s.says(insert, "all 200 leaves are in the tree already")
	s.wantLeaves(slices.Insert(slices.Repeat([]uint64{7}, count), int(first), 9, 7)...)
}

func TestAKillBetweenBroadcastAndReceipt(t *testing.T) {
	s := newStack(t, "--depth 3")
	insert := "insert --file " + s.file("7\n7")
	s.signalled(insert, "eth_getTransactionReceipt", syscall.SIGKILL)
	s.ok("insert 7 7", "")
	s.ok(insert, "2 leaves at indices 0-1")
	s.wantLeaves(7, 7, 7, 7)
}

func TestTheJournalGuardsAgainstInsertingTwice(t *testing.T) {
	s := newStack(t, "--depth 3")
	path := s.file("1\n2")
	insert := "insert --wait 0 --file " + path
	var empty string
	s.node.Call(&empty, "evm_snapshot")
	s.ok(insert, "indices 0-1")
	s.node.Call(nil, "evm_revert", empty)
	s.says(insert, "in the tree already") // once it has been sent again
	s.wantLeaves(1, 2)

	must.Do(os.WriteFile(path, []byte(`["0x1", 2]`), 0o600))
	s.says(insert, "in the tree already")
	s.ok(insert+" --again", "indices 2-3")
	must.Do(os.WriteFile(path, []byte("1\n2\n3"), 0o600))
	s.ok(insert, "1 leaf at index 4")
	must.Do(os.WriteFile(path, []byte("1\n3\n2"), 0o600))
	s.fails(insert, "the list has changed")
	s.fails(insert+" --again --journal "+path, "is no journal")
	s.fails(insert+" --journal "+s.file(`{"treelineJournal":3}`), "upgrade treeline")
	held := flock.New(path + ".journal.lock")
	must.Do(held.Lock())
	s.fails(insert, "another insert")
	must.Do(held.Unlock())

	s.stdin = "5"
	fromStdin := "insert --wait 0 --file - --journal " + filepath.Join(t.TempDir(), "journal")
	s.ok(fromStdin, "index 5")
	s.says(fromStdin, "in the tree already")
	s.wantLeaves(1, 2, 1, 2, 3, 5)
}

func TestAgainKilledInItsLastWaitInsertsOnce(t *testing.T) {
	s := newStack(t, "--depth 3")
	insert := "insert --file " + s.file("1\n2")
	s.ok(insert, "indices 0-1")

	indexer := httputil.NewSingleHostReverseProxy(must.Get(url.Parse(os.Getenv("TREELINE_INDEXER"))))
	for range 2 {
		started := make(chan *os.Process, 1)
		var asked atomic.Int32
		killer := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if asked.Add(1) == 2 { // the first question names the contract
				_ = (<-started).Kill()
			}
			indexer.ServeHTTP(w, r)
		}))
		command := exec.Command(binary.Path(t), strings.Fields(insert+" --again --indexer "+killer.URL)...)
		must.Do(command.Start())
		started <- command.Process
		if command.Wait() == nil {
			t.Fatal("it ran to its end")
		}
		killer.Close()
		s.wantLeaves(1, 2, 1, 2)
	}
	s.says(insert+" --again", "in the tree already")
	s.wantLeaves(1, 2, 1, 2)
	s.ok(insert+" --again", "indices 4-5")
}

func TestAJournalKeepsTheRecordOfEachTree(t *testing.T) {
	s := newStack(t, "--depth 3")
	here := "insert --file " + s.file("1\n2")
	elsewhere := anvil.Start(t, "--chain-id", "1337")
	noIndexer := httptest.NewServer(http.NotFoundHandler())
	defer noIndexer.Close()
	there := here + " --indexer " + noIndexer.URL + " --rpc " + elsewhere.URL + " --contract " + elsewhere.Deploy(registry.DefaultParams()).Address().Hex()
	s.ok(here, "indices 0-1")
	if _, stderr, status := s.run(t.Context(), there); status == 0 || !strings.Contains(stderr, "on chain 31337, and will keep that record") {
		t.Errorf("status %d, stderr %q", status, stderr)
	}
	s.ok(there+" --again", "indices 0-1")
	for range 2 {
		s.says(here, "in the tree already")
		s.says(there, "in the tree already")
	}
	s.wantLeaves(1, 2)
}

func TestTipFlag(t *testing.T) {
	s := newStack(t, "--depth 3")
	var done registry.Insertion
	must.Do(json.Unmarshal([]byte(s.ok("insert 1 --tip 45.5 --json", "")), &done))
	var sent struct{ MaxPriorityFeePerGas hexutil.Uint64 }
	s.node.Call(&sent, "eth_getTransactionByHash", done.TxHash)
	if sent.MaxPriorityFeePerGas != 45_500_000_000 {
		t.Errorf("the tip is %d", sent.MaxPriorityFeePerGas)
	}
	s.fails("insert 1 --tip 3 --max-fee 2", "must be from 0 to the ceiling")
	s.fails("insert 1 --tip much", "--tip: ")
	s.fails("insert 1 --max-fee 0", "above 0")
}

func TestDryRunAndBatchSize(t *testing.T) {
	s := newStack(t, "--depth 3")
	path := s.file("name,commitment\na,1\nb,2\nc,3\nd,4\ne,5")
	insert := "insert --batch-size 2 --file " + path
	s.says(insert+" --dry-run", "commitment")
	var plan registry.Plan
	must.Do(json.Unmarshal([]byte(s.ok(insert+" --dry-run --json", `"leaves":5,"inserted":0,"transactions":3`)), &plan))
	s.fails("insert 1 --max-fee 0.000000001 --tx-timeout 50ms", "above the ceiling of 0.000000001 gwei")
	s.fails("insert 1 --max-fee 1eth", "not an amount of gwei")
	if s.wantLeaves(); len(must.Get(filepath.Glob(path+".*"))) > 0 {
		t.Error("a dry run wrote a file")
	}
	var used uint64
	for line := range strings.Lines(s.ok(insert+" --json", "")) {
		var done registry.Insertion
		must.Do(json.Unmarshal([]byte(line), &done))
		used += done.GasUsed
	}
	if s.wantLeaves(1, 2, 3, 4, 5); used < plan.Gas*2/3 || used > plan.Gas*4/3 {
		t.Errorf("%d gas were planned, and %d used", plan.Gas, used)
	}
}
