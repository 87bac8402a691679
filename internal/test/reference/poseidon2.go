package reference

import (
	"math/big"
	"sync"

	"github.com/consensys/gnark-crypto/ecc/bn254/fr"

	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/tree/field"
)

const fullRounds, partialRounds = 8, 56

type poseidon2 struct {
	external  [][]uint64
	constants [][]fr.Element // by round
	diagonal  []fr.Element
}

var (
	width2 = sync.OnceValue(func() poseidon2 { return newPoseidon2([][]uint64{{2, 1}, {1, 2}}) })
	width4 = sync.OnceValue(func() poseidon2 {
		return newPoseidon2([][]uint64{{5, 7, 1, 3}, {4, 6, 1, 1}, {1, 3, 5, 7}, {1, 1, 4, 6}})
	})
)

// Poseidon2Noir is a sponge of width 4, whose last word starts as the length times 2^64.
func Poseidon2Noir(left, right field.Element) field.Element {
	length := new(fr.Element).SetBigInt(new(big.Int).Lsh(big.NewInt(2), 64))
	return element(width4().permute([]fr.Element{number(left), number(right), {}, *length})[0])
}

// Poseidon2World is a compression of width 2.
func Poseidon2World(left, right field.Element) field.Element {
	word := width2().permute([]fr.Element{number(left), number(right)})[0]
	return element(*word.Add(&word, new(number(left))))
}

func number(e field.Element) fr.Element  { return *new(fr.Element).SetBigInt(e.Big()) }
func element(n fr.Element) field.Element { return must.Get(field.FromBytes(n.Bytes())) }

func fifthPower(x fr.Element) fr.Element {
	var y fr.Element
	return *y.Mul(y.Square(y.Square(&x)), &x)
}

func newPoseidon2(external [][]uint64) poseidon2 {
	width := len(external)
	p, draw := poseidon2{external: external}, grain(width)
	for round := range fullRounds + partialRounds {
		count := width
		if round >= fullRounds/2 && round < fullRounds/2+partialRounds {
			count = 1
		}
		var constants []fr.Element
		for len(constants) < count {
			if n := draw(); n.Cmp(fr.Modulus()) < 0 {
				constants = append(constants, *new(fr.Element).SetBigInt(n))
			}
		}
		p.constants = append(p.constants, constants)
	}
	if width == 2 {
		p.diagonal = []fr.Element{fr.NewElement(1), fr.NewElement(2)}
		return p
	}
	for range 16 { // the authors' search rejected four diagonals
		draw()
	}
	for range width {
		p.diagonal = append(p.diagonal, *new(fr.Element).SetBigInt(new(big.Int).Sub(draw(), big.NewInt(1))))
	}
	return p
}

// grain returns the draws of the Poseidon paper's LFSR.
func grain(width int) func() *big.Int {
	var bits []uint
	for _, seed := range [][2]int{{1, 2}, {0, 4}, {254, 12}, {width, 12}, {fullRounds, 10}, {partialRounds, 10}, {1<<30 - 1, 30}} {
		for bit := seed[1] - 1; bit >= 0; bit-- {
			bits = append(bits, uint(seed[0]>>bit&1))
		}
	}
	clock := func() uint {
		bits = append(bits[1:], bits[0]^bits[13]^bits[23]^bits[38]^bits[51]^bits[62])
		return bits[79]
	}
	for range 160 {
		clock()
	}
	return func() *big.Int {
		n := new(big.Int)
		for kept := 0; kept < 254; {
			if keep, bit := clock(), clock(); keep == 1 {
				n.SetBit(n.Lsh(n, 1), 0, bit)
				kept++
			}
		}
		return n
	}
}

func (p poseidon2) permute(state []fr.Element) []fr.Element {
	state = p.mixExternally(state)
	for _, constants := range p.constants {
		for i := range constants {
			state[i] = fifthPower(*state[i].Add(&state[i], &constants[i]))
		}
		if len(constants) > 1 {
			state = p.mixExternally(state)
			continue
		}
		var sum fr.Element
		for i := range state {
			sum.Add(&sum, &state[i])
		}
		for i := range state {
			state[i].Add(state[i].Mul(&state[i], &p.diagonal[i]), &sum)
		}
	}
	return state
}

func (p poseidon2) mixExternally(state []fr.Element) []fr.Element {
	mixed := make([]fr.Element, len(state))
	for i, row := range p.external {
		for j, factor := range row {
			term := fr.NewElement(factor)
			mixed[i].Add(&mixed[i], term.Mul(&term, &state[j]))
		}
	}
	return mixed
}
