package redact_test

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/treeline/treeline/internal/redact"
)

func TestErrorHidesEveryPart(t *testing.T) {
	const raw = "https://SECRETuser:SECRETpass@rpc.example/v2/SECRETpath?key=SECRET%2Bquery"
	for _, text := range []string{
		raw,
		`Post "https://SECRETuser:***@rpc.example/v2/SECRETpath?key=SECRET%2Bquery"`,
		"unknown key SECRETpath", "unknown key SECRET+query", "wrong password SECRETpass",
	} {
		err := redact.Error(fmt.Errorf("%s: %w", text, io.EOF), raw)
		if strings.Contains(err.Error(), "SECRET") || !errors.Is(err, io.EOF) {
			t.Errorf("%q became %q", text, err)
		}
	}
}

func TestURL(t *testing.T) {
	for raw, want := range map[string]string{
		"wss://a:b@rpc.example:8546/key?k=v": "wss://rpc.example:8546",
		"rpc.example/key":                    "[redacted]",
		"http://[/key":                       "[redacted]",
	} {
		if got := redact.URL(raw); got != want {
			t.Errorf("URL(%q) = %q, want %q", raw, got, want)
		}
	}
}
