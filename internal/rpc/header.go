package rpc

import (
	"errors"
	"net/http"
	"regexp"
	"slices"
)

var (
	headerName  = regexp.MustCompile("^[\\w!#$%&'*+.^`|~-]+$")
	headerValue = regexp.MustCompile(`^[\t[:^cntrl:]]*$`)
)

// checkHeader quotes nothing, since a key may have been put in the wrong place.
func checkHeader(header http.Header) error {
	for name, values := range header {
		switch {
		case !headerName.MatchString(name):
			return errors.New("an RPC header's name is empty, or has a space or another character that HTTP forbids")
		case http.CanonicalHeaderKey(name) == "Host":
			return errors.New("the Host header comes from the RPC URL, and cannot be set")
		case slices.ContainsFunc(values, func(value string) bool { return !headerValue.MatchString(value) }):
			return errors.New("an RPC header's value has a control character")
		}
	}
	return nil
}

// newClient returns a client whose redirects give another host neither the header nor the key in a URL.
func newClient(transport http.RoundTripper, header http.Header) *http.Client {
	return &http.Client{Transport: transport, CheckRedirect: func(next *http.Request, earlier []*http.Request) error {
		if len(earlier) > 5 {
			return errors.New("it redirects in a circle")
		}
		next.Header.Del("Referer")
		if first := earlier[0].URL; next.URL.Scheme != first.Scheme || next.URL.Host != first.Host {
			for name := range header {
				next.Header.Del(name)
			}
		}
		return nil
	}}
}

// canonical returns a copy that is never nil, and has its names in the form that Header's methods expect.
func canonical(header http.Header) http.Header {
	copied := http.Header{}
	for name, values := range header {
		for _, value := range values {
			copied.Add(name, value)
		}
	}
	return copied
}
