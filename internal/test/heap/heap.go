// Package heap measures memory, for tests that bound it. They must not run in parallel with others.
package heap

import "runtime"

// Allocated returns how many bytes were allocated while work ran, freed or not.
func Allocated(work func()) int64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	work()
	runtime.ReadMemStats(&after)
	return int64(after.TotalAlloc - before.TotalAlloc)
}

// Live returns how many bytes are reachable.
func Live() int64 {
	runtime.GC()
	runtime.GC() // a sync.Pool outlives one collection
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}
