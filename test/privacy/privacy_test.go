package privacy

import (
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/treeline/treeline/indexer/client"
	"github.com/treeline/treeline/internal/test/checkout"
	"github.com/treeline/treeline/internal/test/chromium"
	"github.com/treeline/treeline/internal/test/indexertest"
	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/tree"
	"github.com/treeline/treeline/tree/field"
)

var (
	fixed = must.Get(tree.NewShape(14, 2, field.FromUint64(5)))
	lean  = must.Get(tree.NewLeanShape(32))

	smallSet   = newSet(fixed, 120, 6, 1)
	smallGroup = newSet(lean, 56, 32, 0)
)

// A lie is a reply to the request for a set, and what all the slots that are asked for must come to.
type lie struct {
	name  string
	set   set
	reply reply
	// slots count from the set's first.
	slots []uint64
	// codes has the ways of failing. With none, each slot must get its true proof.
	codes []string
	// first, unless it is nil, comes before the reply.
	first *reply
	// zeroValue, unless it is 0, is the one that the status gives.
	zeroValue field.Element
}

var (
	invalid = []string{"invalid_proof"}
	refused = []string{"invalid_proof", "bad_reply"}

	busy     = reply{status: http.StatusServiceUnavailable, body: []byte(`{"error":{"code":"unavailable","message":"busy"}}`)}
	redirect = reply{status: http.StatusTemporaryRedirect, header: http.Header{"Location": {"/elsewhere"}}}
)

// overwritten returns a body in which some nodes have another value.
func overwritten(body []byte, first, end int, value [field.Size]byte) []byte {
	body = slices.Clone(body)
	for node := first; node < end; node++ {
		copy(body[header+node*field.Size:], value[:])
	}
	return body
}

// liesAbout takes a set with 56 filled slots.
func liesAbout(s set) []lie {
	body, zero, junk := s.encode(), s.shape.Zero(0).Bytes(), field.FromUint64(1).Bytes()
	lies := []lie{
		{name: "the truth", reply: reply{body: body}},
		{name: "busy at first", reply: reply{body: body}, first: &busy},
		{name: "redirected", reply: reply{body: body}, first: &redirect},
		{name: "a spoilt node of level 4", reply: reply{body: overwritten(body, 56, 57, junk)}},
		{name: "half is blanked", reply: reply{body: overwritten(body, 32, 56, zero)}, codes: invalid},
		{name: "one slot is blanked", reply: reply{body: overwritten(body, 17, 18, zero)}, codes: invalid},
		{name: "a leaf outside the field", reply: reply{body: overwritten(body, 55, 56, [field.Size]byte{0xff})}, codes: invalid},
		{name: "older than minBlock", reply: reply{body: body, header: http.Header{"Treeline-Block": {fmt.Sprint(block - 1)}}}, codes: invalid},
		{name: "cut short", reply: reply{body: body[:header+30*field.Size]}, codes: refused},
		{name: "200 MB too long", reply: reply{body: body, padding: 200 << 20}, codes: refused},
	}
	for i := range lies {
		lies[i].set = s
		lies[i].slots = []uint64{0, 17, 55}
	}
	return lies
}

// innerNodesAsLeaves is a true tree, but for being one level lower.
func innerNodesAsLeaves() lie {
	lower := smallSet
	lower.shape = must.Get(tree.NewShape(fixed.Depth()-1, 2, fixed.Zero(1)))
	lower.number = 0
	lower.levels = smallSet.levels[1:]
	asked := smallSet
	asked.number = 0
	return lie{name: "inner nodes as leaves", set: asked, reply: reply{body: lower.encode()}, slots: []uint64{0, 17}, codes: invalid}
}

// smallGroupPosingAsLarge puts 4,096 slots of junk in place of the left half, under that half's true root. The paths of the right half hold.
func smallGroupPosingAsLarge() lie {
	large := smallGroup
	large.levels = nil
	for level := range 12 {
		right := smallGroup.levels[min(level, 5)][32>>min(level, 5):]
		large.levels = append(large.levels, slices.Concat(make([]field.Element, 4096>>level), right))
	}
	large.levels = append(large.levels, smallGroup.levels[5])
	return lie{name: "a small group posing as large", set: smallGroup, reply: reply{body: large.encode()}, slots: []uint64{0, 40}, codes: invalid}
}

// aMemberAsTheZeroValue would keep just that member from a proof.
func aMemberAsTheZeroValue() lie {
	body := overwritten(smallGroup.encode(), -1, 0, leafAt(17).Bytes())
	return lie{name: "a member as the zero value", set: smallGroup, reply: reply{body: body}, slots: []uint64{0, 17}, codes: invalid, zeroValue: leafAt(17)}
}

