// Package follow is the sync loop. It keeps a replica of any number of trees on the chain's state.
//
// # The four rules
//
//  1. Logs propose, and the contract confirms. Logs move a tree's tip. The tip is served once a check has found the same
//     state in the contract's views. Where no check can, as far behind the head, the root in the tip's last event will do,
//     if that event's block has matched a header. A reply names the block in which either was seen.
//  2. A tree's trouble is its own. A tree that does not fit gets a mark, with the reason. It is then not ready, and
//     serves its last confirmed state. The loop goes on for all others. Only if no tree is left does a round fail for it,
//     since the endpoint may then be to blame.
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
//	worker.go     the repairs, each with its file; step.go fetches, and attempts.go plans for marked trees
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
//	Confirms   Railgun does not show a closed tree's state. It only vouches for any root that the tree has had.
package follow
