package description

import (
	"errors"
	"fmt"
	"math/big"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/ethereum/go-ethereum/accounts/abi"
	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/crypto"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/protocol"
	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/internal/test/reference"
	"github.com/treeline/treeline/tree/field"
)

var n, b = field.FromUint64, big.NewInt

func treeOf(events ...Event) Tree {
	return Tree{Depth: 8, Zero: "99", Size: "size()", Root: "root()", Events: events}
}

const rich = "Rich(bytes memo, address indexed who, (uint256 npk, (uint8 kind, uint120 worth) token) note, uint256[3] trio, uint64 indexed at, " +
	"(string text, bytes32[] outputs, (bytes blob, uint256 deep) inner) parcel, (uint256, bytes)[2] skipped, uint[] list, uint type, uint $a)"

// richLog is from go-ethereum's encoder.
func richLog() protocol.Log {
	event := must.Get(abi.JSON(strings.NewReader(`[{"type": "event", "name": "Rich", "inputs": [
		{"name": "memo", "type": "bytes"}, {"name": "who", "type": "address", "indexed": true},
		{"name": "note", "type": "tuple", "components": [{"name": "npk", "type": "uint256"},
			{"name": "token", "type": "tuple", "components": [{"name": "kind", "type": "uint8"}, {"name": "worth", "type": "uint120"}]}]},
		{"name": "trio", "type": "uint256[3]"}, {"name": "at", "type": "uint64", "indexed": true},
		{"name": "parcel", "type": "tuple", "components": [{"name": "text", "type": "string"}, {"name": "outputs", "type": "bytes32[]"},
			{"name": "inner", "type": "tuple", "components": [{"name": "blob", "type": "bytes"}, {"name": "deep", "type": "uint256"}]}]},
		{"name": "skipped", "type": "tuple[2]", "components": [{"name": "a", "type": "uint256"}, {"name": "b", "type": "bytes"}]},
		{"name": "list", "type": "uint256[]"}, {"name": "type", "type": "uint256"}, {"name": "a", "type": "uint256"}]}]`))).Events["Rich"]
	type token struct {
		Kind  uint8
		Worth *big.Int
	}
	type note struct {
		Npk   *big.Int
		Token token
	}
	type inner struct {
		Blob []byte
		Deep *big.Int
	}
	type parcel struct {
		Text    string
		Outputs [][32]byte
		Inner   inner
	}
	type skipped struct {
		A *big.Int
		B []byte
	}
	data := must.Get(event.Inputs.NonIndexed().Pack(
		[]byte("memo"), note{b(10), token{11, b(12)}}, [3]*big.Int{b(20), b(0), b(22)},
		parcel{"text", [][32]byte{{31: 30}, {31: 31}}, inner{make([]byte, 70), b(32)}},
		[2]skipped{{b(1), nil}, {b(2), nil}}, []*big.Int{b(40), b(41)}, b(50), b(51)))
	return protocol.Log{Topics: []common.Hash{event.ID, {30: 1}, {31: 7}}, Data: data}
}

func TestValues(t *testing.T) {
	leaves := func(numbers ...uint64) (list []field.Element) {
		for _, number := range numbers {
			list = append(list, n(number))
		}
		return list
	}
	for text, want := range map[string][]field.Element{
		"who":                               leaves(256),
		"at - 1; 0x10; 010":                 leaves(6, 16, 10),
		"note.npk; note.token.worth":        leaves(10, 12),
		"trio; list":                        leaves(20, 0, 22, 40, 41),
		"parcel.outputs; parcel.inner.deep": leaves(30, 31, 32),
		"type; $a-1":                        leaves(50, 50),
		"poseidon(at, poseidon(who), 3)":    {reference.Poseidon(n(7), reference.Poseidon(n(256)), n(3))},
		"poseidon2-noir(note.npk, at - 1)":  {reference.Poseidon2Noir(n(10), n(6))},
		"mimc-sponge (1, 2); mimc7(1, 2)":   {reference.MiMCSponge(n(1), n(2)), reference.MiMC7(n(1), n(2))},
	} {
		p, log := must.Get(New(treeOf(Event{Signature: rich, Insert: strings.Split(text, "; ")}))), richLog()
		if got, err := p.Decode(log); err != nil || !slices.Equal(got.Leaves, want) || p.Topics()[0] != log.Topics[0] {
			t.Errorf("%s gives %v, want %v: %v", text, got.Leaves, want, err)
		}
	}
}

