package registry

import (
	"fmt"
	"strings"
)

// InsertError says how far InsertAll got. The list falls into three runs: the leaves of
// Done are in the tree, the next Unknown may be, and the rest are not.
type InsertError struct {
	Done []Insertion
	// Unknown is not 0 exactly when Err is a *PendingError, which names their transaction.
	Unknown int
	Total   int
	Err     error
}

// Inserted is how many leaves, from the start of the list, are known to be in the tree.
func (e *InsertError) Inserted() int { return Checkpoint{Done: e.Done}.Inserted() }

func (e *InsertError) Error() string {
	var runs []string
	inserted := e.Inserted()
	if inserted > 0 {
		runs = append(runs, fmt.Sprintf("%s went in at %s", leafRun(1, inserted), indexRuns(e.Done)))
	}
	if e.Unknown > 0 {
		runs = append(runs, leafRun(inserted+1, inserted+e.Unknown)+" may still go in")
	}
	if next := inserted + e.Unknown + 1; next <= e.Total {
		runs = append(runs, leafRun(next, e.Total)+" did not go in")
	}
	return fmt.Sprintf("%v (of the %d given, %s)", e.Err, e.Total, strings.Join(runs, "; "))
}

func (e *InsertError) Unwrap() error { return e.Err }

func leafRun(first, last int) string {
	if first == last {
		return fmt.Sprintf("leaf %d", first)
	}
	return fmt.Sprintf("leaves %d-%d", first, last)
}

// indexRuns joins insertions that nobody else's came between.
func indexRuns(insertions []Insertion) string {
	var runs []string
	for i := 0; i < len(insertions); {
		first, end := insertions[i].StartIndex, insertions[i].StartIndex
		for ; i < len(insertions) && insertions[i].StartIndex == end; i++ {
			end += uint64(insertions[i].Count)
		}
		runs = append(runs, fmt.Sprintf("%d-%d", first, end-1))
	}
	return "indices " + strings.Join(runs, ", ")
}
