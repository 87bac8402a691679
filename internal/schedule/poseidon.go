package schedule

import "github.com/consensys/gnark-crypto/ecc/bn254/fr"

const fullRounds = 8

// instance is Poseidon as the paper has it. Each round adds its constants, raises
// every word of the state to the fifth power (a partial round only the first
// word), and multiplies by the matrix. The state starts as 0 and the inputs, and
// the hash is its first word.
type instance struct {
	constants [][]fr.Element // by round
	matrix    [][]fr.Element
}

func newInstance(inputs, partialRounds int) instance {
	width := inputs + 1
	g := newGrain(width, fullRounds, partialRounds)
	draw := func(next func() fr.Element) []fr.Element {
		row := make([]fr.Element, width)
		for i := range row {
			row[i] = next()
		}
		return row
	}
	var p instance
	for range fullRounds + partialRounds {
		p.constants = append(p.constants, draw(g.sampled))
	}
	xs, ys := draw(g.reduced), draw(g.reduced)
	for _, x := range xs {
		row := make([]fr.Element, width)
		for j := range row {
			row[j].Inverse(row[j].Add(&x, &ys[j])) // a Cauchy matrix
		}
		p.matrix = append(p.matrix, row)
	}
	return p
}

// isFull reports whether a round raises every word of the state, and not only the first.
func isFull(round, partialRounds int) bool {
	return round < fullRounds/2 || round >= fullRounds/2+partialRounds
}

// TwoInputs returns the schedule of the Poseidon that a binary tree uses.
func TwoInputs() Schedule { return Poseidon(2, 57) }

// Poseidon returns the schedule of circomlib's instance with 8 full rounds.
func Poseidon(inputs, partialRounds int) Schedule {
	p := newInstance(inputs, partialRounds)
	var d deriver
	state := []affine{{constant: fifth(p.constants[0][0])}}
	for _, constant := range p.constants[0][1:] {
		_, y := d.input(constant, 5)
		state = append(state, y)
	}
	for round := 1; round < len(p.constants); round++ {
		state = mix(p.matrix, state)
		for i, constant := range p.constants[round] {
			state[i] = state[i].shifted(constant)
			if i == 0 || isFull(round, partialRounds) {
				state[i] = d.scaledFifth(state[i])
				d.steps[len(d.steps)-1].Round = round
			}
		}
	}
	last := d.shortest(mix(p.matrix, state)[0], 0)
	last.Round = len(p.constants)
	return append(d.steps, last)
}
