package config

import (
	"fmt"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/ethereum/go-ethereum/common"

	"github.com/treeline/treeline/indexer/protocol"
	"github.com/treeline/treeline/indexer/protocol/description"
	"github.com/treeline/treeline/indexer/protocol/known"
	"github.com/treeline/treeline/internal/test/must"
)

const (
	address = "0x5FbDB2315678afecb367f032d93F642f64180aa3"
	header  = "[[contract]]\naddress = '" + address + "'\n"
	// pool takes lines 1 to 8.
	pool = header + `depth = 20
root = "root()"

[[contract.event]]
signature = "Added(uint256 leaf, uint256 index)"
insert = "leaf"
`
)

var flags = []Flag{
	{Name: "rpc", Repeats: true}, {Name: "contract", Repeats: true}, {Name: "datadir"}, {Name: "cache"}, {Name: "kind"}, {Name: "verbose", Switch: true},
}

func parse(text string) (*File, error) { return Parse("dir/t.toml", []byte(text), flags) }

func only(t *testing.T, text string) Contract {
	t.Helper()
	file, err := parse(text)
	if err != nil || len(file.Contracts) != 1 {
		t.Fatalf("%s\ngives %+v, %v", text, file, err)
	}
	return file.Contracts[0]
}

func TestWhatWouldPassForSomethingElse(t *testing.T) {
	for text, want := range map[string]string{
		pool + "from-block = 5":     "t.toml:9: from-block: this key belongs under [[contract]]",
		pool + "root = 'root()'":    "t.toml:9: root: root() is a view",
		pool + "index = ''":         "t.toml:9: index: it is empty",
		"datadir = '~/db'\n" + pool: "t.toml:1: datadir: only a shell reads ~",
	} {
		if _, err := Parse("t.toml", []byte(text), append(flags, Flag{Name: "from-block"})); !strings.HasPrefix(fmt.Sprint(err), want) {
			t.Errorf("%v, want %s", err, want)
		}
	}
}

func TestKeysOverrideThoseOfAPublishedNamesKind(t *testing.T) {
	c := only(t, "[[contract]]\naddress = 'privacy-pool-v2'\nsize = 'size()'")
	if got := description.Of(c.Protocol)[0]; got.Size != "size()" || got.Knows == "" || len(got.Events) != 1 {
		t.Errorf("%+v", got)
	}
}

