package client_test

import (
	"iter"
	"reflect"
	"testing"

	"github.com/treeline/treeline/indexer/api"
	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/client"
	"github.com/treeline/treeline/internal/test/indexertest"
	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/internal/test/naive"
	"github.com/treeline/treeline/tree"
	"github.com/treeline/treeline/tree/field"
)

func TestLeavesWithNoEventAreVersion1InBlock0(t *testing.T) {
	first := naive.New(4, 2, n(0))
	first.Leaves = []field.Element{n(0), n(5)}
	stack, pool := indexertest.Preset(t, must.Get(tree.NewShape(4, 2, n(0))), first.Leaves...)
	c, fork := must.Get(client.New(stack.URL)), stack.Height()
	next, stop := iter.Pull2(c.StreamFrom(t.Context(), 1))
	defer stop()
	requireNext := func(want api.EventType, version uint64) client.Event {
		t.Helper()
		event, err, _ := next()
		if err != nil || event.Type != want || event.Version != version {
			t.Fatalf("%+v, %v, want a %s at version %d", event, err, want, version)
		}
		return event
	}
	requireNext(api.EventStart, 0)
	preset := requireNext(api.EventChange, 1)
	page := must.Get(c.Changes(t.Context(), 1, 1))
	for _, got := range []api.Change{*preset.Change, page.Changes[0]} {
		if want := (api.Change{Version: 1, Kind: chain.Insert, Leaves: first.Leaves, Root: got.Root}); !reflect.DeepEqual(got, want) {
			t.Errorf("the change is %+v, want %+v", got, want)
		}
	}

	stack.DepositTo(pool)
	stack.Sync(t)
	requireNext(api.EventChange, 2)
	for _, past := range []*client.Client{c.AtVersion(1), c.AtVersion(1).HideAmong(2), c.AtRoot(first.Root())} {
		if got, err := past.MinBlock(stack.Height()).Proof(t.Context(), 1); err != nil || got.Root != first.Root() {
			t.Errorf("%+v, %v", got, err)
		}
	}
	for resumed, err := range c.StreamAfter(t.Context(), preset.ID) {
		if err != nil || resumed.Type != api.EventChange || resumed.Version != 2 {
			t.Errorf("after version 1 comes %+v, %v", resumed, err)
		}
		break
	}

	stack.Rewind(fork)
	stack.Mine(2)
	if rollback := requireNext(api.EventRollback, 1); rollback.ID != preset.ID {
		t.Errorf("the rollback has the ID %s, want %s", rollback.ID, preset.ID)
	}
}
