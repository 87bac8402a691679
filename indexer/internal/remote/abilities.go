package remote

import (
	"context"
	"sync"
	"time"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"

	"github.com/treeline/treeline/internal/bundle"
	"github.com/treeline/treeline/internal/rpc"
)

// expiry says when to try again what a node could not do. It may have been unwell, so that is soon. Each time that it holds, it is later.
type expiry struct {
	pause time.Duration
	due   time.Time
}

func (e *expiry) passed() bool { return !time.Now().Before(e.due) }

// renew does nothing until it has passed.
func (e *expiry) renew() {
	const shortest, longest = 15 * time.Second, time.Hour
	if !e.passed() {
		return
	}
	if time.Since(e.due) > longest {
		e.pause = 0
	}
	e.pause = min(max(2*e.pause, shortest), longest)
	e.due = time.Now().Add(e.pause)
}

// bundleForms are in the order of preference.
var bundleForms = []bundle.Form{bundle.Multicall3, bundle.CreationCode}

// bundleLimits are the most calls that a node takes in each form of bundle. A refusal divides the
// limit by bundleFactor. Once that has expired, each bundle that is answered multiplies it again.
type bundleLimits struct {
	mu     sync.Mutex
	limits map[bundle.Form]*bundleLimit
}

const bundleFactor = 4

type bundleLimit struct {
	most int
	expiry
}

func newBundleLimits() *bundleLimits {
	b := &bundleLimits{limits: map[bundle.Form]*bundleLimit{}}
	for _, form := range bundleForms {
		b.limits[form] = &bundleLimit{most: form.Most()}
	}
	return b
}

// most returns how many calls are known to fit one bundle. If the node takes none, that is 1.
func (b *bundleLimits) most() int {
	b.mu.Lock()
	defer b.mu.Unlock()
	for _, form := range bundleForms {
		if most := b.limits[form].most; most > 1 {
			return most
		}
	}
	return 1
}

// next returns the form to use, and for how many calls. A form that the node did not take gets another try now and then.
func (b *bundleLimits) next() (bundle.Form, int) {
	b.mu.Lock()
	defer b.mu.Unlock()
	for _, form := range bundleForms {
		if limit := b.limits[form]; limit.most > 1 {
			return form, limit.most
		} else if limit.passed() {
			return form, form.Most()
		}
	}
	return nil, 1
}

func (b *bundleLimits) refused(form bundle.Form, calls int) {
	b.mu.Lock()
	defer b.mu.Unlock()
	limit := b.limits[form]
	limit.most = min(limit.most, calls/bundleFactor)
	limit.renew()
}

func (b *bundleLimits) answered(form bundle.Form, calls int) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if limit := b.limits[form]; limit.passed() {
		limit.most = min(max(limit.most, bundleFactor*calls), form.Most())
	}
}

// TreesAtOnce returns how many trees to ask about in one go. With the usual two calls a tree, they fit one bundle.
func (n *Node) TreesAtOnce() int {
	const most, withoutBundles = 250, 2
	return min(max((n.bundles.most()-1)/2, withoutBundles), most)
}

// hashSupport is whether a node takes a block's hash in place of its number.
type hashSupport struct {
	mu        sync.Mutex
	supported bool
	unknown   expiry
}

// doubt has it learned again.
func (h *hashSupport) doubt() {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.supported = false
}

// blockParameter names a block by its hash if it can. Behind one URL, a node on another branch then cannot answer in its place.
func (n *Node) blockParameter(ctx context.Context, block Header) any {
	if block.Hash != (common.Hash{}) && block.Number > 0 && n.takesHashes(ctx, block) {
		return byHash(block.Hash)
	}
	return hexutil.Uint64(block.Number)
}

func byHash(hash common.Hash) map[string]any { return map[string]any{"blockHash": hash} }

// takesHashes tries a block's parent, since a node that lags refuses the block itself.
func (n *Node) takesHashes(ctx context.Context, block Header) bool {
	h := &n.hashes
	h.mu.Lock()
	supported, due := h.supported, h.unknown.passed()
	h.mu.Unlock()
	if supported || !due {
		return supported
	}
	at := func(block any) rpc.Question {
		return func(call rpc.Caller) error { return call(ctx, nil, "eth_call", plainCall, block) }
	}
	supported, err := n.endpoint.Answers(ctx, at(byHash(block.Parent)), at(Latest))
	if err != nil {
		return false
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	h.supported = supported
	if !supported {
		h.unknown.renew()
	}
	return supported
}
