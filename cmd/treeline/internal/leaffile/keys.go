package leaffile

import (
	"bytes"
	"fmt"
	"io"
	"slices"
	"strings"
)

// maxReplay bounds the JSON that is kept to be read again under a guessed key.
const maxReplay = 128 << 20

// replay keeps what is read through it, until it is dropped.
type replay struct {
	input   io.Reader
	kept    bytes.Buffer
	dropped bool
}

func (r *replay) Read(data []byte) (int, error) {
	n, err := r.input.Read(data)
	if r.kept.Len() > maxReplay {
		r.drop()
	}
	if !r.dropped {
		r.kept.Write(data[:n])
	}
	return n, err
}

func (r *replay) drop() {
	r.kept = bytes.Buffer{}
	r.dropped = true
}

// keys gathers what JSON has to offer, in case no key is named like a leaf.
type keys struct {
	all        []string // the first few
	candidates []string // those that could hold leaves
	secret     bool     // a candidate may be a secret, or stands inside one or beside a label that says so
}

func (k *keys) offer(key string) {
	if len(k.all) < maxChoices && !slices.Contains(k.all, key) {
		k.all = append(k.all, key)
	}
}

// see notes a value under key. path returns the keys that lead to it, with slashes between.
func (k *keys) see(key, text string, path func() string) {
	k.secret = k.secret || labelsASecret(text)
	if len(k.candidates) == maxChoices || slices.Contains(k.candidates, key) {
		return
	}
	if isLong(text) && !otherHash.MatchString(words(key)) || isVagueKey(key) && numeric.MatchString(text) {
		k.candidates = append(k.candidates, key)
		k.secret = k.secret || slices.ContainsFunc(strings.Split(path(), "/"), mayBeSecret)
	}
}

func isVagueKey(key string) bool {
	return vagueName.MatchString(key) || strings.EqualFold(key, "members")
}

// guess returns the only key that could hold the leaves, if its name suggests that it does.
func (k *keys) guess() (key string, ok bool) {
	if len(k.candidates) != 1 || k.secret {
		return "", false
	}
	return k.candidates[0], isVagueKey(k.candidates[0])
}

func (k *keys) errNoLeaves(choice string) error {
	switch {
	case choice != "":
		return fmt.Errorf("line 1: no leaves stand under a key called %q: choose with --column among %.24q", choice, k.all)
	case len(k.candidates) > 1:
		return fmt.Errorf("line 1: several keys may hold the leaves: choose with --column among %.24q", k.candidates)
	}
	return fmt.Errorf("line 1: no leaves stand under a key called leaf or commitment: choose with --column among %.24q", k.all)
}
