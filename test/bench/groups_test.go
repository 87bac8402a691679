package bench

import (
	"encoding/json"
	"fmt"
	"net/http/httptest"
	"os"
	"os/exec"
	"slices"
	"syscall"
	"testing"
	"time"

	"github.com/treeline/treeline/internal/test/binary"
	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/internal/test/replay"
	"github.com/treeline/treeline/tree/field"
)

// groups is a replay server of Semaphore on loopback.
type groups struct {
	*replay.Groups
	url string
}

func serveGroups(b *testing.B, count, eventsPerGroup, membersPerEvent uint64) groups {
	binary.Path(b) // so that its build is not timed
	chain := replay.NewGroups(replay.GroupsConfig{
		Groups: count, EventsPerGroup: eventsPerGroup, MembersPerEvent: membersPerEvent, EventsPerBlock: max(10/membersPerEvent, 1),
	})
	server := httptest.NewServer(chain)
	b.Cleanup(server.Close)
	return groups{chain, server.URL}
}

func (g groups) count() uint64 { return g.GroupsConfig.Groups }

// cost is that of one catch-up.
type cost struct {
	wall, cpu, proof time.Duration
	memory           string
	disk             uint64
}

// catchUp runs `treeline serve` until it is ready, by when it has compared every group with the contract.
func (g groups) catchUp(b *testing.B) (c cost) {
	flags, dir, last := []string{"--poll", "1s"}, b.TempDir(), g.count()-1
	if g.count() == 1 { // a lone tree takes the faster path
		flags = append(flags, "--tree", "0")
	}
	start := time.Now()
	ix := binary.Serve(b, g.url, replay.Contract, dir, flags...)
	for status := must.Get(ix.Status(b.Context())); !status.Ready; status = must.Get(ix.Status(b.Context())) {
		if status.Error != "" {
			b.Fatal(status.Error)
		}
		time.Sleep(20 * time.Millisecond)
	}
	ready := time.Now()
	proof := must.Get(ix.Tree(fmt.Sprint(last)).Proof(b.Context(), g.Size()-1))
	c.wall, c.proof, c.memory = ready.Sub(start), time.Since(ready), peakMemory(ix.PID())
	if proof.Root != g.Root(last) {
		b.Fatalf("group %d has root %s, not %s", last, proof.Root, g.Root(last))
	}
	must.Do(ix.Stop(syscall.SIGTERM))
	c.cpu, c.disk = ix.CPUTime(), diskBytes(dir)
	return c
}

func middle(costs []cost) cost {
	slices.SortFunc(costs, func(a, b cost) int { return int(a.wall - b.wall) })
	return costs[len(costs)/2]
}

func BenchmarkManyGroups(b *testing.B) {
	const count = uint64(1000)
	for _, perEvent := range []uint64{1, 100} {
		b.Run(fmt.Sprint(perEvent), func(b *testing.B) {
			size := max(scaled(1000/perEvent), 1) * perEvent
			many, one := serveGroups(b, count, size/perEvent, perEvent), serveGroups(b, 1, count*size/perEvent, perEvent)
			var manyCosts, oneCosts []cost
			for range 3 {
				manyCosts, oneCosts = append(manyCosts, many.catchUp(b)), append(oneCosts, one.catchUp(b))
			}
			ours, theirs, members := middle(manyCosts), middle(oneCosts), float64(count*size)
			work := fmt.Sprintf("catch-up on %s groups of %s members, %d an event", grouped(count), grouped(size), perEvent)
			compare(work, "leaves", members/ours.wall.Seconds(), "one group of them all", members/theirs.wall.Seconds())
			note(work, "peak memory %s, %.1f s of CPU (one group: %.1f s), %d bytes a member on disk",
				ours.memory, ours.cpu.Seconds(), theirs.cpu.Seconds(), ours.disk/(count*size))
		})
	}
}

func BenchmarkTinyGroups(b *testing.B) {
	g := serveGroups(b, scaled(100_000), 1, 1)
	c := middle([]cost{g.catchUp(b), g.catchUp(b), g.catchUp(b)})
	note("catch-up on "+grouped(g.count())+" groups of one member", "%.1f s, peak memory %s, %d bytes a group on disk",
		c.wall.Seconds(), c.memory, c.disk/g.count())
}

func BenchmarkGroupInJavaScript(b *testing.B) {
	g := serveGroups(b, 1, scaled(100_000), 1)
	command := exec.Command("node", "../interop/scripts/time-group.js", writeLeaves(b, g.Members(0)))
	command.Stderr = os.Stderr
	var theirs struct {
		Root         field.Element
		Milliseconds float64
	}
	must.Do(json.Unmarshal(must.Get(command.Output()), &theirs))
	if theirs.Root != g.Root(0) {
		b.Fatalf("the group has root %s, and @semaphore-protocol/group says %s", g.Root(0), theirs.Root)
	}
	ours := g.catchUp(b)
	note("`new Group` of "+grouped(g.Size())+" members and one proof, in @semaphore-protocol/group", "%.1f s", theirs.Milliseconds/1000)
	note("the same group in Treeline", "%.1f s to catch up once, then %.1f ms for the first proof", ours.wall.Seconds(), ours.proof.Seconds()*1000)
}
