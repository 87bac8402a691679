package browser

import (
	"context"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/chromedp/cdproto/browser"
	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"

	"github.com/treeline/treeline/indexer/server"
	"github.com/treeline/treeline/internal/test/chromium"
	"github.com/treeline/treeline/internal/test/indexertest"
	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/internal/test/naive"
	"github.com/treeline/treeline/internal/test/simchain"
	"github.com/treeline/treeline/tree/field"
)

const (
	prefix   = "/behind/a/proxy"
	patience = time.Minute
)

var running context.Context

func TestMain(m *testing.M) {
	var stop func()
	running, stop = chromium.Start()
	defer stop()
	m.Run()
}

// leaf is too big for a JavaScript number, and differs from index to index.
func leaf(index uint64) field.Element { return naive.Hash(field.FromUint64(index), field.Element{}) }

func chainOf(depth int, size uint64) *simchain.Chain {
	chain := simchain.Deployed(depth, false)
	for index := range size {
		chain.Insert(leaf(index))
	}
	return chain
}

// page is a tab with the explorer of an indexer, served under a path prefix.
type page struct {
	*indexertest.Stack
	t   *testing.T
	ctx context.Context
	url string
	// down makes the proxy answer as it would without an indexer.
	down atomic.Bool
}

// open fails the test at its end if the page logged an error, or asked anything of anyone but its indexer.
func open(t *testing.T, chain *simchain.Chain, fragment string) *page {
	t.Helper()
	return openStack(t, indexertest.Start(t, chain, server.Config{}), fragment)
}

func openStack(t *testing.T, stack *indexertest.Stack, fragment string) *page {
	t.Helper()
	p := &page{t: t, Stack: stack}
	proxy := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if p.down.Load() {
			w.WriteHeader(http.StatusBadGateway)
			return
		}
		http.StripPrefix(prefix, p.Server).ServeHTTP(w, r)
	}))
	p.url = proxy.URL + prefix + "/"

	var complaints sync.Map
	tab, closeTab := chromedp.NewContext(running, chromedp.WithListener(func(event any) {
		if complaint := p.complaintAbout(event); complaint != "" {
			complaints.Store(complaint, true)
		}
	}))
	t.Cleanup(func() {
		closeTab()
		proxy.CloseClientConnections()
		proxy.Close()
		for complaint := range complaints.Range {
			t.Error(complaint)
		}
	})
	p.ctx = tab
	p.do()
	must.Get(chromedp.Call(tab, emulation.SetFocusEmulationEnabled, emulation.SetFocusEmulationEnabledParams{Enabled: true}))
	p.do(chromedp.EmulateViewport(1200, 900), chromedp.Navigate(p.url+fragment))
	p.await("#sync", "In sync")
	return p
}

func (p *page) complaintAbout(event any) string {
	switch event := event.(type) {
	case *network.EventRequestWillBeSent:
		if !strings.HasPrefix(event.Request.URL, p.url) {
			return "a request for " + event.Request.URL
		}
	case *runtime.EventExceptionThrown:
		return fmt.Sprint("an exception: ", event.ExceptionDetails.Text, event.ExceptionDetails.Exception)
	case *runtime.EventConsoleAPICalled:
		return "a call of console." + string(event.Type)
	case *log.EventEntryAdded:
		// The browser itself logs each refusal by the API, such as that of a removed leaf.
		if entry := event.Entry; entry.Source != "network" || !strings.HasPrefix(entry.URL, p.url+"v1/") {
			return "in the console: " + entry.Text + " " + entry.URL
		}
	}
	return ""
}

func (p *page) do(steps ...chromedp.Action[chromedp.Void]) {
	p.t.Helper()
	if err := chromedp.Do(p.ctx, steps...); err != nil {
		p.t.Fatal(err)
	}
}

func eval[T any](p *page, format string, args ...any) T {
	p.t.Helper()
	script := fmt.Sprintf(format, args...)
	value, err := chromedp.Run(p.ctx, chromedp.Evaluate[T](script, chromedp.EvalAwaitPromise))
	if err != nil {
		p.t.Fatalf("%s: %v", script, err)
	}
	return value
}

// text joins the text of the visible elements that match.
func (p *page) text(selector string) string {
	p.t.Helper()
	return eval[string](p, `[...document.querySelectorAll(%q)].filter(e => e.checkVisibility()).map(e => e.textContent).join("|")`, selector)
}

func (p *page) count(selector string) int {
	p.t.Helper()
	return eval[int](p, `document.querySelectorAll(%q).length`, selector)
}

func (p *page) await(selector, want string) {
	p.t.Helper()
	for deadline := time.Now().Add(patience); !strings.Contains(p.text(selector), want); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			p.t.Fatalf("%s says %q, want %q", selector, p.text(selector), want)
		}
	}
}

func (p *page) click(selector string) {
	p.t.Helper()
	p.do(chromedp.Click(chromedp.CSS(selector)))
}

func (p *page) find(by, text string) {
	p.t.Helper()
	p.click(fmt.Sprintf("[name=by][value=%s]", by))
	eval[string](p, `document.getElementById("query").value = %q`, text)
	p.click("#lookup button")
}

func (p *page) setTheme(theme string) {
	must.Get(chromedp.Call(p.ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{
		Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: theme}},
	}))
}

// clipboard reads it even after hideClipboard.
func (p *page) clipboard() string {
	p.t.Helper()
	must.Get(chromedp.CallBrowser(p.ctx, browser.SetPermission, browser.SetPermissionParams{
		Permission: &browser.PermissionDescriptor{Name: "clipboard-read"}, Setting: "granted",
	}))
	return eval[string](p, `(navigator.clipboard ?? window.hiddenClipboard).readText()`)
}

// hideClipboard leaves the page as it would be on plain http.
func (p *page) hideClipboard() {
	eval[bool](p, `window.hiddenClipboard = navigator.clipboard, delete Navigator.prototype.clipboard`)
}