func TestSettings(t *testing.T) {
	t.Setenv("KEY", "k3y")
	file := must.Get(parse("verbose = true\nrpc = ['http://a/${KEY}', 'http://b/$${KEY}$x']\ndatadir = 'tree'\ncache = 0x10\nkind = '${NO_SUCH}'"))
	var got []string
	for _, s := range file.Settings {
		got = append(got, fmt.Sprint(s.Key, s.Values, s.Unset))
	}
	want := []string{
		"verbose[true] <nil>", "rpc[http://a/k3y http://b/${KEY}$x] <nil>", "datadir[" + filepath.Join("dir", "tree") + "] <nil>", "cache[16] <nil>",
		"kind[] dir/t.toml:5: kind: the environment variable NO_SUCH is not set",
	}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestSpellingsOfOneDescription(t *testing.T) {
	want := []description.Tree{{
		ID: "7", Depth: 4, Zero: "9", FirstLeaves: []string{"5"}, Root: "root()",
		Events: []description.Event{{Signature: "E(uint256 a)", Insert: []string{"a"}, SkipZero: true, Index: "0"}},
	}}
	const views = "root = 'root()'\n"
	for _, text := range []string{
		header + views + "from-block = 10\ntree = 7\ndepth = 4\nzero = 9\nfirst-leaves = [5]\n" +
			"[[contract.event]]\nsignature = 'E(uint256 a)'\ninsert = ['a']\nskip-zero = true\nindex = 0",
		"[contract]\naddress = '" + strings.ToLower(address) + "'\n" + views + "from-block = '010'\ntree = '0x7'\ndepth = '4'\nzero = '9'\nfirst-leaves = '5'\n" +
			"event = [{signature = 'E(uint256 a)', insert = 'a', skip-zero = 'true', index = '0'}]",
	} {
		c := only(t, text)
		if got := description.Of(c.Protocol); !reflect.DeepEqual(got, want) || c.Address != common.HexToAddress(address) || *c.FromBlock != 10 || c.Trees != nil {
			t.Errorf("%s\ngives %+v of %+v", text, got, c)
		}
	}
}

func TestKeysBesideAKindChangeIt(t *testing.T) {
	mixer := must.Get(known.Kind("mixer"))
	for text, change := range map[string]func(*description.Tree){
		header + "kind = 'mixer'\nhash = 'poseidon'":       func(t *description.Tree) { t.Hash = "poseidon" },
		"kind = 'mixer'\n" + header + "depth = 9":          func(t *description.Tree) { t.Depth = 9 },
		header + "kind = 'mixer'\nsize = ''":               func(t *description.Tree) { t.Size = "" },
		header + "kind = 'mixer'\nlean = true":             func(t *description.Tree) { t.Lean, t.Depth, t.Zero = true, 0, "" },
		header + "kind = 'mixer'\nknows = 'k(uint8 root)'": func(t *description.Tree) { t.Root, t.Knows = "", "k(uint8 root)" },
	} {
		want := description.Of(mixer)
		change(&want[0])
		if p := only(t, text).Protocol; !reflect.DeepEqual(description.Of(p), want) || p.Kind() != description.Kind {
			t.Errorf("%s\ngives %+v", text, description.Of(p))
		}
	}
	for _, text := range []string{header + "kind = 'mixer'", header + "kind = 'mixer'\ndepth = 20", "kind = 'mixer'\ncontract = '" + address + "'"} {
		if p := only(t, text).Protocol; p != mixer {
			t.Errorf("%s\ngives %v", text, p)
		}
	}
}

func TestEntriesOfOneAddress(t *testing.T) {
	published := must.Get(known.Named("semaphore", 1)).Address.Hex()
	groups := only(t, "[[contract]]\naddress = 'semaphore'\ntree = [1, 2]\nfrom-block = 9\n[[contract]]\naddress = '"+published+"'\ntree = 5\nfrom-block = 3")
	if groups.Name != "semaphore" || groups.Protocol != nil || fmt.Sprint(groups.Trees) != "[1 2 5]" || *groups.FromBlock != 3 {
		t.Errorf("got %+v", groups)
	}
	first := strings.Replace(pool, "depth", "tree = 1\ndepth", 1)
	two := only(t, first+strings.NewReplacer("tree = 1", "tree = 2", "Added", "Put").Replace(first))
	if trees := two.Protocol.(protocol.Lister).Trees(); fmt.Sprint(trees) != "[1 2]" {
		t.Errorf("got the trees %v", trees)
	}
}

func TestMistakes(t *testing.T) {
	changed := func(from, to string) string { return strings.Replace(pool, from, to, 1) }
	for text, want := range map[string]string{
		"\ndata_dir = 'x'":               `2: data_dir: unknown key: did you mean "datadir"?`,
		"\rcache =\u00a01":               "2: the line has a no-break space",
		"zzz = 1":                        "1: zzz: unknown key: choose rpc, contract, datadir",
		"\n[[contracts]]":                `2: contracts: unknown key: did you mean "contract"?`,
		"[[event]]":                      "1: event: write it as [[contract.event]]",
		"cache = 1\ncache = 2":           "2: cache: ",
		"cache = [1]":                    "1: cache: it takes one value",
		"datadir = true":                 "1: datadir: it is no switch",
		"datadir = 2026-01-01":           "1: datadir: it takes text in quotes or a number",
		"\ndatadir = tree":               `text in straight quotes, as in "5s"`,
		`datadir = "C:\my"`:              `goes in single quotes, as in 'C:\tree'`,
		"datadir: x":                     `write it as key = "value"`,
		"rpc = 'http://a/${KEY:-b}'":     "1: rpc: write a variable as ${NAME}",
		"\n\n[[contract]]\nkind = 'rln'": "3: address: it is missing",
		"contract = ['rln',\n'x']":       `1: address: malformed address "x"`,

		changed("'"+address+"'", address):       "2: address: TOML's integers have only 64 bits: put this one in quotes",
		changed("0x5F", "0x5f"):                 "2: address: malformed address",
		changed("depth", "dept"):                `3: dept: unknown key: did you mean "depth"?`,
		changed("20", "33"):                     "3: depth: give a depth from 1 to 32",
		changed("20", "2.5"):                    "3: depth: want a whole number",
		changed("20", "20\nzero = 1e77"):        "4: zero: ",
		changed("20", "20\nlean = 'yes'"):       "4: lean: want true or false",
		changed("20", "20\nfrom-block = -1"):    "4: from-block: want the number of a block",
		changed("20", "20\ntree = [1, 2]"):      "4: tree: an entry describes one tree",
		changed("20", "20\nzero = '${Z}'"):      "4: zero: a description is stored and served",
		changed("20", "20\nkind = 'semaphore'"): "3: depth: this kind is no description",
		changed("20", "20\nkind = 'mixers'"):    `4: kind: unknown kind "mixers": choose treeline`,
		changed(`root = "root()"`, ""):          "1: root: above the first event, name the view",
		changed(`insert = "leaf"`, ""):          "6: insert: say what the event does",
		changed(`"leaf"`, "true"):               "8: insert: it is no switch",

		pool + "datadir = 'x'": "9: datadir: this key belongs at the top",
		pool + "size = 's()'":  "9: size: this key belongs under [[contract]], above its first",
		pool + pool:            "1: tree: entries that share an address need an ID each",
		pool + "[[contract.event]]\nsignature = 'B(uint8 b)'\nput = 'c'\nindex = 'b'": `11: put: B has no "c", only b`,
		"[[contract]]\naddress = 'rln'\n" + pool + "index = 'i'":                      `11: index: Added has no "i", only leaf, index`,

		header + "lean = true\nroot = 'r()'\nevent = [\n{signature = 'A(uint8 a)', insert = 'a'},\n{signature = 'B', insert = 'b'}]": "7: signature: ",
		header + "event = 'Added(uint256 leaf)'":                                    "3: event: write each event as a table",
		header + "first-leaves = [1, 18446744073709551616]":                         "3: first-leaves: TOML's integers have only 64 bits",
		header + "kind = 'mixer'\ntree = 1":                                         "4: tree: a contract of this kind has one tree",
		header + header:                                                             "1: tree: entries that share an address need an ID each",
		header + "tree = 1\nkind = 'railgun'\n" + header + "tree = 2\nkind = 'rln'": "8: kind: entries that share an address must be of one kind",
	} {
		_, err := parse(text)
		if err == nil || !strings.HasPrefix(err.Error(), "dir/t.toml:") || !strings.Contains(err.Error(), ":"+want) && !strings.HasSuffix(err.Error(), want) {
			t.Errorf("%s\ngives %v\nwant  %s", text, err, want)
		}
	}
}

func TestMask(t *testing.T) {
	t.Setenv("POOL", strings.ToLower(address[2:]))
	t.Setenv("DIR", `/home/"ann"/a`)
	t.Setenv("N", "1")
	mask := must.Get(parse("datadir = '${DIR}'\ncache = '${N}'\ncontract = '0x${POOL}'")).Mask()
	got := mask(fmt.Sprintf(`%s in block 1: open %q: mkdir /home/"ann"`, address, `/home/"ann"/a/LOCK`))
	if want := `0x${POOL} in block 1: open "${DIR}/LOCK": mkdir [above ${DIR}]`; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func FuzzParse(f *testing.F) {
	f.Add(pool)
	f.Add("rpc = ['${SECRET}']\ncontract = [{address = '${SECRET}', tree = '${SECRET}', event = [{}]}]\n[a.b]\n[[a.c]]")
	f.Setenv("SECRET", "zq\u00e9j")
	f.Fuzz(func(t *testing.T, text string) {
		file, err := parse(text)
		if err == nil {
			file.Mask()(text)
		} else if !strings.HasPrefix(err.Error(), "dir/t.toml:") || strings.Contains(err.Error(), "zq\u00e9j") && !strings.Contains(text, "zq") {
			t.Errorf("%q gives %v", text, err)
		}
	})
}
