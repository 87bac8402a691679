package remote

import (
	"sync"

	"github.com/treeline/treeline/internal/bundle"
	"github.com/treeline/treeline/internal/rpc"
)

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
	rpc.Expiry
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
		} else if limit.Passed() {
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
	limit.Renew()
}

func (b *bundleLimits) answered(form bundle.Form, calls int) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if limit := b.limits[form]; limit.Passed() {
		limit.most = min(max(limit.most, bundleFactor*calls), form.Most())
	}
}

// TreesAtOnce returns how many trees to ask about in one go. With the usual two calls a tree, they fit one bundle.
func (n *Node) TreesAtOnce() int {
	const most, withoutBundles = 250, 2
	return min(max((n.bundles.most()-1)/2, withoutBundles), most)
}
