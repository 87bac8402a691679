package logs

import (
	"fmt"
	"testing"
	"time"
)

func (n *node) byHash(filter Filter, block uint64) ([]Log, error) {
	return n.ByHash(n.Context(), filter, block, hashOf(block), hashOf(block-1))
}

// follow adds a block with three logs, and reads it.
func (n *node) follow(filter Filter) {
	n.Helper()
	n.head++
	block := Range{n.head, n.head}
	n.scatter(seeded(n.head), 3, block, filter)
	logs, err := n.byHash(filter, n.head)
	if err != nil {
		n.Fatal(err)
	}
	n.wantLogs(logs, filter, block)
}

// wantLacking asks for a block that is so far ahead of the node.
func (n *node) wantLacking(ahead uint64) {
	n.Helper()
	if _, err := n.byHash(oneEvent, n.head+ahead); err == nil {
		n.Errorf("a block that is %d ahead is taken for empty", ahead)
	}
}

func TestANewBlockCostsOneCall(t *testing.T) {
	for name, h := range map[string]habits{"by hash": {}, "hashes are refused": {noHashes: true}, "any hash is answered": {laxOnHashes: true}} {
		onNode(t, name, h, func(n *node) {
			n.follow(oneEvent)
			n.wantCalls(2, 8)
			for range 10 {
				n.follow(oneEvent)
			}
			n.wantCalls(10, 10)
			if supported, _ := n.hashes.Has(func() (bool, error) { return false, nil }); supported != (h == habits{}) {
				n.Errorf("supported is %t", supported)
			}
		})
	}
}

func TestABlockThatTheNodeLacksIsAnError(t *testing.T) {
	for _, ahead := range []uint64{1, 6} {
		onNode(t, fmt.Sprint(ahead), habits{}, func(n *node) {
			for range 2 {
				n.wantLacking(ahead)
				n.wantLacking(ahead)
				n.follow(oneEvent)
			}
		})
	}
}

func TestSupportForHashesIsLearnedAgain(t *testing.T) {
	withNode(t, habits{}, func(n *node) {
		n.follow(oneEvent)
		n.noHashes = true
		n.wantLacking(0) // for all that it can tell
		n.follow(oneEvent)
		n.noHashes = false
		time.Sleep(relearnAfter)
		n.wantLacking(1)
	})
}

func TestANewBlockIsReadWithinLimits(t *testing.T) {
	onNode(t, "overfull", habits{maxLogs: 2}, func(n *node) { n.follow(oneEvent) })
	onNode(t, "too many addresses", habits{maxLists: lengths{addresses: 10}}, func(n *node) {
		filter := filterOf(lengths{addresses: 11, firstTopics: 2})
		n.follow(filter)
		n.follow(filter)
		n.takeCalls()
		n.follow(filter)
		n.wantCalls(2, 2)
		n.wantLacking(1)
	})
}
