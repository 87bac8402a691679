package leaffile

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"
)

const (
	ann = "1183294730019283746501928374650192837465019283746501928374650192837465019283"
	bob = "9046172839405162738495061728394051627384950617283940516273849506172839405167"
	cy  = "5521098765432109876543210987654321098765432109876543210987654321098765432101"
)

// fill writes the leaves of ann, bob and cy for A!, B! and C!, and another long number for S!.
var fill = strings.NewReplacer("A!", ann, "B!", bob, "C!", cy, "S!", long).Replace

// layouts all hold the leaves of ann, bob and cy, in that order. One that has been read must stay readable.
var layouts = map[string]file{
	"pandas":                    {text: ",commitment\n0,A!\n1,B!\n2,C!"},
	"pandas, by name":           {",commitment\n0,A!\n1,B!\n2,C!", "commitment"},
	"pandas, by number":         {",member\n0,A!\n1,B!\n2,C!", "2"},
	"pandas, filtered":          {text: ",name,value\n3,ann,A!\n8,bob,B!\n4,cy,C!"},
	"R":                         {text: "\"\",\"x\"\n\"1\",\"A!\"\n\"2\",\"B!\"\n\"3\",\"C!\""},
	"numpy":                     {text: "# index,commitment\n1,B!\n0,A!\n2,C!"},
	"index from 1":              {text: "index,commitment\n1,A!\n2,B!\n3,C!"},
	"index from 1, unsorted":    {text: "index,commitment\n1,A!\n3,C!\n2,B!"},
	"index 0 comes last":        {text: "index,commitment\n1,B!\n2,C!\n0,A!"},
	"index beats position":      {text: "position,index,leaf\n0,2,C!\n1,0,A!\n2,1,B!"},
	"position is a job":         {text: "position,leaf\nchair,A!\nclerk,B!\nclerk,C!"},
	"order is a purchase":       {text: "order,leaf\n5531,A!\n1002,B!\n7000,C!"},
	"sequence with gaps":        {text: "seq,leaf\n1,A!\n2,B!\n5,C!"},
	"one tree's index":          {text: "treeIndex,leaf\n0,A!\n0,B!\n0,C!"},
	"log index":                 {text: "logIndex,leaf\n2,A!\n0,B!\n1,C!"},
	"ids":                       {text: "id,hash\n3,A!\n1,B!\n2,C!"},
	"number sign":               {text: "Members\n#,commitment\n1,A!\n2,B!\n3,C!"},
	"name and value":            {text: "name,value\nann,A!\nleaf,B!\ncount,C!"},
	"value":                     {text: "value\nA!\nB!\nC!"},
	"any name":                  {text: "email;Mitglied;date\na@x.org;A!;01.02.2026\nb@x.org;B!;02.02.2026\nc@x.org;C!;03.02.2026"},
	"public key":                {text: "name|publicKey\nann|A!\nbob|B!\ncy|C!"},
	"beside a secret":           {text: "secret,commitment\nS!,A!\nS!,B!\nS!,C!"},
	"a secret by choice":        {"secret\nA!\nB!\nC!", "1"},
	"a secretary":               {text: "secretary,A!\nlost her key,B!\ncy,C!"},
	"no header":                 {text: "ann,A!\nbob,B!\ncy,C!"},
	"no header, counted":        {text: "1\tA!\n2\tB!\n3\tC!"},
	"no header, titled":         {text: "Commitments\nA!,ann\nB!,bob\nC!,cy"},
	"no header, for Excel":      {text: "sep=,\nann,A!\nbob,B!\ncy,C!"},
	"a position is blank":       {text: "position,leaf\n1,A!\n,B!\n3,C!"},
	"two names above a list":    {"Commitments\nhash\nA!\nB!\nC!", "1"},
	"a secret, then a comma":    {text: "leaf,secret\nA!,S!,\nB!,S!,\nC!,S!,"},
	"pandas, from a list":       {text: ",0\n0,A!\n1,B!\n2,C!"},
	"a kind called leaf":        {text: "kind,id,value\nleaf,1,A!\nleaf,2,B!\nhash,3,C!"},
	"a marked header":           {text: "Exported,2026-12-20\n#name,leaf\nann,A!\nbob,B!\ncy,C!"},
	"colours":                   {text: "colour,leaf\n#ff0000,A!\n#00ff00,B!\n#0000ff,C!"},
	"an index of letters":       {text: "index,leaf\na,A!\nb,B!\nc,C!"},
	"a name that starts with #": {text: "name,leaf\n\"# one\",A!\n\"# a, b\",\n# dee, S!\n\"#two\",B!\ncy,C!"},
	"tickets":                   {text: "#7,A!\n#8,B!\n#9,C!"},
	"titled list":               {text: "Members, March 2026\n-------\n\nA!\nB!\nC!"},
	"dated title":               {text: "Exported,2026-12-20\nname,value\nann,A!\nbob,B!\ncy,C!"},
	"leafy title":               {text: "Leaves,\nname,value\nann,A!\nbob,B!\ncy,C!"},
	"rows end in a comma":       {text: "leaf,amount\nA!,5,\nB!,6,\nC!,7,"},
	"comments":                  {text: "# the \"first; batch, 2026\n#\nA!\n# S!\nB!\n#end, nearly\nC!\n#"},
	"many comments":             {text: strings.Repeat("# a line\n", 300) + "name,value\nann,A!\nbob,B!\ncy,C!"},
	"comments in a table":       {text: "# leaves\nname;value\n# one;two\nann;A!\n# dee;S!\nbob;B!\ncy;C!"},
	"no comment in quotes":      {text: "note,leaf\n\"a\n# b\",A!\nc,B!\nd,C!"},
	"BigInts":                   {text: "A!n\nB!n,\nC!n"},
	"BigInts in an array":       {text: "[\n  A!n,\n  \"B!n\",\n  C!n\n]"},
	"members":                   {text: `{"id":"1","root":"S!","members":["A!","B!","C!"]}`},
	"members and leaves":        {text: `{"members":["7","8"],"leaves":["A!","B!","C!"]}`},
	"members with values":       {text: `{"members":[{"name":"a\"1n","value":"A!"},{"value":"B!"},{"value":"C!"}]}`},
	"objects from 1":            {text: `[{"index":2,"leaf":"B!"},{"index":1,"leaf":"A!"},{"index":3,"leaf":"C!"}]`},
	"objects, some with jobs":   {text: `[{"position":"chair","leaf":"A!"},{"leaf":"B!"},{"position":"clerk","leaf":"C!"}]`},
}

