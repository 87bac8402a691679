package client_test

import (
	"context"
	"errors"
	"iter"
	"slices"
	"testing"
	"time"

	"github.com/treeline/treeline/indexer"
	"github.com/treeline/treeline/indexer/api"
	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/client"
	"github.com/treeline/treeline/indexer/protocol"
	"github.com/treeline/treeline/indexer/source"
	"github.com/treeline/treeline/internal/test/indexertest"
	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/internal/test/simchain"
)

func group(id uint64) string { return simchain.TreeName(simchain.Groups, id) }

func codeOf(err error) api.Code {
	if refusal, refused := errors.AsType[*api.Error](err); refused {
		return refusal.Code
	}
	return ""
}

func TestEachTreeHasItsOwnProofsAndHistory(t *testing.T) {
	s, ctx := indexertest.Forest(t, 2), t.Context()
	s.Insert(n(2))
	s.ReplaceMember(0, 1, n(5))
	s.ReplaceMember(1, 1, n(0))
	s.Sync(t)
	all := must.Get(client.New(s.URL))
	first := must.Get(all.Trees(ctx, "", 3))
	trees := slices.Concat(first.Trees, must.Get(all.Trees(ctx, *first.Next, 3)).Trees)
	if len(trees) != 4 || trees[0].Kind != "treeline" || trees[2].Kind != "semaphore" || trees[2].Tree != "1" || trees[3].Kind != "privacy-pool" {
		t.Fatalf("the trees are %+v", trees)
	}
	for _, listed := range trees {
		c, want := all.Tree(listed.Name), s.Trees(0)[listed.Name]
		if status := must.Get(c.Status(ctx)); status != listed || status.Root != want.Root {
			t.Errorf("%s: the status is %+v", listed.Name, status)
		}
		for c, want := range map[*client.Client]*simchain.Version{
			c: want, c.AtVersion(want.Version - 1): want.Previous, all.AtRoot(want.Previous.Root).Tree(listed.Name): want.Previous,
		} {
			proofs := append(must.Get(c.Proofs(ctx, []uint64{0})), must.Get(c.Proof(ctx, 0)), must.Get(c.ProofByLeaf(ctx, want.Tree.Leaves[0])))
			if proofs[0].Root != want.Root || proofs[1].Root != want.Root || proofs[2].Root != want.Root ||
				must.Get(c.Frontier(ctx)).State.State != want.State || !slices.Equal(must.Get(c.Leaves(ctx, 0, 9)).Leaves, want.Tree.Leaves) {
				t.Errorf("%s: a reply is not of version %d", listed.Name, want.Version)
			}
		}
		if roots := must.Get(c.Roots(ctx, want.Version, 9)).Roots; len(roots) != 1 || *roots[0].Root != want.Root {
			t.Errorf("%s: the last roots are %+v", listed.Name, roots)
		}
	}
	for id, kind := range []chain.Kind{chain.Update, chain.Remove} {
		if c := must.Get(all.Tree(group(uint64(id))).Changes(ctx, 3, 1)).Changes[0]; c.Kind != kind || c.OldLeaf == nil || c.Siblings != nil {
			t.Errorf("group %d: the change is %+v", id, c)
		}
	}
	for name, want := range map[string]api.Code{"": api.CodeTreeRequired, "..": api.CodeUnknownTree, "a/b?c": api.CodeUnknownTree} {
		if _, err := all.Tree(name).Proof(ctx, 0); codeOf(err) != want {
			t.Errorf("tree %q: %v, want %s", name, err, want)
		}
	}
}

func TestASnapshotIsOfTheNamedTree(t *testing.T) {
	s := indexertest.Forest(t, 2)
	body, _, err := must.Get(client.New(s.URL)).Tree(group(1)).Snapshot(t.Context())
	must.Do(err)
	defer body.Close()
	state, err := indexer.Import(t.Context(), t.TempDir(), body, func(id chain.Identity) (*source.Source, error) {
		return simchain.SourceOf([]source.Contract{{Address: id.Contract, Trees: []protocol.ID{protocol.ID(id.Tree)}}}, s.Endpoint), nil
	})
	if want := s.Trees(0)[group(1)].State; err != nil || state != want {
		t.Errorf("imported %v, %v; want %v", state, err, want)
	}
}

func TestAStreamFollowsItsOwnTreeToTheEnd(t *testing.T) {
	s := indexertest.Forest(t, 1)
	before := s.Height()
	s.AddMembers(s.CreateGroup(), 1)
	s.Sync(t)
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	c := must.Get(client.New(s.URL)).Tree(group(1))
	next, stop := iter.Pull2(c.StreamFrom(ctx, 1))
	defer stop()
	expect := func(kind api.EventType, version uint64) client.Event {
		t.Helper()
		event, err, _ := next()
		if err != nil || event.Type != kind || event.Version != version {
			t.Fatalf("got %+v, %v; want %s %d", event, err, kind, version)
		}
		return event
	}
	expect(api.EventStart, 0)
	expect(api.EventChange, 1)

	s.AddMembers(0, 1) // another group's
	s.Sync(t)
	s.AddMembers(1, 1)
	s.Sync(t)
	if got := expect(api.EventChange, 2).Change; *got.Root != s.Trees(0)[group(1)].Root {
		t.Errorf("the change is %+v", got)
	}
	s.Rewind(s.Height() - 1)
	s.Mine(2)
	expect(api.EventRollback, 1)

	s.Rewind(before) // the group itself goes
	s.Mine(9)
	expect(api.EventRollback, 0)
	s.AddMembers(s.CreateGroup(), 2)
	s.Sync(t)
	last := expect(api.EventChange, 1)

	s.Diverge(t, 1)
	if _, err, _ := next(); codeOf(err) != api.CodeDiverged {
		t.Errorf("the stream ends with %v", err)
	}
	for _, err := range c.StreamAfter(ctx, last.ID) {
		if codeOf(err) != api.CodeDiverged {
			t.Fatalf("resuming gives %v", err)
		}
	}
}
