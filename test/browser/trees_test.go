package browser

import (
	"strings"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/treeline/treeline/indexer/server"
	"github.com/treeline/treeline/internal/test/indexertest"
	"github.com/treeline/treeline/internal/test/simchain"
)

func (p *page) search(text string) {
	p.t.Helper()
	eval[string](p, `document.getElementById("wanted").value = %q`, text)
	p.click("#search button")
}

func (p *page) visit(query string) { p.do(chromedp.Navigate(p.url + query)) }

func TestTreesAreListedSearchedAndOpened(t *testing.T) {
	group := func(id int) string { return simchain.TreeName(simchain.Groups, id) }
	stack := indexertest.Forest(t, 22)
	stack.Diverge(t, 1)
	p := openStack(t, stack, "")
	p.await("#list-note", "24 trees")
	if rows, others := p.count("#trees li"), p.text("h2"); rows != 20 || others != "Trees" {
		t.Errorf("%d rows, under the headings %s", rows, others)
	}
	p.await("#trees li:nth-child(3)", group(1)+"semaphore2 slotsversion 2Diverged")
	p.click("#next-page")
	p.await("#trees li:last-child", simchain.Pool.Hex()+"privacy-pool")

	for text, want := range map[string]string{"21": group(21), group(4): group(4), strings.ToLower(simchain.Contract.Hex()): simchain.Contract.Hex()} {
		p.search(text)
		p.await("#trees li:only-child a", want)
	}
	for text, want := range map[string]string{"99": "No matches", "<b>oak": "“<b>oak” is not an ID"} {
		p.search(text)
		p.await("#list-note", want)
	}

	p.search("7")
	p.await("#trees li:only-child a", group(7))
	p.do(chromedp.EmulateViewport(360, 740))
	if excess := eval[int](p, `document.documentElement.scrollWidth - document.documentElement.clientWidth`); excess > 0 {
		t.Errorf("the list is %d px too wide for a phone", excess)
	}
	p.do(chromedp.EmulateViewport(1200, 900))
	p.visit(eval[string](p, `document.querySelector("#trees a").search`) + "#index=1")
	p.await("#contract", "semaphore tree 7 of")
	p.await("#verdict", "Index 1 at version 2")
	if format, peaks := eval[string](p, `document.querySelector("#formats :checked").value`), p.text("#peak-values"); format != "zk-kit" || peaks != "" {
		t.Errorf("a group starts on the format %s, with the peak values %q", format, peaks)
	}
	p.ReplaceMember(7, 0, leaf(0))
	p.Sync(t)
	p.await("#changes", "Updated 0")
	p.await("#root", p.Trees(0)[group(7)].Root.String())

	p.visit("?tree=" + group(1) + "#index=0")
	p.await("#fault", "diverged at version 3")
	p.await("#verdict", "no proof")
	p.await("#changes", "Inserted 1")

	p.visit("?tree=" + simchain.Pool.Hex() + "#index=2")
	p.await("#verdict", "Index 2 at version 3")
	p.await("#formats label:has(:checked)", "privacy-pool")

	p.visit("?tree=" + group(99))
	p.await("#fault", "unknown tree")
	p.await("#all-trees", "All trees")
}

func TestASecondTreeTurnsThePageIntoTheList(t *testing.T) {
	chain := simchain.Deployed(3, false)
	chain.DeployOthers(simchain.Groups)
	chain.Mine(1)
	p := openStack(t, indexertest.Start(t, chain, server.Config{}, simchain.Groups), "")
	p.await("#contract", "semaphore tree 0 of")
	p.CreateGroup()
	p.Sync(t)
	p.await("#list-note", "2 trees")
}
