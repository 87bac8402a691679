// Package logs reads the logs of a range of blocks from one endpoint, within whatever limits it has.
// Providers contradict each other in their errors, so every limit is found by experiment.
//
// # How many blocks a query has
//
// The width of a query doubles until replies take a few megabytes, or one is refused. It is then bisected
// between the widest query that was answered and the narrowest that was not. The refused width is tried
// again now and then, and less often the longer the cap holds. Under a cap, a scan has several queries in
// flight, of which only one may be wider than any that was answered.
//
// # When a single block is refused
//
// A probe is a query for events that no contract has, so its reply cannot be too large. The smallest probe names
// one address. If that is refused for a recent block too, the endpoint gives no logs. If it is refused for the old
// block only, the endpoint has pruned it. Longer probes then find how many topics and addresses a query may list.
// From then on, longer lists are split over several queries, and the limits are measured again every ten minutes.
//
// A block that is still refused is overfull. It is read from its receipts. Without those, its query is halved
// by addresses, then by second topics, then by first topics.
//
// # Passing over quiet blocks
//
// Under a narrow cap, asking for old state is cheaper than reading every range. A range is quiet if each
// thing in [States] has the same fingerprint at both ends, and then its logs are not read. Any other range is halved,
// and only the things that differ are asked about in the middle. Halving stops where reading is as cheap, and
// where a thing shows nothing at either end, since no part of such a range is likely to be quiet.
//
// On a busy chain all that is in vain, so it is paid from a credit. A scan starts with a small one. It earns
// the queries that quiet ranges save, and a sixteenth of those that it makes.
//
// A change that is undone within a range goes unseen. The caller must be able to tell if that lost a log.
//
// # Replies that are cut short
//
// Some endpoints silently cut a reply to a fixed count. A thorough scan therefore trusts a reply only up to the
// block before its last log, and asks again from there. If all logs of a reply are in one block, that block is read
// from its receipts, where the endpoint has them.
//
// # Naming a block by its hash
//
// Asked by number for a block that it lacks, a node may answer that there are no logs. Asked by hash, it should
// refuse. An endpoint is taken to do so if it answers for the hash of an older block, and not for a made-up one.
// A refusal of the older block counts only if the node shows the new block's header, since a node that lags refuses too.
package logs