func wantMembers(t *testing.T, f file) {
	t.Helper()
	got, err := readAll(strings.NewReader(fill(f.text)), f.column)
	if err != nil || !slices.Equal(got, []string{ann, bob, cy}) {
		t.Errorf("%.200q with --column %q: got %.4q, %v", f.text, f.column, got, err)
	}
}

func wantRefusal(t *testing.T, text string, parts ...string) {
	t.Helper()
	got, err := readAll(strings.NewReader(fill(text)), "")
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Errorf("%.200q: got %.4q, %v; want an error with %q", text, got, err, part)
		}
	}
}

func TestLayouts(t *testing.T) {
	for name, f := range layouts {
		t.Run(name, func(t *testing.T) { wantMembers(t, f) })
	}
}

func TestAnOrderColumnIsKnownInAnySpelling(t *testing.T) {
	for _, name := range []string{
		"index", "idx", "leaf_index", "Leaf Index", "LEAF-IDX", "treeIndex", "merkle_index", "Index (0-based)",
		"position", "pos", "leafPosition", "position in tree", "slot", "order", "sort_order", "seq", "leaf no.", "i",
	} {
		for start := range 2 {
			table := fmt.Sprintf("%s,hash\n%d,C!\n%d,A!\n%d,B!", name, start+2, start, start+1)
			for _, column := range []string{"", "hash", "2"} {
				wantMembers(t, file{table, column})
			}
		}
		wantMembers(t, file{text: fmt.Sprintf(`[{%[1]q:2,"leaf":C!},{%[1]q:0,"leaf":A!},{%[1]q:1,"leaf":B!}]`, name)})
		wantRefusal(t, name+",leaf\n0,A!\n3,C!\n1,B!", "no leaf has index 2")
	}
}

func TestSecretsAreNeverGuessed(t *testing.T) {
	for _, name := range []string{
		"secret", "Secrets", "identity_secret", "private key", "privateKey", "PRIVKEY", "key", "sk", "nullifier", "nullifierHash",
		"identityTrapdoor", "seed", "salt", "password", "preimage", "blinding factor", "note", "Geheimnis",
	} {
		for _, layout := range []string{
			"%s\nA!", "name,%s\nann,A!", ",%s\n0,A!", "# %s\nA!", "%s\nexport\nA!", "%s\nname,value\nann,A!", "%s\nann,A!",
			`{%q:["A!"]}`, `[{%q:"A!"}]`, `{%q:[{"value":"A!"}]}`, `{%q:{"members":["A!"]}}`,
		} {
			wantRefusal(t, fmt.Sprintf(layout, name), "--column")
		}
	}
}

func TestBothPossibleColumnsAreNamed(t *testing.T) {
	wantRefusal(t, "name,value,hash\nann,A!,S!", `2 ("value"), 3 ("hash")`)
	wantRefusal(t, "secret,member\nS!,A!", `1 ("secret"), 2 ("member")`)
	wantRefusal(t, "leaf,hash\n0,A!\n1,B!", `1 ("leaf"), 2 ("hash")`)
	wantRefusal(t, strings.Repeat("text,", 20)+"leaf,commitment\n", `21 ("leaf"), 22 ("commitment")`)
	wantRefusal(t, "ann,A!,B!", `2 ("1183`, `3 ("9046`)
	wantRefusal(t, `{"members":["A!"],"values":["B!"]}`, `["members" "values"]`)
}