func liesAboutTheHash() []lie {
	world := newSet(must.Get(fixed.WithHash(tree.Poseidon2World)), 120, 6, 1)
	body, slots := world.encode(), []uint64{0, 17}
	underPoseidonsRoot := overwritten(body, -2, -1, smallSet.root.Bytes())
	return []lie{
		{name: "the truth about another hash", set: world, reply: reply{body: body}, slots: slots},
		{name: "a slot is blanked under another hash", set: world, reply: reply{body: overwritten(body, 17, 18, fixed.Zero(0).Bytes())}, slots: slots, codes: invalid},
		{name: "another hash than the status gives", set: smallSet, reply: reply{body: body}, slots: slots, codes: invalid},
		{name: "another hash for the true root", set: world, reply: reply{body: underPoseidonsRoot}, slots: slots, codes: invalid},
	}
}

var allLies = sync.OnceValue(func() []lie {
	full, large := newSet(lean, 4096, 32, 0), newSet(lean, 9000, 32, 0)
	largeFixed := newSet(fixed, 12345, 13, 1)
	junk := field.FromUint64(1).Bytes()
	return slices.Concat(liesAbout(smallSet), liesAbout(smallGroup), liesAboutTheHash(), []lie{
		innerNodesAsLeaves(), smallGroupPosingAsLarge(), aMemberAsTheZeroValue(),
		{name: "all but 16 of 4,096 are spoilt", set: full, reply: reply{body: overwritten(full.encode(), 16, 4096, junk)}, slots: []uint64{3, 4000}, codes: invalid},
		{name: "the truth about a large set", set: large, reply: reply{body: large.encode()}, slots: []uint64{0, 4095, 4096, 8999}},
		{name: "the truth about a large set", set: largeFixed, reply: reply{body: largeFixed.encode()}, slots: []uint64{0, 4096, 4152}},
		{
			name: "a slot of a large set is blanked", set: largeFixed, slots: []uint64{4100}, codes: invalid,
			reply: reply{body: overwritten(largeFixed.encode(), 4100, 4101, fixed.Zero(0).Bytes())},
		},
	})
})

func (l lie) start(t *testing.T) *indexer {
	ix := startIndexer(t, l.set.shape, func(earlier int) reply {
		if l.first != nil && earlier == 0 {
			return *l.first
		}
		return l.reply
	})
	if !l.zeroValue.IsZero() {
		ix.update(func() { ix.zeroValue = l.zeroValue })
	}
	return ix
}

func (l lie) question(ix *indexer, slot uint64) question {
	index := l.set.number<<l.set.height + slot
	return question{URL: ix.url, Tree: treeName, HideAmong: 1 << l.set.height, Index: index, Leaf: leafAt(index), MinBlock: block}
}

func TestTheIndexerSeesTheSameForEveryLeafOfASet(t *testing.T) {
	for name, start := range map[string]func(*testing.T) visitor{"Go": goClient, "connect": sdk("connect"), "groupProof": sdk("groupProof")} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			visit := start(t)
			for _, l := range allLies() {
				if name != "groupProof" || 1<<l.set.height == client.All {
					t.Run(fmt.Sprintf("%s, %s", l.set.shape, l.name), func(t *testing.T) { l.tell(t, visit) })
				}
			}
		})
	}
}

func (l lie) tell(t *testing.T, visit visitor) {
	ix := l.start(t)
	var first string
	for _, slot := range l.slots {
		q := l.question(ix, slot)
		got := visit(q)
		if l.codes != nil && !slices.Contains(l.codes, got.Code) {
			t.Errorf("slot %d gets %+v, want %q", slot, got, l.codes)
		}
		if l.codes == nil && !slices.Equal(got.Siblings, l.set.siblings(q.Index, 0)) {
			t.Errorf("slot %d gets %+v, which is not its proof", slot, got)
		}
		// A connection that outlasts the call would end with the program, at a time that depends on the leaf.
		indexertest.Eventually(t, "the client has closed its connections", ix.isLeftAlone)
		seen := ix.endVisit() + got.Code
		if first == "" {
			first = seen
		}
		if seen != first {
			t.Errorf("slot %d shows\n%s\nand slot %d\n%s", slot, seen, l.slots[0], first)
		}
	}
	if ix.tookAll {
		t.Error("the client has read all the padding")
	}
}

func TestABrowserSendsBackNothingThatTheIndexerChose(t *testing.T) {
	t.Parallel()
	l := liesAbout(smallGroup)[0]
	ix, dir := l.start(t), t.TempDir()
	page := fmt.Sprintf(`import ask from %q;
export default async (question) => (await ask({ way: "connect", ...question })) + (await ask({ way: "connect", ...question }));`,
		checkout.Path("test/privacy/testdata/ask.js"))
	must.Do(os.WriteFile(filepath.Join(dir, "twice.js"), []byte(page), 0o600))
	if outcomes := chromium.Call(t, dir, "./twice.js", l.question(ix, 17)); strings.Count(outcomes, "siblings") != 2 {
		t.Fatal(outcomes)
	}
	if seen := ix.endVisit(); seen[:len(seen)/2] != seen[len(seen)/2:] {
		t.Errorf("the second visit differs from the first:\n%s", seen)
	}
}