func TestChanges(t *testing.T) {
	for _, c := range []struct {
		event Event
		want  chain.Change
		fault string
	}{
		{event: Event{Insert: []string{"trio"}, SkipZero: true}, want: chain.Change{Kind: protocol.Append, Leaves: []field.Element{n(20), n(22)}}},
		{event: Event{Insert: []string{"0"}, SkipZero: true, Root: "type"}},
		{event: Event{Insert: []string{"1"}, Index: "at", Root: "0"}, want: chain.Change{Kind: chain.Insert, Index: 7, Leaves: []field.Element{n(1)}, ZeroRoot: true}},
		{event: Event{Put: "type", Index: "at", Root: "$a"}, want: chain.Change{Kind: protocol.Put, Index: 7, NewLeaf: n(50), Root: n(51)}},
		{event: Event{Put: "type", Old: "$a"}, want: chain.Change{Kind: protocol.Replace, OldLeaf: n(51), NewLeaf: n(50)}},
		{event: Event{Put: "type", Index: "at", Old: "99"}, want: chain.Change{Kind: protocol.Put, Index: 7, OldLeaf: n(99), NewLeaf: n(50)}},
		{event: Event{Remove: true, Index: "at"}, want: chain.Change{Kind: protocol.Clear, Index: 7, NewLeaf: n(99)}},
		{event: Event{Remove: true, Index: "at", Old: "$a"}, want: chain.Change{Kind: chain.Update, Index: 7, OldLeaf: n(51), NewLeaf: n(99)}},
		{event: Event{Insert: []string{"1"}, Index: "at - 8"}, fault: "Rich: 7 - 8 is below 0"},
		{event: Event{Insert: []string{"1"}, Index: "poseidon(at)"}, fault: "too large for an index"},
		{event: Event{Insert: []string{field.Modulus().String()}}, fault: "field"},
		{event: Event{Signature: strings.Replace(rich, "indexed at", "at", 1), Insert: []string{"at"}}, fault: "has 2 indexed arguments"},
	} {
		if c.event.Signature == "" {
			c.event.Signature = rich
		}
		got, err := must.Get(New(treeOf(c.event, Event{Signature: "Other()", Insert: []string{"1"}}))).Decode(richLog())
		if (err == nil) != (c.fault == "") || !strings.Contains(fmt.Sprint(err), c.fault) || !reflect.DeepEqual(got.Change, c.want) {
			t.Errorf("%+v gives %+v, %v", c.event, got.Change, err)
		}
	}
}

func TestAnEventGoesToTheTreeThatItNames(t *testing.T) {
	entry := func(id string) Tree {
		described := treeOf(Event{Signature: rich, Insert: []string{"type"}, Tree: "at"})
		described.ID = id
		return described
	}
	for _, c := range []struct {
		trees  []Tree
		listed []protocol.ID
		want   protocol.ID
	}{
		{[]Tree{entry("")}, nil, "7"},
		{[]Tree{entry("10"), entry("0x7")}, []protocol.ID{"7", "10"}, "7"},
		{[]Tree{entry("1")}, []protocol.ID{"1"}, ""},
	} {
		p := must.Get(New(c.trees...))
		got, listed := must.Get(p.Decode(richLog())), p.(protocol.Lister).Trees()
		if got.Tree != c.want || (got.Kind == "") != (c.want == "") || !slices.Equal(listed, c.listed) || !p.Traits().Many {
			t.Errorf("trees %v take %+v", listed, got)
		}
	}
}

func wordsOf(numbers ...int64) (data []byte) {
	for _, number := range numbers {
		data = append(data, common.BigToHash(b(number)).Bytes()...)
	}
	return data
}

