package leaffile

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
)

// A subgraph sends this many entries unless asked for more, and at most this many.
const subgraphDefault, subgraphMax = 100, 1000

// page is what a server's reply says around its list, which shows whether the list is whole.
type page struct {
	graphQL, failed bool
	partial         string // the key that says there is more
	sized           bool
	size            uint64 // of the whole list
}

// Keys by what they say of the list, in lower case and without separators.
var (
	moreKey  = regexp.MustCompile(`^((odata)?next(page)?(cursor|token|url|uri|link|offset|key)?|has(more|next|prev|previous)(pages?|results|items)?|more|(is)?truncated|continuation(token)?)$`)
	skipKey  = regexp.MustCompile(`^(from|offset|skip)$`)
	pagesKey = regexp.MustCompile(`^((current)?page(number)?|totalpages|pages|pagecount|lastpage)$`)
	sizeKey  = regexp.MustCompile(`^(size|numberofleaves|count|total(count|size|items|results|elements|records)?)$`)

	separators = strings.NewReplacer("_", "", "-", "", ".", "", "@", "")
)

func (p *page) seeValue(key, text string) {
	number, err := strconv.ParseUint(text, 10, 64)
	switch name := strings.ToLower(separators.Replace(key)); {
	case moreKey.MatchString(name) && text != "" && text != "false",
		err == nil && (number > 0 && skipKey.MatchString(name) || number > 1 && pagesKey.MatchString(name)):
		p.partial = key
	case err == nil && sizeKey.MatchString(name):
		p.add(page{sized: true, size: number})
	}
}

// add keeps the largest size, since a smaller one may be the page's own.
func (p *page) add(inner page) {
	*p = page{p.graphQL || inner.graphQL, p.failed || inner.failed, cmp.Or(p.partial, inner.partial), p.sized || inner.sized, max(p.size, inner.size)}
}

func (p *page) verdict(count int) error {
	const advice = "join all the pages' lists into one array"
	switch {
	case p.failed:
		return errors.New(`line 1: the reply has "errors", so it may lack leaves: fetch it again`)
	case p.partial != "":
		return fmt.Errorf("line 1: %q shows that this is one page of a longer list: %s", p.partial, advice)
	case p.sized && p.size != uint64(count):
		return fmt.Errorf("line 1: the reply counts %d leaves, but holds %d: %s", p.size, count, advice)
	case !p.sized && p.graphQL && (count == subgraphDefault || count == subgraphMax):
		return fmt.Errorf("line 1: a subgraph cuts a list at %d entries, so this may be one page: query the tree's size too, or %s", count, advice)
	}
	return nil
}
