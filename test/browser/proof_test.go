package browser

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/treeline/treeline/tree/field"
	"github.com/treeline/treeline/tree/proofjson"
)

func (p *page) checkProof(text string, index uint64) {
	p.t.Helper()
	proof, err := proofjson.Decode([]byte(text))
	if err == nil {
		err = proof.Verify()
	}
	if err != nil || proof.Index != index || proof.Leaf != leaf(index) || proof.Root != p.Latest().Root {
		p.t.Errorf("not the proof of index %d (%v): %s", index, err, text)
	}
}

func TestLookupByIndexAndByLeaf(t *testing.T) {
	p := open(t, chainOf(20, 13), "")
	for index, query := range [][2]string{
		{"index", " 0 "}, {"leaf", leaf(1).String()}, {"leaf", fmt.Sprintf("%#x", leaf(2).Big())},
	} {
		p.find(query[0], query[1])
		p.await("#verdict", fmt.Sprintf("Index %d ", index))
	}
	p.do(chromedp.Reload())
	p.await("#verdict", "Index 2 ")

	p.click("#drawing circle.target:last-of-type")
	p.await("#verdict", "Index 12 ")
	p.click("#upper summary")
	want := []string{leaf(12).String()}
	for _, sibling := range p.Latest().Tree.Siblings(12) {
		want = append(want, sibling.String())
	}
	if got := strings.Split(p.text("#proof li .value"), "|"); !slices.Equal(got, want) {
		t.Errorf("listed %v, want %v", got, want)
	}
	if sides := p.text("#steps .quiet"); sides != "at 12|right|right|left|left" {
		t.Errorf("sides: %s", sides)
	}
}

func TestSaysWhyThereIsNoProof(t *testing.T) {
	chain := chainOf(4, 3)
	chain.Replace(1, field.Element{})
	p := open(t, chain, "")
	for _, c := range []struct{ by, text, reason string }{
		{"index", "3", "never filled"},
		{"index", "1", "was removed"},
		{"leaf", leaf(1).String(), "No live leaf"},
		{"index", "../status", "not an index"},
		{"index", "9007199254740993", "Slot 9007199254740993 was never filled"},
		{"index", leaf(0).String(), "choose Leaf"},
		{"leaf", field.Modulus().String(), field.ErrRange.Error()},
		{"index", "<img src=x>", "<img src=x>"},
		{"leaf", "<img src=y>&a=#", "<img src=y>&a=#"},
	} {
		p.find(c.by, c.text)
		p.await("#verdict", c.reason)
		if p.text("#proof") != "" || p.count("main img") != 0 {
			t.Errorf("%s %s shows more than a reason", c.by, c.text)
		}
	}
}

func TestCopiedProofsVerify(t *testing.T) {
	p := open(t, chainOf(20, 13), "#index=6")
	for _, prepare := range []func(){func() {}, p.hideClipboard} {
		prepare()
		for _, c := range []struct{ format, key string }{{"zk-kit", "leafIndex"}, {"circom", "pathElements"}, {"treeline", "version"}} {
			p.click(fmt.Sprintf("[name=format][value=%s]", c.format))
			p.click("#copy")
			p.await("#copied", "Copied as "+c.format)
			copied := p.clipboard()
			p.checkProof(copied, 6)
			if !strings.Contains(copied, c.key) {
				t.Errorf("not in format %s: %s", c.format, copied)
			}
		}
	}
}

func TestKeyboardAlone(t *testing.T) {
	p := open(t, chainOf(20, 13), "")
	press := func(keys ...string) {
		t.Helper()
		for _, key := range keys {
			p.do(chromedp.KeyEvent(key))
			if !eval[bool](p, `(e => getComputedStyle(e).outlineStyle == "solid" &&
				Boolean(e.ariaLabel || e.labels?.length || e.textContent))(document.activeElement)`) {
				t.Fatalf("no visible focus, or no label: %.200s", eval[string](p, `document.activeElement.outerHTML`))
			}
		}
	}
	press(kb.Tab, kb.ArrowRight, kb.Tab, leaf(9).String(), kb.Enter)
	p.await("#verdict", "Index 9 ")
	press(kb.Tab, kb.Tab, kb.Tab, kb.ArrowRight, kb.Tab, kb.Enter)
	p.await("#copied", "Copied as zk-kit")
	p.checkProof(p.clipboard(), 9)
	p.await("#changes li:first-child", "Inserted 12")
	press(kb.Tab, kb.Tab, kb.Tab, kb.Enter)
	p.await("#verdict", "Index 12 ")
}
