package browser

import (
	"encoding/json"
	"fmt"
	"testing"

	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/internal/test/naive"
	"github.com/treeline/treeline/internal/test/simchain"
	"github.com/treeline/treeline/tree"
	"github.com/treeline/treeline/tree/proofjson"
)

func TestCircuitInputsArePaddedAsTheAPIPadsThem(t *testing.T) {
	model := naive.NewLean(20)
	model.Leaves = naive.Sequence(1, 11)
	chain := simchain.DeployedLean(20, false)
	chain.Insert(model.Leaves...)
	chain.Mine(1)
	p := open(t, chain, "#index=9")
	p.await("#verdict", "Index 9 ")
	p.shows("#circuit[hidden]", 1)
	setSize := func(size string) {
		eval[bool](p, `(e => (e.value = %q, e.dispatchEvent(new Event("input"))))(document.getElementById("pad-to"))`, size)
	}
	for _, format := range []proofjson.Format{proofjson.ZKKitCircom, proofjson.ZKKitNoir, proofjson.ProverTOML} {
		p.click(fmt.Sprintf("[name=format][value=%s]", format))
		p.shows("#circuit[hidden]", 0)
		for _, size := range []string{"", "2", "3.5", "257"} {
			setSize(size)
			p.says("#format-note", "This path needs a circuit of size 3 to 256.")
			p.shows("#copy:disabled", 1)
		}
		setSize("5")
		p.click("#copy")
		p.await("#copied", "Copied as "+string(format))
		value := proofjson.Output{Format: format, PadTo: 5}.Value(tree.Proof(model.Proof(9)))
		want, isText := value.(string)
		if !isText {
			want = string(must.Get(json.MarshalIndent(value, "", "  ")))
		}
		if got := p.clipboard(); got != want {
			t.Errorf("as %s: %s, want %s", format, got, want)
		}
	}
}
