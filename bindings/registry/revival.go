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
		revived, found := j.insertionAmong(ctx, abandoned.hashes())
		if !found {
			continue
		}
		doubling := "Sending them anew may put them in twice"
		if again, found := j.insertionAmong(ctx, saved.successorOf(abandoned)); found {
			doubling = fmt.Sprintf("They went in twice: the copies start at index %d", again.StartIndex)
		}
		return fmt.Errorf("a deep reorg has mined transaction %s after it was given up, with its leaves at %s. %s. "+
			"Of the %d given, the first %d were sent: see what is in the tree, and insert what it lacks as a new list",
			revived.TxHash, indexRuns([]Insertion{revived}), doubling, len(j.leaves), saved.sent())
	}
	return nil
}

func (j *insertJob) insertionAmong(ctx context.Context, hashes []common.Hash) (Insertion, bool) {
	outcome := j.chain.receiptAmong(ctx, hashes...)
	if outcome == nil {
		return Insertion{}, false
	}
	insertion, err := j.insertion(outcome)
	return insertion, err == nil
}

// successorOf lists the versions of the batch that was signed in the place of an abandoned one, if any was.
func (c Checkpoint) successorOf(abandoned Broadcast) []common.Hash {
	after, _ := abandoned.nonce()
	for _, done := range c.Done {
		if nonce, _ := c.Signed[done.TxHash].nonce(); nonce > after {
			return []common.Hash{done.TxHash}
		}
	}
	if c.Pending != nil {
		return c.Pending.hashes()
	}
	return nil
}
