package main

import (
	"fmt"
	"math/big"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// scalar emits a kernel that computes one hash with MULX and two carry chains.
// It works through a multiplier a limb at a time, and reduces after each, so a
// sum needs just one limb more: the multiplicands and the modulus add up to less than R.
type scalar struct {
	radix
	modulus, inverse, doubled, complement, zero operand.Mem
}

func (s *scalar) emit(name string) {
	s.modulus, s.inverse = data(name+"Modulus", s.split(modulus)...), data(name+"Inverse", s.negatedInverse())
	s.doubled, s.zero = data(name+"Doubled", s.split(new(big.Int).Lsh(modulus, 1))...), data(name+"Zero", new(big.Int))
	s.complement = data(name+"Complement", s.radix.complement()...)
	m := begin(name)
	steps, next := build.AllocLocal(wordBytes), build.AllocLocal(wordBytes) // registers are scarce
	build.MOVQ(m.steps, steps)

	build.Label("step")
	m.either(func() { s.products(m, next) }, func() { s.smallSum(m, next) })
	x := m.slot(word(m.program, xWord))
	y, base := x.Offset(wordBytes*s.limbs), x
	m.raise(func() {
		s.multiply(y, base, base)
		base = y
	}, func() { s.multiply(y, x, y) })
	build.MOVQ(next, m.program)
	repeat(steps, "step")
	build.RET()
}

func (s *scalar) products(m machine, next operand.Mem) {
	build.Comment("x, with one reduction for all terms")
	value := s.montgomery(s.load(word(m.program, constantWord)), func(sum []reg.Register, limb int) {
		build.MOVQ(m.eachTerm(s.radix, s.limbs, fmt.Sprint("term", limb), func(slot, coefficient operand.Mem) {
			build.MOVQ(slot.Offset(wordBytes*limb), reg.RDX)
			s.addRow(sum, coefficient)
		}), next)
	})
	s.chain(build.ADDQ, build.ADCQ, m.slot(word(m.program, addendWord)), value)
	x := m.slot(word(m.program, xWord))
	s.store(value, x)
	build.Comment("Subtract twice the modulus, unless that borrows.")
	s.chain(build.SUBQ, build.SBBQ, s.doubled, value)
	for i, limb := range value {
		build.CMOVQCS(x.Offset(wordBytes*i), limb)
	}
	s.store(value, x)
}

func (s *scalar) smallSum(m machine, next operand.Mem) {
	build.Comment("x, of small multiples")
	sum := append(s.load(word(m.program, constantWord)), zeroWords(1)...)
	build.MOVQ(m.eachTerm(s.radix, 1, "multiple", func(slot, coefficient operand.Mem) {
		build.MOVQ(coefficient, reg.RDX)
		s.addRow(sum, slot)
	}), next)
	build.Comment("Trim it.")
	build.MOVQ(sum[s.limbs-1], reg.RDX)
	build.SHRQ(operand.U8(trimBit%s.bits), sum[s.limbs], reg.RDX)
	build.IMUL3Q(operand.U32(trimFactor.Uint64()), reg.RDX, reg.RDX)
	build.SHRQ(operand.U8(trimShift), reg.RDX)
	s.addRow(sum, s.complement)
	s.store(sum[:s.limbs], m.slot(word(m.program, xWord)))
}

func (s *scalar) multiply(product, a, b operand.Mem) {
	s.store(s.montgomery(zeroWords(s.limbs), func(sum []reg.Register, limb int) {
		build.MOVQ(b.Offset(wordBytes*limb), reg.RDX)
		s.addRow(sum, a)
	}), product)
}

// montgomery returns start plus what addRows adds for each limb of the multipliers, over R.
func (s *scalar) montgomery(start []reg.Register, addRows func(sum []reg.Register, limb int)) []reg.Register {
	sum := start
	for limb := range s.limbs {
		sum = append(sum, zeroWords(1)...)
		addRows(sum, limb)
		build.MOVQ(s.inverse, reg.RDX)
		build.IMULQ(sum[0], reg.RDX)
		s.addRow(sum, s.modulus)
		sum = sum[1:]
	}
	return sum
}

// addRow adds RDX times a to sum.
func (s *scalar) addRow(sum []reg.Register, a operand.Mem) {
	low, high := build.GP64(), build.GP64()
	build.XORQ(low, low) // clears both carries
	for i := range s.limbs {
		build.MULXQ(a.Offset(wordBytes*i), low, high)
		build.ADCXQ(low, sum[i])
		build.ADOXQ(high, sum[i+1])
	}
	build.ADCXQ(s.zero, sum[s.limbs])
}

func (s *scalar) chain(first, rest func(from, to operand.Op), from operand.Mem, to []reg.Register) {
	first(from, to[0])
	for i := 1; i < s.limbs; i++ {
		rest(from.Offset(wordBytes*i), to[i])
	}
}

func zeroWords(count int) (words []reg.Register) {
	for range count {
		word := build.GP64()
		build.XORQ(word, word)
		words = append(words, word)
	}
	return words
}

func (s *scalar) load(from operand.Mem) (words []reg.Register) {
	for i := range s.limbs {
		words = append(words, build.GP64())
		build.MOVQ(from.Offset(wordBytes*i), words[i])
	}
	return words
}

func (s *scalar) store(words []reg.Register, to operand.Mem) {
	for i, word := range words {
		build.MOVQ(word, to.Offset(wordBytes*i))
	}
}
