package server_test

import (
	"strings"
	"testing"
)

func TestExplorerIsServedUnderItsPolicy(t *testing.T) {
	s := fiveSlots(t)
	for path, kind := range map[string]string{"/": "text/html", "/explorer/main.js": "javascript", "/explorer/page.css": "text/css"} {
		header := ask(s, "GET "+path).Header()
		policy := header.Get("Content-Security-Policy")
		if !strings.Contains(header.Get("Content-Type"), kind) || !strings.Contains(policy, "default-src 'none'") || strings.Contains(policy, "unsafe") {
			t.Errorf("%s: %v", path, header)
		}
	}
	for _, path := range []string{"/explorer/", "/explorer/tsconfig.json", "/explorer/..%2Fopenapi.json"} {
		if code := ask(s, "GET "+path).Code; code != 404 {
			t.Errorf("%s: status %d", path, code)
		}
	}
}
