// Command kernels writes the amd64 assembly of tree/internal/hasher. Each kernel runs
// a program that is laid out as that package's kernel.encode says.
package main

import (
	"math/big"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const wordBytes = 8

var modulus, _ = new(big.Int).SetString("30644e72e131a029b85045b68181585d2833e84879b9709143e1f593f0000001", 16)

func main() {
	build.ConstraintExpr("!purego")
	(&vector{radix: radix{5, 52}, ifma: true}).emit("runIFMA")
	// A column takes at most 63 products of 58 bits: 6 terms and the reduction, with 9 limbs each.
	(&vector{radix: radix{9, 29}}).emit("runAVX512")
	(&scalar{radix: radix{4, 64}}).emit("runADX")
	build.Generate()
}

// radix is how numbers are split. Arithmetic is Montgomery's, with R = 2^(limbs*bits).
type radix struct{ limbs, bits int }

func (r radix) base() *big.Int { return powerOfTwo(r.bits) }

func (r radix) split(n *big.Int) (limbs []*big.Int) {
	for i := range r.limbs {
		limb := new(big.Int).Rsh(n, uint(i*r.bits))
		limbs = append(limbs, limb.Mod(limb, r.base()))
	}
	return limbs
}

// negatedInverse is -1/modulus in one limb.
func (r radix) negatedInverse() *big.Int {
	inverse := new(big.Int).ModInverse(modulus, r.base())
	return inverse.Sub(r.base(), inverse)
}

// A small sum is trimmed by an estimate of how many moduli it holds, which is never too large:
// its bits from trimBit up, times trimFactor, over 2^trimShift. Adding that many complements
// subtracts as many moduli, but for what goes beyond R.
const trimBit, trimShift = 240, 32

func powerOfTwo(exponent int) *big.Int { return new(big.Int).Lsh(big.NewInt(1), uint(exponent)) }

var trimFactor = new(big.Int).Div(powerOfTwo(trimBit+trimShift), modulus)

func (r radix) complement() []*big.Int {
	return r.split(new(big.Int).Sub(powerOfTwo(r.limbs*r.bits), modulus))
}

func data(name string, words ...*big.Int) operand.Mem {
	address := build.GLOBL(name, build.RODATA|build.NOPTR)
	for i, word := range words {
		build.DATA(wordBytes*i, operand.U64(word.Uint64()))
	}
	return address
}

// The words of a step. Its terms follow the constant, each a slot and a coefficient.
const (
	termsWord = iota
	xWord
	addendWord
	powerWord
	smallWord
	constantWord
)

// machine is a kernel's arguments. program points at the present step.
type machine struct{ slots, program, steps reg.Register }

func begin(name string) machine {
	build.TEXT(name, build.NOSPLIT, "func(slots *uint64, program *uint64, steps int)")
	build.Pragma("noescape")
	load := func(param string) reg.Register { return build.Load(build.Param(param), build.GP64()) }
	return machine{load("slots"), load("program"), load("steps")}
}

func word(base reg.Register, i int) operand.Mem { return operand.Mem{Base: base, Disp: wordBytes * i} }

// slot returns the address of the slot that a word of the program names.
func (m machine) slot(named operand.Mem) operand.Mem {
	address := build.GP64()
	build.MOVQ(named, address)
	build.ADDQ(m.slots, address)
	return operand.Mem{Base: address}
}

// eachTerm emits a loop over the step's terms, and returns what then points at the next step.
func (m machine) eachTerm(r radix, coefficientWords int, label string, body func(slot, coefficient operand.Mem)) reg.Register {
	count, term := build.GP64(), build.GP64()
	build.MOVQ(word(m.program, termsWord), count)
	build.LEAQ(word(m.program, constantWord+r.limbs), term)
	build.Label(label)
	body(m.slot(word(term, 0)), word(term, 1))
	build.ADDQ(operand.U32(wordBytes*(1+coefficientWords)), term)
	repeat(count, label)
	return term
}

// either emits the two ways to compute x.
func (m machine) either(products, smallSum func()) {
	m.skipIf(smallWord, 1, "small", func() {
		products()
		build.JMP(operand.LabelRef("summed"))
	})
	smallSum()
	build.Label("summed")
}

// raise emits y = x^5 or x^7, if the step has a power. Both functions work on y, which first stands for x.
func (m machine) raise(square, timesX func()) {
	m.skipIf(powerWord, 0, "next", func() {
		build.Comment("y = x^2")
		square()
		m.skipIf(powerWord, 5, "half", func() {
			build.Comment("y = x^3")
			timesX()
		})
		build.Comment("y = y^2 * x")
		square()
		timesX()
	})
}

// skipIf emits code that a step skips if one of its words has a value. The label comes after it.
func (m machine) skipIf(index int, value operand.U8, label string, body func()) {
	build.CMPQ(word(m.program, index), value)
	build.JEQ(operand.LabelRef(label))
	body()
	build.Label(label)
}

func repeat(count operand.Op, label string) {
	build.DECQ(count)
	build.JNZ(operand.LabelRef(label))
}
