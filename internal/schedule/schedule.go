// Package schedule derives circomlib's Poseidon from its paper's Grain LFSR, and
// rewrites it to need fewer multiplications. The generators of the Solidity and
// the Go hasher both start from the result.
//
// Between two fifth powers, Poseidon is affine. So the state itself need never be
// computed, only what goes into each power, and linear algebra finds that as a
// short sum of values that are already there. In the partial rounds the sum is a
// recurrence, which does the work of the usual sparse matrices. It has five terms
// for two inputs, and two more for each further input:
//
//	x[n] = y[n-1] + a·x[n-1] + b·y[n-2] + c·x[n-2] + d·y[n-3] + k     y[n] = x[n]^5
//
// One coefficient is always 1: a power commutes with scaling, so each x is scaled
// to suit, and later coefficients make up for it.
package schedule

import (
	"slices"

	"github.com/consensys/gnark-crypto/ecc/bn254/fr"
)

// Operand is the x of an earlier step, or its y = x^5.
type Operand struct {
	Step    int
	Powered bool
}

// Term is an operand times a coefficient.
type Term struct {
	Operand
	Coefficient fr.Element
}

// Step computes x = Constant + the sum of Terms, and then y = x^5.
type Step struct {
	// Round counts from 0. The last step is in none, and has the number of rounds.
	Round    int
	Constant fr.Element
	// Terms starts with a y if it has one. The first coefficient is 1 in every step but the last.
	Terms []Term
}

// Schedule is a hash function. Each input has one of the first steps, with no
// terms: its x is the input plus the constant. The x of the last step is the hash.
type Schedule []Step

// TwoInputs returns the schedule of the hash that a binary tree uses.
func TwoInputs() Schedule { return Derive(2, 57) }

// Derive returns the schedule of the instance with 8 full rounds.
func Derive(inputs, partialRounds int) Schedule {
	p := newInstance(inputs, partialRounds)
	d := deriver{inputs: inputs}
	state := make([]affine, inputs+1)
	for i := range inputs {
		state[i+1] = unknown(i)
	}
	for round, constants := range p.constants {
		for i := range state {
			state[i].constant.Add(&state[i].constant, &constants[i])
			if i < p.sboxes(round) {
				state[i] = d.power(round, state[i])
			}
		}
		mixed := make([]affine, len(state))
		for i, row := range p.matrix {
			for j, factor := range row {
				mixed[i] = mixed[i].plus(factor, state[j])
			}
		}
		state = mixed
	}
	return append(d.steps, d.step(len(p.constants), state[0]))
}

// deriver works with affine functions whose unknowns are the inputs, then each step's y.
type deriver struct {
	inputs int
	steps  Schedule
	recent []affine // y and x of each step, the latest step first
}

// power adds the step that raises word to the fifth power, and returns the result.
func (d *deriver) power(round int, word affine) affine {
	if word.leading() < 0 {
		return affine{constant: fifth(word.constant)}
	}
	step, scale := Step{Round: round, Constant: word.constant}, fr.One()
	if round > 0 {
		step = d.step(round, word)
		scale = step.Terms[0].Coefficient
		step.Constant.Div(&step.Constant, &scale)
		for i := range step.Terms {
			step.Terms[i].Coefficient.Div(&step.Terms[i].Coefficient, &scale)
		}
	}
	x, y := word.times(*new(fr.Element).Inverse(&scale)), unknown(d.inputs+len(d.steps))
	d.steps, d.recent = append(d.steps, step), slices.Insert(d.recent, 0, y, x)
	return y.times(fifth(scale))
}

// step returns the step whose x is word, from the most recent values that will do.
func (d *deriver) step(round int, word affine) Step {
	sum := express(word, d.recent)
	step := Step{Round: round, Constant: sum.constant}
	for i, weight := range sum.weights {
		if !weight.IsZero() {
			step.Terms = append(step.Terms, Term{Operand{len(d.steps) - 1 - i/2, i%2 == 0}, weight})
		}
	}
	first := max(0, slices.IndexFunc(step.Terms, func(term Term) bool { return term.Powered }))
	step.Terms[0], step.Terms[first] = step.Terms[first], step.Terms[0]
	return step
}

func fifth(x fr.Element) (y fr.Element) {
	return *y.Mul(y.Square(y.Square(&x)), &x)
}