func TestViews(t *testing.T) {
	call := func(signature string, arguments []byte) []byte {
		return append(crypto.Keccak256([]byte(signature))[:4], arguments...)
	}
	mirrored := chain.State{Size: 4, Root: n(44)}
	emptyLevel1 := reference.Poseidon(n(99), n(99))
	for _, c := range []struct {
		size, root, knows string
		calls, answers    [][]byte
		want              chain.State
	}{
		{"data(uint tree)[2]", "data(uint256 tree)", "", [][]byte{call("data(uint256)", wordsOf(5))}, [][]byte{wordsOf(7, 8, 9)}, chain.State{Size: 9, Root: n(7)}},
		{
			"count(address 0x10, bool true, bytes31 0x01)", "", "has(uint8 tree, bytes32 root)",
			[][]byte{call("has(uint8,bytes32)", wordsOf(5, 44)), call("count(address,bool,bytes31)", wordsOf(16, 1, 256))},
			[][]byte{wordsOf(1), wordsOf(6)},
			chain.State{Size: 6, Root: n(44)},
		},
		{"", "", "has(uint root)", [][]byte{call("has(uint256)", wordsOf(44))}, [][]byte{wordsOf(0)}, chain.State{}},
		{"", "root()", "", [][]byte{call("root()", nil)}, [][]byte{wordsOf(7)}, chain.State{Size: 1, Root: n(7)}},
		{"", "root()", "", [][]byte{call("root()", nil)}, [][]byte{common.Hash(emptyLevel1.Bytes()).Bytes()}, chain.State{Root: emptyLevel1}},
	} {
		described := treeOf(Event{Signature: rich, Insert: []string{"type"}, Tree: "at"})
		described.Size, described.Root, described.Knows = c.size, c.root, c.knows
		view := must.Get(New(described)).State("5", mirrored)
		if got, err := view.Read(c.answers); err != nil || got != c.want || !reflect.DeepEqual(view.Calls, c.calls) {
			t.Errorf("%q, %q, %q: %x give %s, %v", c.size, c.root, c.knows, view.Calls, got, err)
		}
		if _, err := view.Read(make([][]byte, len(c.calls))); err == nil {
			t.Errorf("%q, %q, %q: no answer passes", c.size, c.root, c.knows)
		}
	}
}

func TestMistakes(t *testing.T) {
	signed := func(text string) func(*Tree) { return func(d *Tree) { d.Events[1].Signature = text } }
	inserting := func(text string) func(*Tree) { return func(d *Tree) { d.Events[1].Insert = []string{text} } }
	for want, spoil := range map[string]func(*Tree){
		`-1 hash: unknown hash "sha256": choose poseidon,`:   func(d *Tree) { d.Hash = "sha256" },
		"-1 depth: give a depth from 1 to 32, or lean":       func(d *Tree) { d.Depth = 33 },
		"-1 zero: a lean tree's zero value is 0":             func(d *Tree) { d.Lean = true },
		"-1 first-leaves: there are 257, and the most is 25": func(d *Tree) { d.FirstLeaves = make([]string, 257) },
		"-1 root: above the first event, name the view":      func(d *Tree) { d.Root = "" },
		"-1 knows: it takes the place of root":               func(d *Tree) { d.Knows = "has(uint root)" },
		"-1 knows: it must be given the root":                func(d *Tree) { d.Root, d.Knows = "", "has()" },
		`-1 size: it ends where it should have "("`:          func(d *Tree) { d.Size = "nextIndex" },
		`-1 size: it has "id" where it should have the val`:  func(d *Tree) { d.Size = "size(uint id)" },
		"-1 size: 256 is no value of type uint8":             func(d *Tree) { d.Size = "size(uint8 256)" },
		"-1 size: the tree has no ID to pass":                func(d *Tree) { d.Size = "size(uint tree)" },
		"-1 event: no event is described":                    func(d *Tree) { d.Events = nil },
		"-1 event: no event fills a slot":                    func(d *Tree) { d.Events = []Event{{Signature: rich, Remove: true, Old: "at"}} },
		"1 tree: either every event names its tree":          func(d *Tree) { d.Events[1].Tree = "at" },
		"1 insert: say what the event does":                  func(d *Tree) { d.Events[1].Insert = nil },
		"1 put: an event has only one of":                    func(d *Tree) { d.Events[1].Put = "at" },
		"1 old: it is only for put and remove":               func(d *Tree) { d.Events[1].Old = "at" },
		"1 index: say which slot changes":                    func(d *Tree) { d.Events[1] = Event{Signature: rich, Remove: true} },
		"1 index: list is of type uint256[], and not one w":  func(d *Tree) { d.Events[1].Index = "list" },
		"1 signature: this event is described twice":         signed("First(uint at)"),
		"1 signature: Note is no type of the ABI":            signed("E(Note at)"),
		"1 signature: uint7 is no type":                      signed("E(uint7 at)"),
		"1 signature: two arguments are called at":           signed("E(uint at, uint at)"),
		`1 signature: it ends where it should have "," or`:   signed("E(uint at"),
		"1 signature: an array of fixed length has 1 to":     signed("E(uint[9999][9999] at)"),
		"1 insert: at is indexed and of type uint256[2], s":  signed("E(uint[2] indexed at)"),
		`1 insert: E has no "at", only ones with no name`:    signed("E(uint256)"),
		`1 insert: Rich has no "leaf", only memo, who, note`: inserting("leaf"),
		"1 insert: note is a tuple: name one of its fields":  inserting("note"),
		"1 insert: list is of type uint256[], and has no f":  inserting("list.x"),
		"1 insert: skipped is of type (uint256,bytes)[2], a": inserting("skipped"),
		"1 insert: mimc7 takes 2 values, not 1":              inserting("mimc7(at)"),
		`1 insert: unknown hash "keccak256"`:                 inserting("keccak256(at)"),
		"1 insert: a value is an argument's name":            inserting("at + 1"),
		`1 insert: cannot read "at at"`:                      inserting("at at"),
		"1 root: root() is a view":                           func(d *Tree) { d.Events[1].Root = "root()" },
		"1 tree: here it names an argument":                  func(d *Tree) { d.Events[1].Tree = "1" },
		"1 insert: 1.5 is not a decimal":                     inserting("1.5"),
	} {
		described := treeOf(Event{Signature: "First(uint leaf)", Insert: []string{"leaf"}}, Event{Signature: rich, Insert: []string{"at"}})
		spoil(&described)
		_, err := New(described)
		if wrong, ok := errors.AsType[*Error](err); !ok || !strings.HasPrefix(fmt.Sprint(wrong.Event, " ", wrong), want) {
			t.Errorf("%#v, want %s", fmt.Sprint(err), want)
		}
	}
}

