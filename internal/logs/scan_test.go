package logs

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/treeline/treeline/internal/test/must"
)

func seeded(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 0)) }

func TestACapIsFoundAndUsedInFull(t *testing.T) {
	for _, width := range []uint64{1, 10, 2000} {
		for _, backward := range []bool{false, true} {
			onNode(t, fmt.Sprint(width, backward), habits{maxWidth: width}, func(n *node) {
				blocks := Range{0, 500*width - 1}
				n.scatter(seeded(1), 50, blocks, oneEvent)
				n.read(Scan{Filter: oneEvent, Blocks: blocks, Backward: backward})
				n.wantCalls(500, 560)
				if n.mostAtOnce < 8 {
					n.Errorf("only %d calls were in flight", n.mostAtOnce)
				}
			})
		}
	}
}

func TestWithoutACapQueriesGrow(t *testing.T) {
	withNode(t, habits{}, func(n *node) {
		n.read(Scan{Filter: oneEvent, Blocks: Range{1, 10_000_000}})
		n.wantCalls(1, 17)
		n.read(Scan{Filter: oneEvent, Blocks: Range{5, 4}})
		n.wantCalls(0, 0)
	})
}

func TestABackgroundScanLeavesRoom(t *testing.T) {
	withNode(t, habits{maxWidth: 10}, func(n *node) {
		n.read(Scan{Filter: oneEvent, Blocks: Range{1, 5000}, Background: true})
		if want := n.endpoint.Flights() / 4; n.mostAtOnce != want {
			n.Errorf("%d calls were in flight, not %d", n.mostAtOnce, want)
		}
	})
}

func TestScansShareWhatTheyLearn(t *testing.T) {
	withNode(t, habits{maxWidth: 10, maxLists: lengths{addresses: 10}}, func(n *node) {
		scan := Scan{Filter: filterOf(lengths{addresses: 11, firstTopics: 2}), Blocks: Range{1, 3000}}
		n.scatter(seeded(1), 100, scan.Blocks, scan.Filter)
		background := scan
		background.Background = true
		var scans sync.WaitGroup
		scans.Go(func() { n.read(scan) })
		scans.Go(func() { n.read(background) })
		scans.Wait()
		n.wantCalls(1200, 1400)
	})
}

func TestLongListsAreSplit(t *testing.T) {
	for name, row := range map[string]struct {
		wanted, allowed lengths
		queries         int
	}{
		"11 addresses":    {lengths{11, 0, 3}, lengths{addresses: 10}, 2},
		"1,000 addresses": {lengths{1000, 0, 3}, lengths{addresses: 10}, 100},
		"second topics":   {lengths{1, 20, 3}, lengths{0, 7, 7}, 3},
		"all lists":       {lengths{4, 4, 4}, lengths{2, 3, 1}, 16},
	} {
		onNode(t, name, habits{maxWidth: 100, maxLists: row.allowed}, func(n *node) {
			scan := Scan{Filter: filterOf(row.wanted), Blocks: Range{1, 4000}}
			n.scatter(seeded(1), 100, scan.Blocks, scan.Filter)
			n.read(scan)
			n.wantCalls(40*row.queries, 80*row.queries+30) // queries are narrower until the cap is found, by the order in which the replies come
			n.read(scan)
			n.wantCalls(40*row.queries, 42*row.queries+5)
		})
	}
}

func TestALimitOnAListIsTriedAgain(t *testing.T) {
	withNode(t, habits{maxLists: lengths{addresses: 2}}, func(n *node) {
		filter := filterOf(lengths{addresses: 20, firstTopics: 1})
		n.scatter(seeded(1), 30, Range{7, 7}, filter)
		for _, row := range []struct{ limit, queries int }{{2, 10}, {10, 2}, {0, 1}, {5, 4}} {
			n.maxLists[addresses] = row.limit
			time.Sleep(relearnAfter)
			for range 2 {
				n.takeCalls()
				logs, err := n.Block(n.Context(), filter, 7, 9)
				if err != nil {
					n.Fatal(err)
				}
				n.wantLogs(logs, filter, Range{7, 7})
			}
			n.wantCalls(row.queries, row.queries)
		}
	})
}

