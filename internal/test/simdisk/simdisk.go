// Package simdisk is a goleveldb storage in memory that can fill up or lose power, for tests.
package simdisk

import (
	"bytes"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"syscall"

	"github.com/syndtr/goleveldb/leveldb/storage"

	"github.com/treeline/treeline/internal/test/must"
)

// Fault is how writes fail.
type Fault int

// The faults.
const (
	None Fault = iota
	// Full stores half of each write, and fails it.
	Full
	// SyncFails stores each write, but fails to confirm it.
	SyncFails
)

// Disk is a storage.Storage.
type Disk struct {
	mu           sync.Mutex
	files        map[storage.FileDesc]*file
	meta         storage.FileDesc
	fault        Fault
	failedToSync bool
	// These count what has gone to the journal.
	journalBytes, journalSyncs int
}

type file struct {
	disk    *Disk
	data    []byte
	synced  int
	journal bool
}

// New returns an empty disk.
func New() *Disk { return &Disk{files: map[storage.FileDesc]*file{}} }

// CopyOf returns a disk with the database of a real folder.
func CopyOf(dir string) *Disk {
	folder := must.Get(storage.OpenFile(dir, false))
	defer func() { must.Do(folder.Close()) }()
	d := New()
	d.meta = must.Get(folder.GetMeta())
	for _, fd := range must.Get(folder.List(storage.TypeAll)) {
		data := must.Get(os.ReadFile(filepath.Join(dir, fd.String())))
		d.files[fd] = &file{disk: d, data: data, synced: len(data)}
	}
	return d
}

func (d *Disk) locked(do func()) {
	d.mu.Lock()
	defer d.mu.Unlock()
	do()
}

// SetFault makes writes fail from now on, or with None succeed again.
func (d *Disk) SetFault(fault Fault) { d.locked(func() { d.fault = fault }) }

// FailedToSync reports whether that has ever happened.
func (d *Disk) FailedToSync() (failed bool) {
	d.locked(func() { failed = d.failedToSync })
	return failed
}

// TakeJournal returns how much the database has committed since it was last asked, and in how many writes.
func (d *Disk) TakeJournal() (bytes, writes int) {
	d.locked(func() {
		bytes, writes = d.journalBytes, d.journalSyncs
		d.journalBytes, d.journalSyncs = 0, 0
	})
	return bytes, writes
}

// PowerCut returns the disk as a sudden end would leave it: each file has what
// was synced, and any part of the rest.
func (d *Disk) PowerCut(seed uint64) *Disk {
	after := New()
	d.locked(func() {
		after.meta = d.meta
		for fd, f := range d.files {
			kept := f.synced + rand.New(rand.NewPCG(seed, uint64(fd.Num))).IntN(len(f.data)-f.synced+1)
			after.files[fd] = &file{disk: after, data: slices.Clone(f.data[:kept]), synced: kept}
		}
	})
	return after
}

// SetAside implements kv.Storage. What is set aside is forgotten.
func (d *Disk) SetAside() error {
	d.locked(func() { d.files, d.meta = map[storage.FileDesc]*file{}, storage.FileDesc{} })
	return nil
}

type unlocker struct{}

func (unlocker) Unlock() {}

// Lock implements storage.Storage.
func (d *Disk) Lock() (storage.Locker, error) { return unlocker{}, nil }

// Log implements storage.Storage.
func (d *Disk) Log(string) {}

// Close implements storage.Storage. The disk can be opened again.
func (d *Disk) Close() error { return nil }

// SetMeta implements storage.Storage.
func (d *Disk) SetMeta(fd storage.FileDesc) error {
	d.locked(func() { d.meta = fd })
	return nil
}

// GetMeta implements storage.Storage.
func (d *Disk) GetMeta() (fd storage.FileDesc, err error) {
	d.locked(func() { fd = d.meta })
	if fd.Zero() {
		err = os.ErrNotExist
	}
	return fd, err
}

// List implements storage.Storage.
func (d *Disk) List(types storage.FileType) (fds []storage.FileDesc, _ error) {
	d.locked(func() {
		for fd := range d.files {
			if fd.Type&types != 0 {
				fds = append(fds, fd)
			}
		}
	})
	return fds, nil
}

type reader struct{ *bytes.Reader }

func (reader) Close() error { return nil }

// Open implements storage.Storage.
func (d *Disk) Open(fd storage.FileDesc) (r storage.Reader, err error) {
	err = os.ErrNotExist
	d.locked(func() {
		if f := d.files[fd]; f != nil {
			r, err = reader{bytes.NewReader(f.data)}, nil
		}
	})
	return r, err
}

// Create implements storage.Storage.
func (d *Disk) Create(fd storage.FileDesc) (storage.Writer, error) {
	f := &file{disk: d, journal: fd.Type == storage.TypeJournal}
	d.locked(func() { d.files[fd] = f })
	return f, nil
}

// Remove implements storage.Storage.
func (d *Disk) Remove(fd storage.FileDesc) error {
	d.locked(func() { delete(d.files, fd) })
	return nil
}

// Rename implements storage.Storage.
func (d *Disk) Rename(from, to storage.FileDesc) error {
	d.locked(func() { d.files[to] = d.files[from] })
	return d.Remove(from)
}

func (f *file) Write(data []byte) (n int, err error) {
	f.disk.locked(func() {
		if n = len(data); f.disk.fault == Full {
			n, err = n/2, syscall.ENOSPC
		}
		f.data = append(f.data, data[:n]...)
		if f.journal {
			f.disk.journalBytes += n
		}
	})
	return n, err
}

func (f *file) Sync() (err error) {
	f.disk.locked(func() {
		if f.disk.fault == SyncFails {
			err, f.disk.failedToSync = syscall.EIO, true
		} else {
			f.synced = len(f.data)
		}
		if f.journal {
			f.disk.journalSyncs++
		}
	})
	return err
}

func (f *file) Close() error { return nil }
