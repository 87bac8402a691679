package schedule

import (
	"math/rand/v2"
	"testing"

	"github.com/consensys/gnark-crypto/ecc/bn254/fr"

	"github.com/treeline/treeline/internal/test/reference"
	"github.com/treeline/treeline/tree/field"
)

func (s Schedule) run(inputs ...field.Element) string {
	values := map[Operand]fr.Element{}
	var x, product fr.Element
	for i, step := range s {
		if x = step.Constant; i < len(inputs) {
			x.Add(&x, product.SetBigInt(inputs[i].Big()))
		}
		for _, term := range step.Terms {
			x.Add(&x, product.Mul(&term.Coefficient, new(values[term.Operand])))
		}
		values[Operand{i, false}], values[Operand{i, true}] = x, fifth(x)
	}
	return x.String()
}

func TestKnownAnswers(t *testing.T) {
	for want, got := range map[string]string{
		"7853200120776062878684798364095072458815029376092732009249414926327459813530": TwoInputs().run(reference.Sequence(1, 2)...),
		"6183221330272524995739186171720101788151706631170188140075976616310159254464": Poseidon(5, 60).run(reference.Sequence(1, 5)...),
	} {
		if got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestRandomInputsMatchIden3(t *testing.T) {
	s, random := TwoInputs(), rand.New(rand.NewPCG(1, 1))
	for range 100 {
		left, right := reference.RandomLeaf(random), reference.RandomLeaf(random)
		if got := s.run(left, right); got != reference.Poseidon(left, right).String() {
			t.Fatalf("hash(%s, %s) = %s", left, right, got)
		}
	}
}

func TestMultiplications(t *testing.T) {
	s := TwoInputs()
	count := 3 * (len(s) - 1)
	for _, step := range s {
		for _, term := range step.Terms {
			if !term.Coefficient.IsOne() {
				count++
			}
		}
	}
	if count > 510 {
		t.Errorf("%d multiplications", count)
	}
}
