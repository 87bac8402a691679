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

// sboxes returns how many words of the state a round raises to the fifth power.
func (p instance) sboxes(round int) int {
	if round < fullRounds/2 || round >= len(p.constants)-fullRounds/2 {
		return len(p.matrix)
	}
	return 1
}
