package schedule

import (
	"slices"

	"github.com/consensys/gnark-crypto/ecc/bn254/fr"
)

// deriver works with affine functions whose unknowns are the x and the y of each step in turn.
type deriver struct {
	steps Schedule
	// values has what each x and y stands for, in the same order.
	values []affine
}

func operandOf(unknown int) Operand { return Operand{Step: unknown / 2, Powered: unknown%2 == 1} }

// add appends a step whose x is word, and returns its x and y as new unknowns.
func (d *deriver) add(step Step, word affine) (x, y affine) {
	x, y = unknown(len(d.values)), unknown(len(d.values)+1)
	d.steps = append(d.steps, step)
	d.values = append(d.values, word, y)
	return x, y
}

// input adds the step of the next input, and returns its x and y.
func (d *deriver) input(constant fr.Element, power int) (x, y affine) {
	return d.add(Step{Constant: constant, Power: power}, unknown(len(d.values)))
}

// children adds the steps of two inputs that are used as they are.
func (d *deriver) children() (left, right affine) {
	left, _ = d.input(fr.Element{}, 0)
	right, _ = d.input(fr.Element{}, 0)
	return left, right
}

// raise adds the step that computes word as it is written, and returns its x and y.
func (d *deriver) raise(word affine, power int) (x, y affine) {
	step := Step{Constant: word.constant, Power: power}
	for i, weight := range word.weights {
		if !weight.IsZero() {
			step.Terms = append(step.Terms, Term{operandOf(i), weight})
		}
	}
	return d.add(step, word)
}

// keep computes word, so that later steps have one term for it.
func (d *deriver) keep(word affine) affine {
	x, _ := d.raise(word, 0)
	return x
}

// shortest returns a step whose x is word, from the most recent values that will do.
func (d *deriver) shortest(word affine, power int) Step {
	recent := slices.Clone(d.values)
	slices.Reverse(recent)
	sum := express(word, recent)
	step := Step{Constant: sum.constant, Power: power}
	for i, weight := range sum.weights {
		if !weight.IsZero() {
			step.Terms = append(step.Terms, Term{operandOf(len(recent) - 1 - i), weight})
		}
	}
	first := max(0, slices.IndexFunc(step.Terms, func(term Term) bool { return term.Powered }))
	step.Terms[0], step.Terms[first] = step.Terms[first], step.Terms[0]
	return step
}

// scaledFifth adds the shortest step for word, scaled so that its first coefficient is 1. It returns word^5.
func (d *deriver) scaledFifth(word affine) affine {
	step := d.shortest(word, 5)
	scale := step.Terms[0].Coefficient
	var inverse fr.Element
	inverse.Inverse(&scale)
	step.Constant.Mul(&step.Constant, &inverse)
	for i := range step.Terms {
		step.Terms[i].Coefficient.Mul(&step.Terms[i].Coefficient, &inverse)
	}
	_, y := d.add(step, word.times(inverse))
	return y.times(fifth(scale))
}

func fifth(x fr.Element) (y fr.Element) {
	return *y.Mul(y.Square(y.Square(&x)), &x)
}