func TestAnOverfullBlock(t *testing.T) {
	filter := filterOf(lengths{3, 3, 3})
	for name, noReceipts := range map[string]bool{"is read from its receipts": false, "is read in halves": true} {
		onNode(t, name, habits{maxLogs: 1, noReceipts: noReceipts}, func(n *node) {
			for i := range 27 {
				n.emit(500, i%3, i/3%3, i/9)
			}
			n.read(Scan{Filter: filter, Blocks: Range{1, 1000}})
			if limits := n.lists.get(); limits != unlimited {
				n.Errorf("the lists are blamed: %v", limits)
			}
		})
	}
}

func TestAScanSaysWhyItFails(t *testing.T) {
	for want, h := range map[string]habits{
		"even the logs of one block are refused, so add another endpoint": {noLogs: true},
		"and so are its receipts": {maxLogs: 1, noReceipts: true},
		ErrPruned.Error():         {logsFrom: 50, maxLists: lengths{addresses: 10}},
	} {
		onNode(t, want, h, func(n *node) {
			n.emit(1, 0, 0, 0)
			n.emit(1, 0, 0, 0)
			err := n.failure(n.Context(), Scan{Filter: filterOf(lengths{addresses: 1000, firstTopics: 3}), Blocks: Range{1, 1000}})
			if err == nil || !strings.Contains(err.Error(), want) || errors.Is(err, ErrPruned) != (h.logsFrom > 0) {
				n.Errorf("got %v", err)
			}
			n.wantCalls(1, 40)
		})
	}
}

func TestAScanEndsWithItsContext(t *testing.T) {
	withNode(t, habits{maxWidth: 10}, func(n *node) {
		ctx, cancel := context.WithTimeout(n.Context(), 3*time.Second)
		defer cancel()
		if err := n.failure(ctx, Scan{Filter: oneEvent, Blocks: Range{1, 1e6}}); !errors.Is(err, context.DeadlineExceeded) {
			n.Errorf("got %v", err)
		}
	})
}

func TestAThoroughScan(t *testing.T) {
	scan := Scan{Filter: oneEvent, Blocks: Range{1, 1000}, Thorough: true}
	onNode(t, "reads a full block from its receipts", habits{cutTo: 2}, func(n *node) {
		n.scatter(seeded(1), 30, scan.Blocks, oneEvent)
		n.scatter(seeded(1), 5, Range{500, 500}, oneEvent)
		n.read(scan)
		n.wantCalls(1, 50)
	})
	onNode(t, "takes the reply where there are no receipts", habits{cutTo: 2, noReceipts: true}, func(n *node) {
		for _, block := range []uint64{3, 4, 4, 5, 5, 1000, 1000} {
			n.emit(block, 0, 0, 0)
		}
		n.read(scan)
	})
	onNode(t, "is not misled by removed logs", habits{cutTo: 2}, func(n *node) {
		for block := range uint64(3) {
			n.emit(1+block, 0, 0, 0)
			n.logs[block].Removed = block < 2
		}
		var logs []Log
		for page, err := range n.Pages(n.Context(), scan) {
			must.Do(err)
			logs = append(logs, page.Logs...)
		}
		n.wantLogs(logs, oneEvent, Range{3, 3})
	})
	onNode(t, "costs no more where there are no logs", habits{maxWidth: 10}, func(n *node) {
		n.read(Scan{Filter: oneEvent, Blocks: scan.Blocks})
		n.takeCalls()
		n.read(scan)
		n.wantCalls(100, 105)
	})
}

// heavy adds a log of about a megabyte to each block.
func (n *node) heavy(blocks Range) {
	data := make([]byte, 1<<19)
	for block := blocks.First; block <= blocks.Last; block++ {
		n.emit(block, 0, 0, 0)
		n.logs[len(n.logs)-1].Data = data
	}
}

