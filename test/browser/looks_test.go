package browser

import (
	"fmt"
	"math/bits"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
)

// draw shows a tree too big to build here. All its peaks are 0, as a peak may be. Nothing may be cut off.
func (p *page) draw(depth int, lean bool, size, index uint64) {
	p.t.Helper()
	eval[bool](p, `import("./explorer/tree.js").then(({showTree}) =>
		!showTree({size: %[1]d, peaks: Array(%[2]d).fill("0"), lean: %[4]t}, %[1]d ? %[3]d : undefined))`, size, depth+1, index, lean)
	if outside := eval[string](p, `(box => [...drawing.children].find(shape => {
		const {x, y, width, height} = shape.getBBox();
		return x < -1 || y < -1 || x + width > box.width + 1 || y + height > box.height + 1;
	})?.outerHTML ?? "")(drawing.getBoundingClientRect())`); outside != "" {
		p.t.Errorf("index %d of %d leaves at depth %d, %d px: cut off: %s", index, size, depth, eval[int](p, "innerWidth"), outside)
	}
}

func TestTreesOfEveryShapeFitTheDrawing(t *testing.T) {
	p := open(t, chainOf(20, 0), "")
	p.await("#drawing", "No leaves yet")
	for _, width := range []int64{360, 1200} {
		p.do(chromedp.EmulateViewport(width, 800))
		for _, c := range []struct {
			depth int
			size  uint64
		}{{1, 1}, {1, 2}, {4, 16}, {20, 1}, {20, 13}, {20, 1_000_000}, {20, 1 << 20}, {32, 1<<31 + 1}, {32, 1<<32 - 1}, {32, 1 << 32}} {
			name := fmt.Sprintf("%d leaves at depth %d, %d px", c.size, c.depth, width)
			for _, index := range []uint64{0, c.size - 1} {
				p.draw(c.depth, false, c.size, index)
			}
			if got, want := p.count("#drawing .peak"), bits.OnesCount64(c.size); got != want {
				t.Errorf("%s: %d peaks, want %d", name, got, want)
			}
			if got, want := p.count("#drawing .sibling"), min(c.depth, bits.Len64(c.size)); got != want {
				t.Errorf("%s: %d siblings, want %d", name, got, want)
			}
		}
	}
}

func TestNothingOverflowsAPhone(t *testing.T) {
	p := open(t, chainOf(32, 13), "#index=5")
	p.do(chromedp.EmulateViewport(360, 740))
	p.click("#peak-values summary")
	p.click("#upper summary")
	check := func() {
		t.Helper()
		if excess := eval[int](p, `document.documentElement.scrollWidth - document.documentElement.clientWidth`); excess > 0 {
			t.Errorf("the page is %d px too wide", excess)
		}
	}
	check()
	p.find("leaf", strings.Repeat("z", 200))
	p.await("#verdict", "zzz")
	check()
}

// leastContrast is the lowest WCAG contrast ratio of any text with what is behind it.
const leastContrast = `Math.min(...[...document.querySelectorAll("body *")]
	.filter(e => e.checkVisibility() && [...e.childNodes].some(child => child.data?.trim()))
	.map(e => {
		const luminance = color => color.match(/\d+/g).slice(0, 3).map(c => ((c / 255 + .055) / 1.055) ** 2.4)
			.reduce((sum, c, i) => sum + c * [.2126, .7152, .0722][i], .05);
		let behind = e;
		while (getComputedStyle(behind).backgroundColor == "rgba(0, 0, 0, 0)") behind = behind.parentElement;
		const ink = getComputedStyle(e)[e instanceof SVGElement ? "fill" : "color"];
		const ratio = luminance(ink) / luminance(getComputedStyle(behind).backgroundColor);
		return Math.max(ratio, 1 / ratio);
	}))`

func TestBothThemesAreLegible(t *testing.T) {
	p := open(t, chainOf(20, 13), "")
	for index, verdict := range map[string]string{"5": "Index 5 ", "13": "never filled", "x": "not an index"} {
		p.find("index", index)
		p.await("#verdict", verdict)
		for _, theme := range []string{"light", "dark"} {
			p.setTheme(theme)
			red := eval[int](p, `Number(getComputedStyle(document.body).backgroundColor.match(/\d+/)[0])`)
			if contrast := eval[float64](p, leastContrast); contrast < 4.5 || (red < 128) != (theme == "dark") {
				t.Errorf("%s, %s: contrast %.1f, on a background with red %d", theme, verdict, contrast, red)
			}
		}
	}
}
