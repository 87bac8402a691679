package kv

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"syscall"

	"github.com/syndtr/goleveldb/leveldb/storage"
)

// AsideFolder is inside a database's folder. It holds the last database that was found damaged there.
const AsideFolder = "damaged-database"

// UnfinishedFolder is where a database is being made. While it exists, the folder around it does not open.
const UnfinishedFolder = "unfinished-database"

// ErrUnfinished means that a folder holds an UnfinishedFolder.
var ErrUnfinished = errors.New("an import or a build into this folder was cut short: run it again, or empty the folder")

// Storage is where a database keeps its files.
type Storage interface {
	storage.Storage
	// SetAside leaves the storage empty. No database may be open on it.
	SetAside() error
}

// folder is goleveldb's storage, less the user's files. goleveldb takes any NUMBER.log for a journal
// of its own, and deletes it.
type folder struct {
	storage.Storage
	dir string
}

func openFolder(dir string) (folder, error) {
	files, err := storage.OpenFile(dir, false)
	if errors.Is(err, syscall.EROFS) || errors.Is(err, fs.ErrPermission) {
		if readOnly, readErr := storage.OpenFile(dir, true); readErr == nil {
			files, err = readOnly, nil
		}
	}
	if errors.Is(err, syscall.EWOULDBLOCK) {
		err = ErrLocked
	}
	if _, statErr := os.Lstat(filepath.Join(dir, UnfinishedFolder)); err == nil && statErr == nil {
		return folder{}, errors.Join(ErrUnfinished, files.Close())
	}
	return folder{files, dir}, err
}

// Lock keeps every other opener out of dir, and makes no database there.
func Lock(dir string) (io.Closer, error) {
	files, err := storage.OpenFile(dir, false)
	if errors.Is(err, syscall.EWOULDBLOCK) {
		err = ErrLocked
	}
	return files, err
}

// Log is silent, since a file named LOG may be the user's.
func (folder) Log(string) {}

// List leaves out what only has a name like that of a database's file.
func (f folder) List(types storage.FileType) ([]storage.FileDesc, error) {
	all, err := f.Storage.List(storage.TypeManifest | storage.TypeJournal | storage.TypeTable)
	if err != nil {
		return nil, err
	}
	slices.SortFunc(all, func(a, b storage.FileDesc) int { return cmp.Or(cmp.Compare(b.Num, a.Num), cmp.Compare(a.Type, b.Type)) })
	all = slices.Compact(all) // 1.log and 000001.log
	// Files are numbered in turn, so none lies far above the newest manifest or whole table.
	const leeway = 1000
	newest := slices.IndexFunc(all, func(file storage.FileDesc) bool {
		return file.Type == storage.TypeManifest || file.Type == storage.TypeTable && bytes.Equal(f.peek(file, -8, io.SeekEnd), tableMagic)
	})
	if newest < 0 {
		return nil, nil
	}
	highest := all[newest].Num + leeway
	return slices.DeleteFunc(all, func(file storage.FileDesc) bool {
		return file.Type&types == 0 || file.Num > highest || !f.looksOwn(file)
	}), nil
}

var tableMagic = []byte("\x57\xfb\x80\x8b\x24\x75\x47\xdb")

// looksOwn reports whether the file has exactly goleveldb's name, and, if that ends in .log, does not hold text.
func (f folder) looksOwn(file storage.FileDesc) bool {
	if _, err := os.Stat(f.path(file)); errors.Is(err, fs.ErrNotExist) {
		return false
	}
	// A journal starts with a checksum of 4 bytes, a length of 2, and a type below 5.
	start := f.peek(file, 0, io.SeekStart)
	return file.Type != storage.TypeJournal || len(start) < 7 && !bytes.HasSuffix(start, []byte("\n")) || len(start) >= 7 && start[6] < 5
}

func (f folder) path(file storage.FileDesc) string { return filepath.Join(f.dir, file.String()) }

// peek returns up to 8 bytes of a file.
func (f folder) peek(file storage.FileDesc, offset int64, whence int) []byte {
	opened, err := os.Open(f.path(file))
	if err != nil {
		return nil
	}
	defer opened.Close()
	if _, err := opened.Seek(offset, whence); err != nil {
		return nil
	}
	data, _ := io.ReadAll(io.LimitReader(opened, 8))
	return data
}

// Create does not write over a file of the user's that has the name that is next in turn.
func (f folder) Create(file storage.FileDesc) (storage.Writer, error) {
	if _, err := os.Stat(f.path(file)); err == nil && !f.looksOwn(file) {
		return nil, fmt.Errorf("%s is not the database's, which needs that name: move it", f.path(file))
	}
	return f.Storage.Create(file)
}

// SetAside moves the database into AsideFolder. It replaces an earlier one there, so that a failing disk does not also fill up.
func (f folder) SetAside() error {
	aside := filepath.Join(f.dir, AsideFolder)
	// The manifests go last: without them, what a crash left of the rest would pass for the user's.
	data, dataErr := f.List(storage.TypeJournal | storage.TypeTable)
	manifests, manifestsErr := f.List(storage.TypeManifest)
	if err := cmp.Or(dataErr, manifestsErr, os.RemoveAll(aside), os.Mkdir(aside, 0o755)); err != nil {
		return err
	}
	var names []string
	for _, file := range slices.Concat(data, manifests) {
		names = append(names, file.String(), fmt.Sprint("CURRENT.", file.Num))
	}
	for _, name := range append(names, "CURRENT.bak", "CURRENT") {
		if err := os.Rename(filepath.Join(f.dir, name), filepath.Join(aside, name)); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return nil
}

// SetAside moves the database in dir, which is not open, into AsideFolder.
func SetAside(dir string) error {
	files, err := openFolder(dir)
	if err != nil {
		return err
	}
	return errors.Join(files.SetAside(), files.Close())
}
