package redact_test

import (
	"regexp"
	"testing"

	"github.com/treeline/treeline/internal/redact"
)

func TestTextHidesEveryPart(t *testing.T) {
	for raw, texts := range map[string][]string{
		"https://SECRETuser:SECRETpass@rpc.example/v2/SECRETpath?key=SECRET%2Bquery": {
			`Post "https://SECRETuser:***@rpc.example/v2/SECRETpath?key=SECRET%2Bquery"`,
			"unknown key SECRETpath", "unknown key SECRET+query", "wrong password secretpass", "moved to https://other.example/SECRET",
		},
		"https://rpc.example/zq":       {"no key zq", "zq", `{"path":"\/zq"}`},
		`https://rpc.example/?k=zq"xj`: {`bad key "zq\"xj"`, "bad key zq%22xj", "zq&quot;xj", `zq\u0022xj`},
	} {
		for _, text := range texts {
			if got := redact.Text(text, raw); regexp.MustCompile(`(?i)secret|zq|xj`).MatchString(got) {
				t.Errorf("%q became %q", text, got)
			}
		}
	}
	if text := "eth_call: the method does not exist"; redact.Text(text, "https://rpc.example/eth") != text {
		t.Error("a short part of the path garbles other words")
	}
}

func TestURL(t *testing.T) {
	for raw, want := range map[string]string{
		"wss://a:b@rpc.example:8546/key?k=v": "wss://rpc.example:8546",
		"rpc.example/key":                    "[redacted]",
		"https://me:12/key@rpc.example":      "[redacted]",
		"http://[/key":                       "[redacted]",
	} {
		if got := redact.URL(raw); got != want {
			t.Errorf("URL(%q) = %q, want %q", raw, got, want)
		}
	}
}
