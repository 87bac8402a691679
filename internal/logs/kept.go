package logs

import (
	"slices"
	"sync"
)

const maxKeptBytes = 32 << 20

// keptPages are the oldest pages of a backward scan, so that the forward scan which follows need not ask for them again.
type keptPages struct {
	mu     sync.Mutex
	filter Filter
	pages  []Page // the newest first, with no holes
	size   int
}

// add keeps a copy of those blocks of a page that are older than all it has. It starts anew at a hole, or another filter.
func (k *keptPages) add(filter Filter, page Page) {
	k.mu.Lock()
	defer k.mu.Unlock()
	if len(k.pages) == 0 || !k.filter.equal(filter) || page.Blocks.Last+1 < k.oldest().Blocks.First {
		k.filter = Filter{slices.Clone(filter.Addresses), slices.Clone(filter.Topics), slices.Clone(filter.Second)}
		k.pages = []Page{{Blocks: Range{page.Blocks.Last + 1, page.Blocks.Last}}} // of no blocks yet
		k.size = 0
	}
	if page.Blocks.First >= k.oldest().Blocks.First {
		return
	}
	older := Range{page.Blocks.First, k.oldest().Blocks.First - 1}
	logs := filter.matching(slices.Clone(page.Logs), older)
	if len(logs) == 0 {
		k.oldest().Blocks.First = older.First
		return
	}
	k.pages = append(k.pages, Page{logs, older})
	k.size += replySize(logs)
	for k.size > maxKeptBytes {
		k.size -= replySize(k.pages[0].Logs)
		k.pages = slices.Delete(k.pages, 0, 1)
	}
}

func (k *keptPages) oldest() *Page { return &k.pages[len(k.pages)-1] }

// take returns what it has of some blocks, the oldest first. It then forgets all, so that logs which are asked for again come from the node.
func (k *keptPages) take(filter Filter, blocks Range) (pages []Page) {
	k.mu.Lock()
	defer k.mu.Unlock()
	if !k.filter.equal(filter) {
		return nil
	}
	for _, page := range slices.Backward(k.pages) {
		shared := Range{max(page.Blocks.First, blocks.First), min(page.Blocks.Last, blocks.Last)}
		if shared.First <= shared.Last {
			pages = append(pages, Page{filter.matching(page.Logs, shared), shared})
		}
	}
	k.pages = nil
	return pages
}
