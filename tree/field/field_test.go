package field_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"math/big"
	"math/rand/v2"
	"regexp"
	"strings"
	"testing"

	"github.com/iden3/go-iden3-crypto/constants"

	"github.com/treeline/treeline/internal/test/naive"
	"github.com/treeline/treeline/tree/field"
)

func ExampleParse() {
	leaf, _ := field.Parse("0x2A")
	_, err := field.Parse(field.Modulus().String())
	fmt.Println(leaf, errors.Is(err, field.ErrRange))
	// Output: 42 true
}

var number = regexp.MustCompile(`^(?:([0-9]+)|0[xX]([0-9a-fA-F]+))$`)

func checkAgainstBigInt(t *testing.T, text string) {
	got, err := field.Parse(text)
	match := number.FindStringSubmatch(text)
	if match == nil {
		if !errors.Is(err, field.ErrSyntax) {
			t.Fatalf("Parse(%q) = %v, %v; want ErrSyntax", text, got, err)
		}
		return
	}
	want, decimal := new(big.Int).SetString(match[1], 10)
	if !decimal {
		want, _ = new(big.Int).SetString(match[2], 16)
	}
	converted, bigErr := field.FromBig(want)
	if want.Cmp(constants.Q) >= 0 {
		if !errors.Is(err, field.ErrRange) || !errors.Is(bigErr, field.ErrRange) {
			t.Fatalf("%q gives %v and %v; want ErrRange", text, err, bigErr)
		}
		return
	}
	if err != nil || got != converted || got.Big().Cmp(want) != 0 || got.String() != want.String() {
		t.Fatalf("Parse(%q) = %v, %v; want %v", text, got, err, want)
	}
}

func FuzzParse(f *testing.F) {
	for _, seed := range []string{
		"", "0", "007", "0x", "0XfF", "-1", "+1", "1_0", "1e3", " 1", "0b1", "1\n", "١",
		constants.Q.String(), new(big.Int).Sub(constants.Q, big.NewInt(1)).String(),
		"0x1" + strings.Repeat("0", 64), strings.Repeat("9", 200), strings.Repeat("0", 200) + "1",
	} {
		f.Add(seed)
	}
	f.Fuzz(checkAgainstBigInt)
}

func TestNumbersOfEveryLength(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for shift := range uint(256) {
		for range 50 {
			n := naive.RandomLeaf(random).Big()
			checkAgainstBigInt(t, n.Rsh(n, shift).String())
			checkAgainstBigInt(t, "0x"+n.Text(16))
		}
		checkAgainstBigInt(t, strings.Repeat("9", int(shift)))
		checkAgainstBigInt(t, "1"+strings.Repeat("0", int(shift)))
	}
}

func TestJSON(t *testing.T) {
	const large = "21888242871839275222246405745257275088548364400416034343698204186575808495616"
	var elements []field.Element
	if err := json.Unmarshal([]byte(`["0x10", `+large+`]`), &elements); err != nil {
		t.Fatal(err)
	}
	if got, _ := json.Marshal(elements); string(got) != `["16","`+large+`"]` {
		t.Errorf("round trip gives %s", got)
	}
	for _, bad := range []string{`[null]`, `[1.5]`, `[7.85e75]`, `[-1]`, `[""]`, `[[1]]`} {
		if json.Unmarshal([]byte(bad), &elements) == nil {
			t.Errorf("%s was accepted", bad)
		}
	}
}
