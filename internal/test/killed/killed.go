// Package killed leaves on disk what a killed process would.
package killed

import (
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"sync"

	"github.com/treeline/treeline/internal/atomicfile"
	"github.com/treeline/treeline/internal/test/must"
)

type fatalReader struct{}

func (fatalReader) Read([]byte) (int, error) {
	runtime.Goexit()
	return 0, nil
}

// Writing dies in the middle of an atomicfile.Write to path, and returns the file that this leaves.
func Writing(path string) (leftover string) {
	dir := filepath.Dir(path)
	before := must.Get(os.ReadDir(dir))
	var writer sync.WaitGroup
	writer.Go(func() { _ = atomicfile.Write(path, fatalReader{}) })
	writer.Wait()
	for _, entry := range must.Get(os.ReadDir(dir)) {
		if !slices.ContainsFunc(before, func(old os.DirEntry) bool { return old.Name() == entry.Name() }) {
			return filepath.Join(dir, entry.Name())
		}
	}
	panic("the write left nothing")
}
