package leaffile

import (
	"cmp"
	"errors"
	"fmt"
	"strconv"
)

// A subgraph sends this many entries unless asked for more, and at most this many.
const subgraphDefault, subgraphMax = 100, 1000

// page is what a server's reply says around its list, which shows whether the list is whole.
type page struct {
	graphQL, failed bool
	partial         string // the key that says there is more
	size            string // of the whole list
}

func (p *page) seeValue(key, text string) {
	number, err := strconv.ParseUint(text, 10, 64)
	switch key {
	case "next", "hasNextPage", "hasMore":
		if text != "" && text != "false" {
			p.partial = key
		}
	case "from":
		if err == nil && number > 0 {
			p.partial = key
		}
	case "size", "numberOfLeaves", "total", "totalCount":
		if err == nil {
			p.size = text
		}
	}
}

func (p *page) add(inner page) {
	*p = page{p.graphQL || inner.graphQL, p.failed || inner.failed, cmp.Or(p.partial, inner.partial), cmp.Or(p.size, inner.size)}
}

func (p *page) verdict(count int) error {
	const advice = "join all the pages' lists into one array"
	switch {
	case p.failed:
		return errors.New(`line 1: the reply has "errors", so it may lack leaves: fetch it again`)
	case p.partial != "":
		return fmt.Errorf("line 1: %q shows that this is one page of a longer list: %s", p.partial, advice)
	case p.size != "" && p.size != strconv.Itoa(count):
		return fmt.Errorf("line 1: the reply counts %s leaves, but holds %d: %s", p.size, count, advice)
	case p.size == "" && p.graphQL && (count == subgraphDefault || count == subgraphMax):
		return fmt.Errorf("line 1: a subgraph cuts a list at %d entries, so this may be one page: query the tree's size too, or %s", count, advice)
	}
	return nil
}
