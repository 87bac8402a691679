package bench

import (
	"fmt"
	"net/http/httptest"
	"slices"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/treeline/treeline/indexer/client"
	"github.com/treeline/treeline/internal/test/binary"
	"github.com/treeline/treeline/internal/test/hosted"
	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/internal/test/simchain"
)

const (
	syncPatience = 5 * time.Minute
	// An idle chain is measured for idleBlocks, once a follower has had some to learn its pace.
	learningBlocks, idleBlocks = 5, 12
)

var hostedCases = []struct {
	name string
	plan hosted.Plan
}{
	{"1,000,000 blocks, cap of 10, 25 calls a second", hosted.FreePlan},
	{"3,000,000 blocks, cap of 2,000, no old state", hosted.FullNode},
	{"15,000,000 blocks, cap of 10,000", hosted.LongChain},
	{"idle, with 12 s blocks", hosted.Idle},
}

// follower is a running program that reads the mock.
type follower struct {
	started time.Time
	synced  func() bool
	block   func() uint64
	stop    func()
}

// onHosted runs all cases side by side, since they mostly wait.
func onHosted(b *testing.B, program string, start func(*hosted.Endpoint, hosted.Plan, string) follower) {
	figures := make([]string, len(hostedCases))
	var running sync.WaitGroup
	for i, c := range hostedCases {
		running.Go(func() {
			c.plan.RoundTrip = 50 * time.Millisecond
			endpoint := hosted.New(c.plan)
			server := httptest.NewServer(endpoint)
			defer server.Close()
			f := start(endpoint, c.plan, server.URL)
			defer f.stop()
			if figures[i] = firstSync(endpoint, f); c.plan.Pace > 0 && f.synced() {
				figures[i] = idle(endpoint, c.plan.Pace, f)
			}
			fmt.Printf("%s, %s: %s\n", program, c.name, figures[i])
		})
	}
	running.Wait()
	for i, c := range hostedCases {
		if figures[i] == "" {
			b.Fatalf("%s failed on %s", program, c.name)
		}
		note(program+": "+c.name, "%s", figures[i])
	}
}

func firstSync(endpoint *hosted.Endpoint, f follower) string {
	outcome := ""
	for ; !f.synced(); time.Sleep(50 * time.Millisecond) {
		if time.Since(f.started) > syncPatience {
			outcome = "not done after "
			break
		}
	}
	tally := endpoint.TakeTally()
	return fmt.Sprintf("%s%.1f s, %s calls, of which %s log queries and %d refused",
		outcome, time.Since(f.started).Seconds(), grouped(uint64(tally.Calls)), grouped(uint64(tally.Queries)), tally.Refused)
}

func idle(endpoint *hosted.Endpoint, pace time.Duration, f follower) string {
	first := endpoint.Head() + learningBlocks
	time.Sleep(time.Until(endpoint.Arrival(first)))
	endpoint.TakeTally()
	began := time.Now()
	var delays []time.Duration
	for block := first; block < first+idleBlocks; block++ {
		arrival := endpoint.Arrival(block)
		for time.Sleep(time.Until(arrival)); f.block() < block && time.Since(arrival) < pace; {
			time.Sleep(50 * time.Millisecond)
		}
		delays = append(delays, time.Since(arrival))
	}
	time.Sleep(time.Until(endpoint.Arrival(first + idleBlocks)))
	aDay := float64(endpoint.TakeTally().Calls) * float64(24*time.Hour) / float64(time.Since(began))
	slices.Sort(delays)
	return fmt.Sprintf("%s calls a day, scaled from %d blocks; a block is served after %.1f s (median)",
		grouped(aDay), idleBlocks, delays[idleBlocks/2].Seconds())
}

func BenchmarkHosted(b *testing.B) {
	binary.Path(b) // so that its build is not timed
	onHosted(b, "Treeline", func(endpoint *hosted.Endpoint, _ hosted.Plan, url string) follower {
		var announced struct{ Indexer string }
		started := time.Now()
		process := binary.Start(b, &announced,
			"serve", "--rpc", url, "--contract", simchain.Contract.Hex(), "--datadir", b.TempDir(), "--listen", "127.0.0.1:0")
		ix := must.Get(client.New(announced.Indexer))
		return follower{
			started: started,
			synced: func() bool {
				status := must.Get(ix.Status(b.Context()))
				return status.Ready && status.Root == endpoint.State().Root
			},
			block: func() uint64 { return must.Get(ix.Status(b.Context())).Block },
			stop:  func() { must.Do(process.Stop(syscall.SIGTERM)) },
		}
	})
}