func TestCutRepliesDoNotAddUpWithoutBound(t *testing.T) {
	withNode(t, habits{cutTo: 8}, func(n *node) {
		n.heavy(Range{1, 30})
		count := 0
		for page, err := range n.Pages(n.Context(), Scan{Filter: oneEvent, Blocks: Range{1, 40}, Thorough: true}) {
			must.Do(err)
			count += len(page.Logs)
			if len(page.Logs) > 24 {
				n.Errorf("a page has %d megabytes", len(page.Logs))
			}
		}
		if count != 30 {
			n.Errorf("%d logs", count)
		}
	})
}

func TestPagesOfABackwardScanAreUsedOnce(t *testing.T) {
	withNode(t, habits{maxWidth: 10}, func(n *node) {
		n.scatter(seeded(1), 100, Range{1, 1200}, oneEvent)
		for _, blocks := range []Range{{701, 1100}, {401, 700}, {601, 1000}, {101, 500}} {
			n.read(Scan{Filter: oneEvent, Blocks: blocks, Backward: true})
		}
		n.takeCalls()
		all := Range{1, 1200}
		for _, scan := range []Scan{
			{Filter: oneEvent, Blocks: all, Background: true},
			{Filter: oneEvent, Blocks: all, Thorough: true},
			{Filter: filterOf(lengths{2, 0, 1}), Blocks: all},
		} {
			n.read(scan)
			n.wantCalls(120, 400)
		}
		n.read(Scan{Filter: oneEvent, Blocks: all})
		n.wantCalls(20, 22)
		n.read(Scan{Filter: oneEvent, Blocks: all})
		n.wantCalls(120, 124)
	})
}

func TestOnlyTheOldestPagesAreKept(t *testing.T) {
	n := node{}
	n.heavy(Range{1, 100})
	var kept keptPages
	for block := uint64(100); block > 0; block-- {
		kept.add(oneEvent, Page{n.logs[block-1 : block], Range{block, block}})
	}
	pages := kept.take(oneEvent, Range{1, 100})
	if len(pages) != 31 || pages[0].Blocks.First != 1 {
		t.Errorf("%d pages from block %d", len(pages), pages[0].Blocks.First)
	}
}

func TestAnyScanGivesWhatANaiveFilterDoes(t *testing.T) {
	for seed := range uint64(200) {
		random := seeded(seed)
		coin := func() bool { return random.IntN(2) == 0 }
		sometimes := func(most int) int { return random.IntN(2) * (1 + random.IntN(most)) }
		h := habits{
			maxWidth: uint64(sometimes(60)), maxLists: lengths{sometimes(4), sometimes(4), sometimes(3)},
			maxLogs: sometimes(6), cutTo: sometimes(4), stateFrom: uint64(sometimes(300)),
		}
		onNode(t, fmt.Sprint(seed), h, func(n *node) {
			n.scatter(random, random.IntN(30), Range{0, 300}, filterOf(lengths{4, 4, 3}))
			burst := random.Uint64N(300)
			n.scatter(random, random.IntN(30), Range{burst, burst + 2}, filterOf(lengths{4, 4, 3}))
			filter := filterOf(lengths{1 + random.IntN(4), random.IntN(4), 1 + random.IntN(3)})
			for range 3 {
				first := random.Uint64N(150)
				scan := Scan{
					Filter: filter, Blocks: Range{first, first + random.Uint64N(150)},
					Backward: coin(), Background: coin(), Thorough: h.cutTo > 0 || random.IntN(4) == 0,
				}
				if coin() {
					broken := Range{random.Uint64N(600), random.Uint64N(300)}
					scan.States = &groups{node: n, count: 4, bundle: 1 + random.IntN(4), firstFails: broken}
				}
				n.read(scan)
			}
		})
	}
}
