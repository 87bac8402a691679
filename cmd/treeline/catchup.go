package main

import (
	"context"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/treeline/treeline/cmd/treeline/internal/progress"
	"github.com/treeline/treeline/indexer"
	"github.com/treeline/treeline/indexer/peer"
)

// standing is how far a follower has come.
type standing struct {
	ready, searching bool
	scanned, head    uint64
	version, target  uint64
}

func indexerStanding(ix *indexer.Indexer) func() standing {
	return func() standing {
		s := ix.Status()
		return standing{s.Ready, s.Searching, s.ScannedBlock, s.HeadBlock, s.IndexedVersion, s.TargetVersion}
	}
}

func peerStanding(p *peer.Peer) func() standing {
	return func() standing {
		s := p.Status()
		version, target := p.Progress()
		return standing{s.Ready, s.Searching, s.ScannedBlock, s.HeadBlock, version, target}
	}
}

const (
	searchLabel  = "searching for the deployment: blocks read"
	catchUpLabel = "catching up"
)

// work is a reading of a meter. It has no label while there is nothing to show.
type work struct {
	label       string
	done, total uint64
}

// gauge turns standings into work. It counts blocks, since a stretch without events takes time too.
type gauge struct {
	confirmations uint64
	label         string
	first         uint64 // the block at which this piece of work was first seen
}

func (g *gauge) read(s standing) work {
	goal, label := s.head-min(s.head, g.confirmations), catchUpLabel
	switch {
	case s.ready && s.version >= s.target, s.scanned == 0:
		label = ""
	case s.searching:
		label = searchLabel
	case s.scanned >= goal && s.version >= s.target:
		label = ""
	}
	if turned := s.scanned != g.first && s.scanned > g.first == s.searching; label != g.label || turned {
		g.label, g.first = label, s.scanned
	}
	switch {
	case label == "":
		return work{}
	case s.searching: // nothing tells how far back the deployment is
		return work{label, g.first - s.scanned, 0}
	case s.scanned >= goal || g.first >= goal: // all is read, and some is yet to be hashed
		return work{label, s.version, s.target}
	}
	return work{label, s.scanned - g.first, goal - g.first}
}

// showCatchUp shows progress whenever a follower is behind, until ctx ends.
func showCatchUp(ctx context.Context, c *cli.Context, look func() standing) {
	g, ticker := gauge{confirmations: c.Uint64("confirmations")}, time.NewTicker(250*time.Millisecond)
	defer ticker.Stop()
	meter := progress.New(c.App.ErrWriter, "")
	defer func() { meter.Done() }()
	for last := (work{}); ; {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
		now := g.read(look())
		if now.label != last.label || now.done < last.done {
			meter.Done()
			meter = progress.New(c.App.ErrWriter, now.label)
		}
		if now.label != "" && (now.done != last.done || now.label != last.label) { // a stall is the log's to report
			meter.Set(now.done, now.total)
		}
		last = now
	}
}
