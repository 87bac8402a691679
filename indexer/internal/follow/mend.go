package follow

import (
	"context"
	"errors"
	"time"

	"github.com/treeline/treeline/indexer/chain"
)

const (
	// A reader raised the doubt, so mending may neither fail a round nor hold it up for long.
	mendTimeout = 3 * time.Second
	// widestMend is in versions to either side.
	widestMend = 4096
)

// mend fetches changes again that were stored unchecked and have turned out wrong. Each round that fails to, looks further, and at the next node.
func (r *round) mend(ctx context.Context, t *track) {
	mender, ok := t.replica.(Mender)
	if !ok {
		return
	}
	query, doubted, err := mender.Doubted(r.mendWidth)
	if !doubted {
		return
	}
	ctx, cancel := context.WithTimeout(ctx, mendTimeout)
	defer cancel()
	var fetched []chain.Change
	if err == nil {
		nodes := r.source.Nodes() // the active one may be what gave them wrongly, or may have pruned them
		for changes, fetchErr := range nodes[r.mends%len(nodes)].Changes(ctx, t.tree, query) {
			fetched, err = append(fetched, changes...), fetchErr
		}
	}
	if err == nil {
		err = mender.Mend(fetched)
	}
	r.mends++
	switch log := r.config.Logger.With("after", query.After, "until", query.Until); {
	case err == nil:
		log.Info("mended past versions that an endpoint had given wrongly")
		r.mendWidth = 0
	case r.mendWidth < widestMend:
		r.mendWidth = max(16*r.mendWidth, 1)
	default:
		log.Warn("cannot mend past versions", "error", errors.Join(err, mender.Mend(nil)))
		r.mendWidth = 0
	}
}