func TestMistakesOfEntriesThatShareAnAddress(t *testing.T) {
	for secondID, want := range map[string]string{"": "need an ID each", "0x1": "has the ID 1 too", "2": "tells them apart"} {
		first := treeOf(Event{Signature: rich, Insert: []string{"at"}})
		second := first
		first.ID, second.ID = "1", secondID
		_, err := New(first, second)
		if wrong, ok := errors.AsType[*Error](err); !ok || wrong.Tree != 1 || !strings.Contains(err.Error(), want) {
			t.Errorf("%v, want %s", err, want)
		}
	}
}

func TestSameTellsEveryKeyApart(t *testing.T) {
	original := must.Get(New(treeOf(Event{Signature: rich, Insert: []string{"trio"}, Index: "at - 1"})))
	if !Same(original, must.Get(New(Of(original)...))) || Same(original, nil) || Of(nil) != nil {
		t.Error("a copy differs, or nothing does not")
	}
	for i, edit := range []func(*Tree){
		func(d *Tree) { d.Hash = "mimc7" },
		func(d *Tree) { d.FirstLeaves = []string{"0"} },
		func(d *Tree) { d.Root = "root()[1]" },
		func(d *Tree) { d.Events[0].Index = "at" },
		func(d *Tree) { d.Events[0].SkipZero = true },
		func(d *Tree) { d.Events[0].Insert[0] = "list" },
	} {
		edited := Of(original)
		edit(&edited[0])
		if Same(original, must.Get(New(edited...))) {
			t.Errorf("edit %d makes no difference", i)
		}
	}
}

func FuzzDescription(f *testing.F) {
	f.Add(rich, "poseidon(parcel.inner.deep, at - 1)", "data(uint 1)[2]", richLog().Data)
	f.Add(rich, "parcel.outputs", "size()", richLog().Data[:700])
	f.Fuzz(func(t *testing.T, signature, insert, size string, data []byte) {
		described := treeOf(Event{Signature: signature, Insert: []string{insert}})
		described.Size = size
		p, err := New(described)
		if _, placed := errors.AsType[*Error](err); err != nil && !placed {
			t.Fatal(err)
		}
		for count := 0; err == nil && count <= maxIndexed; count++ {
			e, err := p.Decode(protocol.Log{Topics: append(p.Topics(), make([]common.Hash, count)...), Data: data})
			if err == nil && len(e.Leaves) > max(len(data)/field.Size, 1) {
				t.Fatalf("%d bytes give %d leaves", len(data), len(e.Leaves))
			}
		}
	})
}
