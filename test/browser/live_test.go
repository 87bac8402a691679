package browser

import (
	"testing"

	"github.com/treeline/treeline/internal/test/simchain"
	"github.com/treeline/treeline/tree/field"
)

func TestChangesAndRollbacksAppearLive(t *testing.T) {
	p := open(t, chainOf(20, 13), "#index=5")
	p.await("#changes li:first-child", "Inserted 12")
	fork := p.Height()

	p.Insert(leaf(13), leaf(14))
	p.Replace(2, leaf(99))
	p.Sync(t)
	p.await("#changes li:first-child", "Updated 2")
	p.await("#changes", "Inserted 13–14")
	p.await("#root", p.Latest().Root.String())
	p.await("#verdict", "Index 5 at version 15.")
	p.checkProof(eval[string](p, `document.getElementById("json").value`), 5)

	// The new branch reaches the same version, with another root.
	p.Rewind(fork)
	p.Replace(5, field.Element{})
	p.Insert(leaf(77))
	p.Sync(t)
	p.await("#changes .rollback", "rolled back to version 13")
	p.await("#changes li:first-child", "Inserted 13")
	p.await("#root", p.Latest().Root.String())
	p.await("#verdict", "index 5 was removed")
	if undone := p.text("#changes del"); undone != "Updated 2|Inserted 13–14" {
		t.Errorf("struck out: %q", undone)
	}
	if p.text("#proof") != "" || p.count("#drawing .path") != 0 {
		t.Error("the removed leaf's proof is still shown")
	}
}

func TestFaultsAreShownUntilTheyPass(t *testing.T) {
	p := open(t, chainOf(4, 3), "#index=1")
	p.Endpoint.SetHabits(simchain.Habits{Before: func(string) error {
		return &simchain.Error{Code: -32603, Message: "<b>out of order</b>"}
	}})
	p.await("#fault", "<b>out of order</b>")
	p.Endpoint.SetHabits(simchain.Habits{})

	p.down.Store(true)
	p.await("#sync", "Unreachable")
	p.await("#verdict", "may be outdated")
	p.find("index", "2")
	p.await("#verdict", "could not be fetched")
	if p.text("#proof") != "" {
		t.Error("the proof of index 1 is shown for index 2")
	}

	p.down.Store(false)
	p.Insert(leaf(3))
	p.Sync(t)
	p.await("#verdict", "Index 2 at version 4. It refreshes")
	p.await("#changes li:first-child", "Inserted 3")
	p.await("#sync", "In sync")
	if fault := p.text("#fault"); fault != "" {
		t.Errorf("still shown: %q", fault)
	}
}
