package main

import (
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/ethereum/go-ethereum/common"
	"github.com/gofrs/flock"

	"github.com/treeline/treeline/bindings/registry"
	"github.com/treeline/treeline/internal/atomicfile"
	"github.com/treeline/treeline/tree/field"
)

const journalFormat = 1

// journalFile is what a journal holds, as JSON.
type journalFile struct {
	Format int `json:"treelineJournal"`
	job
	registry.Checkpoint
}

// job names one list of leaves on its way into one tree.
type job struct {
	ChainID  uint64         `json:"chainId"`
	Contract common.Address `json:"contract"`
	Sender   common.Address `json:"sender"`
	// Digest is the SHA-256 of the leaves, each as 32 big-endian bytes, so that saving the file in another form changes nothing.
	Digest common.Hash `json:"digest"`
}

func digestOf(leaves []field.Element) common.Hash {
	digest := sha256.New()
	for _, leaf := range leaves {
		word := leaf.Bytes()
		digest.Write(word[:])
	}
	return common.Hash(digest.Sum(nil))
}

// differenceFrom returns "" if the recorded job is this one.
func (j job) differenceFrom(recorded job) string {
	switch {
	case j.ChainID != recorded.ChainID || j.Contract != recorded.Contract:
		return fmt.Sprintf("is for contract %s on chain %d", recorded.Contract, recorded.ChainID)
	case j.Sender != recorded.Sender:
		return fmt.Sprintf("is for the sender %s", recorded.Sender)
	case j.Digest != recorded.Digest:
		return "is for other leaves: the list has changed since some of it was sent"
	}
	return ""
}

// journal keeps the checkpoint of a job on disk, for one process at a time.
type journal struct {
	path string
	job  job
	lock *flock.Flock
}

func openJournal(path string, j job) (*journal, error) {
	lock := flock.New(path + ".lock") // the journal itself is replaced at each write
	switch locked, err := lock.TryLock(); {
	case err != nil:
		return nil, fmt.Errorf("cannot keep a journal (place it elsewhere with --journal): %w", err)
	case !locked:
		return nil, fmt.Errorf("another insert is using the journal %s", path)
	}
	atomicfile.Sweep(path)
	return &journal{path, j, lock}, nil
}

func (j *journal) close() { _ = j.lock.Unlock() } // the lock ends with the process anyway

// load returns an empty checkpoint if there is no file yet.
func (j *journal) load() (saved journalFile, err error) {
	text, err := os.ReadFile(j.path)
	switch {
	case errors.Is(err, os.ErrNotExist):
		return saved, nil
	case err != nil:
		return saved, err
	case json.Unmarshal(text, &saved) != nil && saved.Format <= journalFormat || saved.Format < 1:
		return saved, fmt.Errorf("%s is damaged, or is no journal: see what is in the tree, and then move it away", j.path)
	case saved.Format > journalFormat:
		return saved, fmt.Errorf("the journal %s has format %d, and this release reads %d: upgrade treeline", j.path, saved.Format, journalFormat)
	}
	return saved, nil
}

// save returns once the checkpoint would survive a power cut.
func (j *journal) save(at registry.Checkpoint) error {
	text, err := json.MarshalIndent(journalFile{journalFormat, j.job, at}, "", "  ")
	if err != nil {
		return err
	}
	if err := atomicfile.Write(j.path, bytes.NewReader(append(text, '\n'))); err != nil {
		return fmt.Errorf("write the journal %s: %w", j.path, err)
	}
	folder, err := os.Open(filepath.Dir(j.path))
	if err != nil {
		return err
	}
	defer folder.Close()
	return folder.Sync()
}
