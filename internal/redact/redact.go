// Package redact keeps the secrets of an RPC URL out of logs, errors and replies.
// Providers put keys in the user info, the path and the query, so only the
// scheme and the host are ever shown.
package redact

import (
	"cmp"
	"encoding/base64"
	"net/url"
	"regexp"
	"slices"
	"strings"
)

const mask = "[redacted]"

// URL returns the scheme and host of raw.
func URL(raw string) string {
	u, err := url.Parse(raw)
	// A slash or a question mark in a password ends the host early, and the login is taken for it.
	if err != nil || u.Host == "" || u.User == nil && strings.Contains(raw, "@") {
		return mask
	}
	return u.Scheme + "://" + u.Host
}

var anyURL = regexp.MustCompile(`(?i)\b(https?|wss?)://\S*[^\s.,:;)"']`)

// URLs cuts every URL in a text down to its scheme and host.
func URLs(text string) string { return anyURL.ReplaceAllStringFunc(text, URL) }

// Text takes the secrets of a URL, and any others, out of a text that its server may have written.
func Text(text, rawURL string, others ...string) string {
	text = URLs(text)
	for _, word := range secretWords(rawURL, others) {
		// A short word counts only where it stands alone, or after an escape such as %22 or \u0022.
		pattern := "()" + word
		if len(word) < 5 {
			pattern = `(^|\W|%[0-9a-f]{2}|\\u[0-9a-f]{4})` + word + `(\b|$)`
		}
		text = regexp.MustCompile("(?i)"+pattern).ReplaceAllString(text, "${1}\x00")
	}
	return strings.ReplaceAll(text, "\x00", mask)
}

var word = regexp.MustCompile(`[\pL\pN]+`)

// secretWords lists the runs of letters and digits in all but the host, longest first.
// However a server quotes or escapes a key, those stay as they are.
func secretWords(raw string, others []string) []string {
	u, err := url.Parse(raw)
	if err != nil {
		return nil
	}
	password, _ := u.User.Password()
	parts := append([]string{u.User.Username(), password, u.Path, u.Fragment}, others...)
	if u.User != nil {
		parts = append(parts, base64.StdEncoding.EncodeToString([]byte(u.User.Username()+":"+password)))
	}
	for pair := range strings.SplitSeq(u.RawQuery, "&") {
		value := pair[strings.Index(pair, "=")+1:]
		plain, _ := url.QueryUnescape(value)
		parts = append(parts, cmp.Or(plain, value))
	}
	words := word.FindAllString(strings.Join(parts, " "), -1)
	slices.SortFunc(words, func(a, b string) int { return cmp.Compare(len(b), len(a)) })
	return words
}
