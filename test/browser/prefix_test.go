package browser

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/treeline/treeline/internal/test/indexertest"
	"github.com/treeline/treeline/internal/test/simchain"
)

func TestAPrefixNeedsNoTrailingSlash(t *testing.T) {
	stack := indexertest.Forest(t, 1)
	proxy := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch r.URL.Path {
		case prefix + "/": // some proxies do this, so to redirect the other way would loop
			http.Redirect(w, r, prefix+"?"+r.URL.RawQuery, http.StatusPermanentRedirect)
			return
		case prefix:
			r.URL.Path += "/"
		}
		http.StripPrefix(prefix, stack.Server).ServeHTTP(w, r)
	}))
	defer proxy.Close()
	defer proxy.CloseClientConnections()
	tab, closeTab := chromedp.NewContext(running)
	defer closeTab()
	p := &page{t: t, Stack: stack, ctx: tab}

	link := "?tree=" + simchain.Pool.Hex() + "#index=1"
	p.do(chromedp.Navigate(proxy.URL + prefix + link))
	p.await("#sync", "In sync")
	if href := eval[string](p, `location.href`); !strings.HasSuffix(href, link) {
		t.Errorf("the page is at %s", href)
	}
	if href := eval[string](p, `document.getElementById("all-trees").href`); href != proxy.URL+prefix+"/" {
		t.Errorf("the list of trees is at %s", href)
	}
	if !eval[bool](p, `document.querySelector("h1 img").decode().then(() => document.styleSheets[0].cssRules.length > 0)`) {
		t.Error("the page has no style")
	}
}
