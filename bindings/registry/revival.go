package registry

import (
	"context"
	"fmt"
	"maps"

	"github.com/ethereum/go-ethereum/common"
)

// abandon keeps on record a batch that has come to nothing under its nonce, since a deep reorg may yet mine it.
func (j *insertJob) abandon(b *batch) {
	if b != nil && b.pending != nil {
		j.remember(b.pending.TxHash, b.pending.withData(nil))
	}
}

func (c Checkpoint) abandoned() map[common.Hash]Broadcast {
	abandoned := maps.Clone(c.Signed)
	for _, done := range c.Done {
		delete(abandoned, done.TxHash)
	}
	return abandoned
}

// checkAbandoned returns an error if a batch that was given up is in the tree after all.
func (j *insertJob) checkAbandoned(ctx context.Context, saved Checkpoint) error {
	for _, abandoned := range saved.abandoned() {
		outcome := j.chain.receiptAmong(ctx, abandoned.hashes()...)
		if outcome == nil {
			continue
		}
		revived, err := j.insertion(outcome)
		if err != nil { // it reverted
			continue
		}
		doubling := "Sending them anew may put them in twice"
		if again, found := j.successor(ctx, saved, abandoned); found {
			doubling = fmt.Sprintf("They went in twice: the copies start at index %d", again.StartIndex)
		}
		return fmt.Errorf("a deep reorg has mined transaction %s after it was given up, with its leaves at %s. %s. "+
			"Of the %d given, the first %d were sent: see what is in the tree, and insert what it lacks as a new list",
			revived.TxHash, indexRuns([]Insertion{revived}), doubling, len(j.leaves), saved.sent())
	}
	return nil
}

// successor finds the batch that was signed in the place of an abandoned one, if that is in the tree.
func (j *insertJob) successor(ctx context.Context, saved Checkpoint, abandoned Broadcast) (Insertion, bool) {
	after, _ := abandoned.nonce()
	at := 0
	for _, done := range saved.Done {
		if nonce, _ := saved.Signed[done.TxHash].nonce(); nonce > after && at+done.Count <= len(j.leaves) {
			return j.shown(ctx, done, j.leaves[at:at+done.Count])
		}
		at += done.Count
	}
	return Insertion{}, false
}
