// Package redact keeps the secrets of an RPC URL out of logs, errors and replies.
// Providers put keys in the user info, the path and the query, so only the
// scheme and the host are ever shown.
package redact

import (
	"cmp"
	"encoding/base64"
	"net/url"
	"slices"
	"strings"
)

const mask = "[redacted]"

// URL returns the scheme and host of raw.
func URL(raw string) string {
	u, err := url.Parse(raw)
	if err != nil || u.Host == "" {
		return mask
	}
	return u.Scheme + "://" + u.Host
}

// Error returns err with the secrets of the URLs taken out of its text. It still
// matches what err matches under errors.Is and errors.As.
func Error(err error, rawURLs ...string) error {
	if err == nil {
		return nil
	}
	text := err.Error()
	for _, raw := range rawURLs {
		if raw == "" {
			continue
		}
		text = strings.ReplaceAll(text, raw, URL(raw))
		for _, secret := range secrets(raw) {
			text = strings.ReplaceAll(text, secret, mask)
		}
	}
	return &redacted{text, err}
}

// secrets lists the parts of a URL that Go may print or an endpoint may echo, longest first.
func secrets(raw string) []string {
	u, err := url.Parse(raw)
	if err != nil {
		return nil
	}
	password, _ := u.User.Password()
	parts := []string{u.User.String(), u.User.Username(), password, u.EscapedPath(), u.RawQuery, u.Fragment}
	if u.User != nil {
		parts = append(parts, base64.StdEncoding.EncodeToString([]byte(u.User.Username()+":"+password)))
	}
	parts = append(parts, strings.Split(u.Path+"/"+u.EscapedPath(), "/")...)
	for pair := range strings.SplitSeq(u.RawQuery, "&") {
		value := pair[strings.Index(pair, "=")+1:]
		plain, _ := url.QueryUnescape(value)
		parts = append(parts, value, plain)
	}
	// A part as short as "v2" or "eth" is no secret, and masking it would garble the text.
	parts = slices.DeleteFunc(parts, func(part string) bool { return len(part) < 5 })
	slices.SortFunc(parts, func(a, b string) int { return cmp.Compare(len(b), len(a)) })
	return parts
}

type redacted struct {
	text  string
	cause error
}

func (e *redacted) Error() string { return e.text }
func (e *redacted) Unwrap() error { return e.cause }
