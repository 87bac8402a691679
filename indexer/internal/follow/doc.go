// Package follow is the sync loop. It keeps a replica of any number of trees on the chain's state.
//
// # The four rules
//
//  1. Logs propose, and the contract confirms. Logs move a tree's tip. The tip is served once a check has found the same state
//     in the contract's views, and replies then name the goal of that check. A tip that the contract has moved on from, as in
//     a catch-up, is confirmed by the root in its last event, if that event's block has matched a header. Replies then name that block.
//  2. A tree's trouble is its own. A tree that does not fit gets a mark, with the reason. It is then not ready, and
//     serves its last confirmed state. The loop goes on for all others. Only if no tree is left does a round fail for it.
//     The endpoint may then be to blame, so the next is tried, unless a repair has the trees already.
//  3. Repair runs beside the loop. One worker fetches for one repair at a time, in short steps. The loop is the only writer.
//  4. A lone tree is a set of one.
//
// An endpoint's fault ends the round, which starts again on the next endpoint.
//
// # Where to read
//
//	follower.go   Run: a round, a wait, and again
//	round.go      the steps of a round, which have these files:
//	  goal.go       the block to reach
//	  reorg.go      back to the last block that stands
//	  firstsync.go  where the logs begin
//	  due.go        which trees to check
//	  check.go      ask their views, and then confirm or mark each
//	  logs.go       read the logs, in the batches of batch.go
//	  apply.go      move the tips
//	  counts.go     trees of which no log has told
//	  trailing.go   a check at a goal whose state is pruned
//	  fresh.go      whether the node's head is the chain's
//	replica.go    what the loop writes to
//	worker.go     the queue of repairs, which fetch through step.go:
//	  attempts.go, rescan.go, inquiry.go   marked trees
//	  bisection.go                         where a description stops fitting
//	  backfill.go, deeper.go               old logs that were never read
//	  refetch.go, admission.go             a wrong past version, and a paused contract
//	schedule.go   when to start the next round
//	start.go      what is asked before the first one
//	health.go, marks.go, survey.go   readiness of the whole and of each tree, and the choice of a node
//
// # How contracts differ
//
// The loop knows only a protocol's traits. These are examples of each:
//
//	Versioned  Treeline's own events count the changes, so any gap shows. Others have only indices and roots.
//	           In lazy mode they have no root, and only a check can confirm them.
//	Many       Semaphore has a tree for each group, and gains more.
//	Doubts     RLN logs the end of a membership, but not whether its leaf was erased. A check reads that slot.
//	Confirms   Railgun does not show a closed tree's state. It only vouches for any root that the tree has had (OnlyVouches).
//	Sizeless   Privacy Pools 2 has no view of its size. An insert that is removed again leaves no trace in such views.
//	Unindexed  Some events append with no index. They fit any tip, so a missing one shows only in the root.
//	Preset     MACI's constructor fills slot 0 with no event. That is version 1, in block 0, which no reorg reaches.
package follow
