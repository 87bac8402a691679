// Package config reads treeline.toml: flags at the top, and then a table for each contract.
//
// Each error names the file, the line and the key, and none quotes a value from the environment.
// A variable that is unset is no error of Parse, since a command may not need the key that has it.
package config

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
)

// DefaultPath is the file that is read if none is named.
const DefaultPath = "treeline.toml"

// File is a file's content. The zero File is an empty one.
type File struct {
	Path string
	// Settings are the keys at the top, in the file's order. The key contract is not among them.
	Settings  []Setting
	Contracts []Contract

	masks []mask
}

// Flag is a key that the top of a file may have.
type Flag struct {
	Name string
	// Repeats means that it takes a list too.
	Repeats bool
	// Switch means that it takes true or false.
	Switch bool
}

// Setting is the value of a flag.
type Setting struct {
	Key string
	// Values are as a command line would give them, and Written as the file has them, with each ${NAME}.
	Values, Written []string
	// Unset is the error for a variable that is not set. There are no Values then.
	Unset error

	at value
}

// Parse reads a file that is UTF-8.
func Parse(path string, text []byte, flags []Flag) (*File, error) {
	root, err := parseDocument(path, text)
	if err != nil {
		return nil, err
	}
	f := &File{Path: path}
	keys := keysOf(flags)
	if err := keys.check(root, topLevel); err != nil {
		return nil, err
	}
	for _, v := range root.inOrder() {
		if v.key == contractKey {
			continue
		}
		setting, err := f.setting(v, flags[slices.Index(keys[topLevel], v.key)])
		if err != nil {
			return nil, err
		}
		f.Settings = append(f.Settings, setting)
	}
	if err := f.readContracts(root, keys); err != nil {
		return nil, errors.New(f.Mask()(err.Error())) // a description's may name a tree
	}
	return f, nil
}

func (f *File) setting(v value, flag Flag) (s Setting, err error) {
	s = Setting{Key: v.key, at: v}
	if _, isBool := v.data.(bool); isBool && !flag.Switch {
		return s, v.mistake("it is no switch, so it takes neither true nor false")
	}
	if s.Written, err = v.texts(flag.Repeats); err != nil {
		return s, err
	}
	for _, written := range s.Written {
		text, unset, err := f.expand(v, written)
		if err != nil {
			return s, err
		}
		if s.Unset == nil {
			s.Unset = unset
		}
		s.Values = append(s.Values, text)
	}
	if s.Unset != nil {
		s.Values = nil
	} else if s.Key == "datadir" && s.Values[0] != "" {
		s.Values[0], err = f.folder(s)
	}
	return s, err
}

// folder makes a path relative to the file.
func (f *File) folder(s Setting) (string, error) {
	path := s.Values[0]
	if strings.HasPrefix(s.Written[0], "~/") {
		return "", s.at.mistake("only a shell reads ~: write ${HOME} in its place")
	}
	if !filepath.IsAbs(path) {
		path = filepath.Join(filepath.Dir(f.Path), path)
	}
	if !s.FromEnvironment() {
		return path, nil
	}
	// A whole path is long enough to be masked. An error may also name a folder above it.
	path, err := filepath.Abs(path)
	f.Hide(path, s.Written[0])
	for above := filepath.Dir(path); above != filepath.Dir(above); above = filepath.Dir(above) {
		f.Hide(above, "[above "+s.Written[0]+"]")
	}
	return path, err
}

// FromEnvironment reports whether any part of the setting is a variable's.
func (s Setting) FromEnvironment() bool { return len(variablesIn(s.Written...)) > 0 }

// Mistake places a problem with the setting. That may quote the value, so if the value is from
// the environment, the error has only fits, which says what the key takes.
func (s Setting) Mistake(problem error, fits string) error {
	if s.FromEnvironment() {
		return s.at.mistake("%s (its value is not shown, since it comes from %s)", fits, listed(variablesIn(s.Written...)))
	}
	return fmt.Errorf("%s: %w", s.at.place(), problem)
}
