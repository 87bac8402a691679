package schedule

import (
	"math/big"

	"github.com/consensys/gnark-crypto/ecc/bn254/fr"
)

// grain is the LFSR from which the Poseidon paper draws an instance's constants.
type grain struct{ bits []byte }

const grainBits = 80

func newGrain(width, fullRounds, partialRounds int) *grain {
	const primeField, powerSbox, ones = 1, 0, 1<<30 - 1
	g := new(grain)
	for _, seed := range []struct{ value, bits int }{
		{primeField, 2}, {powerSbox, 4}, {fr.Bits, 12}, {width, 12}, {fullRounds, 10}, {partialRounds, 10}, {ones, 30},
	} {
		for bit := seed.bits - 1; bit >= 0; bit-- {
			g.bits = append(g.bits, byte(seed.value>>bit&1))
		}
	}
	for range 2 * grainBits {
		g.clock()
	}
	return g
}

func (g *grain) clock() byte {
	bit := g.bits[0] ^ g.bits[13] ^ g.bits[23] ^ g.bits[38] ^ g.bits[51] ^ g.bits[62]
	g.bits = append(g.bits[1:], bit)
	return bit
}

// number reads bits in pairs: the first says whether to keep the second.
func (g *grain) number() *big.Int {
	n := new(big.Int)
	for position := fr.Bits - 1; position >= 0; {
		if keep, bit := g.clock(), g.clock(); keep == 1 {
			n.SetBit(n, position, uint(bit))
			position--
		}
	}
	return n
}

// sampled draws until a number is in the field.
func (g *grain) sampled() (e fr.Element) {
	for {
		if n := g.number(); n.Cmp(fr.Modulus()) < 0 {
			return *e.SetBigInt(n)
		}
	}
}

// reduced draws once, and reduces.
func (g *grain) reduced() (e fr.Element) { return *e.SetBigInt(g.number()) }