func TestNoMemberIsDroppedOrAdded(t *testing.T) {
	for text, want := range map[string]string{
		"position,leaf\n,B!\n0,A!\n2,C!":             `line 2: "" is no index`,
		"id,value\n1,1.234.567":                      "line 2: \"1.234.567\" has a thousands separator",
		"ann,pending\nbob,B!":                        `line 1: "pending" is not`,
		"a@x.org,soon\nb@x.org,B!":                   `line 1: "soon" is not`,
		"ann,\nbob,B!":                               "line 1: the leaf is empty",
		"Members\nTBD\nB!":                           `line 2: "TBD" is not`,
		"name,value\nann,soon\nbob,B!":               `line 2: "soon" is not`,
		"A!\n#REF!\nC!":                              `line 2: "#REF!" is not`,
		"name,leaf\nann,A!\n#bob,B!":                 "line 3: only some rows start with #",
		`[{"leafIndex":1,"leaf":"B!"}]`:              "no leaf has index 0",
		`{"members":["A!"],"hasMore":true}`:          `"hasMore" shows`,
		`[{"value":"A!"},{"name":"bob"}]`:            "entry 2: it holds no leaf",
		"index,leaf\n2,B!\n3,C!":                     "no leaf has index 0",
		"name,secret,leaf,note\nLee, Ann,S!,A!,\n":   "the row has 5 cells",
		"name,tx_hash\nann,0x" + ann[:60]:            "pass --column 2",
		"[\n  A!n,\n  B!n,\n  ... 900 more items\n]": "line 4: malformed JSON",
	} {
		wantRefusal(t, text, want)
	}
}

func TestNumbersOfLeavesAndLabelledSecretsAreNotTaken(t *testing.T) {
	for text, want := range map[string]string{
		"name,leaf,hash\nann,1,A!\nbob,2,B!":                 "several columns",
		"leaf,hash\n2,C!\n0,A!\n1,B!":                        "several columns",
		"leaf,data\n0,A!\n1,B!":                              "several columns",
		`[{"leaf":0,"hash":"A!"},{"leaf":1,"hash":"B!"}]`:    `both "leaf" and "hash"`,
		`{"leaves":2,"members":["A!","B!"]}`:                 `both "leaves" and "members"`,
		"secret,A!\nnullifier,B!":                            "may mean secrets",
		"name,value\ncommitment,A!\nidentityTrapdoor,B!":     "may mean secrets",
		`[{"name":"secret","value":"A!"}]`:                   "--column",
		`[{"pub":{"value":"A!"}},{"secret":{"value":"B!"}}]`: "--column",
		"name,private (do not share)\nann,A!":                "may mean secrets",
		"name,key (keep safe)\nann,A!":                       "may mean secrets",
		"name,identity_raw\nann,A!":                          "may mean secrets",
		"name,leaf\nann,A!\nbob,B!\nMerkle root,C!":          "a root",
	} {
		wantRefusal(t, fill(text), want)
	}
}

func TestWhatIsAssumedIsSaid(t *testing.T) {
	for text, want := range map[string]string{
		"index,leaf\n1,5\n2,6":      "counts from 1",
		"slot,leaf\n1,5\n0,6":       `in the order of "slot"`,
		"slot,leaf\n70,5\n50,6":     "keep the file's order",
		",leaf\n1,5\n0,6":           "column 1 numbers them in another",
		"leaf,Platz\n5,2\n6,1":      "column 2 numbers them in another",
		"a,leaf\n# b,6\nc,7":        "skipping line 2",
		"5\n# 6\n7":                 "skipping line 2",
		"Members\nann," + ann:       "from line 2",
		`{"members":[` + ann + `]}`: `reading "members"`,
	} {
		var said string
		options := Options{Explain: func(how string) { said += how + "\n" }}
		for _, err := range Read(strings.NewReader(text), options) {
			if err != nil {
				t.Errorf("%q: %v", text, err)
			}
		}
		if !strings.Contains(said, want) {
			t.Errorf("%q: said %q; want %q", text, said, want)
		}
	}
}

func TestALongSortedTableStreams(t *testing.T) {
	for name, start := range map[string]int{"index": 1, "position": 1, "slot": 9000, "idx": 0} {
		var text strings.Builder
		text.WriteString(name + ",leaf\n")
		for i := range 2 * patience {
			fmt.Fprintf(&text, "%d,%d\n", start+i, i)
		}
		input := strings.NewReader(text.String())
		count := 0
		for leaf, err := range Read(input, Options{}) {
			if err != nil || leaf.Value.String() != strconv.Itoa(count) || count == 0 && input.Len() == 0 {
				t.Fatalf("%s: leaf %d is %v, %v, with %d bytes unread", name, count, leaf.Value, err, input.Len())
			}
			count++
		}
		if count != 2*patience {
			t.Errorf("%s: %d leaves", name, count)
		}
		if start == 1 {
			wantRefusal(t, text.String()+"0,7", "too late")
		}
	}
}
