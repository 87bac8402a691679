package main

import (
	"math/big"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const vectorBytes = 64

// number is eight numbers at once, one register a limb, least significant first.
// A limb has room above its bits, so carries can wait.
type number []reg.VecVirtual

// broadcast is one word in memory, for all lanes.
type broadcast struct{ operand.Mem }

// vector emits a kernel that computes eight hashes at once with AVX-512.
type vector struct {
	radix
	ifma bool

	modulus, inverse, mask, overBase, trimFactor, complement operand.Mem

	zero reg.VecVirtual // to copy: avo takes a register's XOR with itself for a read of it
}

// constants puts them in one table. An offset from a register is shorter than an address, and decoding is what limits some processors.
func (v *vector) constants(name string) {
	var words []*big.Int
	table := build.GP64()
	add := func(limbs ...*big.Int) operand.Mem {
		words = append(words, limbs...)
		return word(table, len(words)-len(limbs))
	}
	v.modulus = add(v.split(modulus)...)
	v.inverse = add(v.negatedInverse())
	v.mask = add(new(big.Int).Sub(v.base(), big.NewInt(1)))
	v.overBase = add(v.split(new(big.Int).ModInverse(v.base(), modulus))...)
	v.trimFactor = add(trimFactor)
	v.complement = add(v.radix.complement()...)
	build.LEAQ(data(name+"Constants", words...), table)
}

func (v *vector) emit(name string) {
	m := begin(name)
	v.constants(name)
	v.zero = build.ZMM()
	build.VPBROADCASTQ(m.steps, v.zero)
	build.VPXORQ(v.zero, v.zero, v.zero)

	build.Label("step")
	value, next := v.zeros(v.limbs), build.GP64()
	m.either(func() { v.move(v.products(m, next), value) }, func() { v.move(v.smallSum(m, next), value) })
	x := m.slot(word(m.program, xWord))
	v.store(value, x)
	m.raise(func() { v.move(v.square(value), value) }, func() { v.move(v.multiply(value, x), value) })
	v.store(value, x.Offset(vectorBytes*v.limbs))
	build.MOVQ(next, m.program)
	repeat(m.steps, "step")

	build.VZEROUPPER()
	build.RET()
}

// constant returns the step's constant, as the start of a sum of some length.
func (v *vector) constant(m machine, limbs int) number {
	sum := make(number, v.limbs)
	for i := range sum {
		sum[i] = build.ZMM()
		build.VPBROADCASTQ(word(m.program, constantWord+i), sum[i])
	}
	return append(sum, v.zeros(limbs-v.limbs)...)
}

func (v *vector) products(m machine, next reg.Register) number {
	build.Comment("x, with one reduction for all terms")
	sum := v.constant(m, 2*v.limbs)
	build.MOVQ(m.eachTerm(v.radix, v.limbs, "term", func(slot, coefficient operand.Mem) {
		v.addProducts(sum, v.load(slot), func(limb int) operand.Op { return broadcast{coefficient.Offset(wordBytes * limb)} })
	}), next)
	value, addend := v.reduce(sum), m.slot(word(m.program, addendWord))
	for i, limb := range value {
		build.VPADDQ(addend.Offset(vectorBytes*i), limb, limb)
	}
	return v.carried(value)
}

// smallSum needs a sum below R. The limb beyond that is only for IFMA to write to.
func (v *vector) smallSum(m machine, next reg.Register) number {
	build.Comment("x, of small multiples")
	sum := v.constant(m, v.limbs+1)
	build.MOVQ(m.eachTerm(v.radix, 1, "multiple", func(slot, coefficient operand.Mem) {
		for i, limb := range v.load(slot) {
			v.addProduct(sum[i:], limb, broadcast{coefficient})
		}
	}), next)
	build.Comment("Trim it.")
	top, moduli := v.limbs-1, build.ZMM()
	build.VPSRLQ(operand.U8(trimBit-top*v.bits), sum[top], moduli)
	build.VPMULUDQ_BCST(v.trimFactor, moduli, moduli)
	build.VPSRLQ(operand.U8(trimShift), moduli, moduli)
	v.addRow(sum, moduli, v.complement)
	value := v.carried(sum[:v.limbs])
	build.VPANDQ_BCST(v.mask, value[top], value[top])
	return value
}

func (v *vector) move(from, to number) {
	for i := range from {
		build.VMOVDQA64(from[i], to[i])
	}
}

func (v *vector) zeros(limbs int) number {
	n := make(number, limbs)
	for i := range n {
		n[i] = build.ZMM()
		build.VMOVDQA64(v.zero, n[i])
	}
	return n
}

func (v *vector) load(from operand.Mem) number {
	n := make(number, v.limbs)
	for i := range n {
		n[i] = build.ZMM()
		build.VMOVDQU64(from.Offset(vectorBytes*i), n[i])
	}
	return n
}

func (v *vector) store(n number, to operand.Mem) {
	for i, limb := range n {
		build.VMOVDQU64(limb, to.Offset(vectorBytes*i))
	}
}

// accumulate adds a value to the lowest limb of sum, where nil stands for 0. It may keep the register.
func accumulate(sum number, value reg.VecVirtual) {
	if sum[0] == nil {
		sum[0] = value
		return
	}
	build.VPADDQ(value, sum[0], sum[0])
}

// emptySum returns a double-length 0. Only IFMA needs registers for that, as it cannot multiply without adding.
func (v *vector) emptySum() number {
	if v.ifma {
		return v.zeros(2 * v.limbs)
	}
	return make(number, 2*v.limbs)
}

// addProduct adds a times b to sum, at its lowest limb. IFMA splits the product over two limbs.
func (v *vector) addProduct(sum number, a reg.VecVirtual, b operand.Op) {
	low, high, multiply := build.VPMADD52LUQ, build.VPMADD52HUQ, build.VPMULUDQ
	if word, ok := b.(broadcast); ok {
		low, high, multiply, b = build.VPMADD52LUQ_BCST, build.VPMADD52HUQ_BCST, build.VPMULUDQ_BCST, word.Mem
	}
	if v.ifma {
		low(b, a, sum[0])
		high(b, a, sum[1])
		return
	}
	product := build.ZMM()
	multiply(b, a, product)
	accumulate(sum, product)
}

// addProducts adds a times the number whose limbs b returns to the double-length sum.
func (v *vector) addProducts(sum, a number, b func(limb int) operand.Op) {
	for j := range v.limbs {
		for i := range v.limbs {
			v.addProduct(sum[i+j:], a[i], b(j))
		}
	}
}

// addRow adds one limb times a constant to sum.
func (v *vector) addRow(sum number, limb reg.VecVirtual, constant operand.Mem) {
	for j := range v.limbs {
		v.addProduct(sum[j:], limb, broadcast{constant.Offset(wordBytes * j)})
	}
}

func (v *vector) multiply(a number, b operand.Mem) number {
	sum := v.emptySum()
	v.addProducts(sum, a, func(limb int) operand.Op { return b.Offset(vectorBytes * limb) })
	return v.carried(v.reduce(sum))
}

// square computes each product of two different limbs once. IFMA has no room to double a limb, so it doubles their sum.
func (v *vector) square(a number) number {
	sum := v.emptySum()
	for i := range v.limbs - 1 {
		factor := a[i]
		if !v.ifma {
			factor = build.ZMM()
			build.VPADDQ(a[i], a[i], factor)
		}
		for j := i + 1; j < v.limbs; j++ {
			v.addProduct(sum[i+j:], factor, a[j])
		}
	}
	if v.ifma {
		for _, limb := range sum[1 : len(sum)-1] {
			build.VPADDQ(limb, limb, limb)
		}
	}
	for i := range v.limbs {
		v.addProduct(sum[2*i:], a[i], a[i])
	}
	return v.carried(v.reduce(sum))
}

// reduce divides a double-length sum by R, a limb at a time. The result is below sum/R plus the modulus.
//
// Montgomery's quotient is a multiplication that the next must wait for. So without IFMA, all limbs
// but the last are multiplied by 1/base instead, which adds up to half a modulus more.
func (v *vector) reduce(sum number) number {
	for i := range v.limbs {
		switch {
		case v.ifma:
			quotient := v.zeros(1)[0]
			build.VPMADD52LUQ_BCST(v.inverse, sum[i], quotient)
			v.addRow(sum[i:], quotient, v.modulus)
			v.carry(sum[i:])
		case i < v.limbs-1:
			v.carry(sum[i:])
			build.VPANDQ_BCST(v.mask, sum[i], sum[i])
			v.addRow(sum[i+1:], sum[i], v.overBase)
		default:
			quotient := build.ZMM()
			build.VPMULUDQ_BCST(v.inverse, sum[i], quotient)
			build.VPANDQ_BCST(v.mask, quotient, quotient)
			v.addRow(sum[i:], quotient, v.modulus)
			v.carry(sum[i:])
		}
	}
	return sum[v.limbs:]
}

// carried brings every limb within its bits, as a multiplication needs.
func (v *vector) carried(n number) number {
	for i, limb := range n[:len(n)-1] {
		v.carry(n[i:])
		build.VPANDQ_BCST(v.mask, limb, limb)
	}
	return n
}

func (v *vector) carry(n number) {
	excess := build.ZMM()
	build.VPSRLQ(operand.U8(v.bits), n[0], excess)
	accumulate(n[1:], excess)
}
