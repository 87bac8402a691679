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

	modulus, inverse, mask operand.Mem
	zero                   reg.VecVirtual // to copy: avo takes a register's XOR with itself for a read of it
}

func (v *vector) emit(name string) {
	v.modulus, v.inverse = data(name+"Modulus", v.split(modulus)...), data(name+"Inverse", v.negatedInverse())
	v.mask = data(name+"Mask", new(big.Int).Sub(v.base(), big.NewInt(1)))
	m := begin(name)
	v.zero = build.ZMM()
	build.VPBROADCASTQ(m.steps, v.zero)
	build.VPXORQ(v.zero, v.zero, v.zero)

	build.Label("step")
	build.Comment("x, with one reduction for all terms")
	sum := v.zeros(2 * v.limbs)
	for i, limb := range sum[:v.limbs] {
		build.VPBROADCASTQ(word(m.program, constantWord+i), limb)
	}
	next := m.eachTerm(v.radix, "term", func(slot, coefficient operand.Mem) {
		v.addProducts(sum, v.load(slot), func(limb int) operand.Op { return broadcast{coefficient.Offset(wordBytes * limb)} })
	})
	value, addend, x := v.reduce(sum), m.slot(word(m.program, addendWord)), m.slot(word(m.program, xWord))
	for i, limb := range value {
		build.VPADDQ(addend.Offset(vectorBytes*i), limb, limb)
	}
	v.store(v.carried(value), x)

	m.unlessPartial(func() {
		build.Comment("x^4")
		value = v.square(v.square(value))
		build.Comment("y = x^5")
		sum = v.zeros(2 * v.limbs)
		v.addProducts(sum, value, func(limb int) operand.Op { return x.Offset(vectorBytes * limb) })
		v.store(v.carried(v.reduce(sum)), x.Offset(vectorBytes*v.limbs))
	})
	build.MOVQ(next, m.program)
	repeat(m.steps, "step")

	build.VZEROUPPER()
	build.RET()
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
	build.VPADDQ(product, sum[0], sum[0])
}

// addProducts adds a times the number whose limbs b returns to the double-length sum.
func (v *vector) addProducts(sum, a number, b func(limb int) operand.Op) {
	for j := range v.limbs {
		for i := range v.limbs {
			v.addProduct(sum[i+j:], a[i], b(j))
		}
	}
}

func (v *vector) square(a number) number {
	sum := v.zeros(2 * v.limbs)
	for i := range v.limbs {
		for j := i + 1; j < v.limbs; j++ {
			v.addProduct(sum[i+j:], a[i], a[j])
		}
	}
	for _, limb := range sum[1 : len(sum)-1] {
		build.VPADDQ(limb, limb, limb)
	}
	for i := range v.limbs {
		v.addProduct(sum[2*i:], a[i], a[i])
	}
	return v.carried(v.reduce(sum))
}

// reduce divides a double-length sum by R. The result is below sum/R plus the modulus.
func (v *vector) reduce(sum number) number {
	for i := range v.limbs {
		var quotient reg.VecVirtual
		if v.ifma {
			quotient = v.zeros(1)[0]
			build.VPMADD52LUQ_BCST(v.inverse, sum[i], quotient)
		} else {
			quotient = build.ZMM()
			build.VPMULUDQ_BCST(v.inverse, sum[i], quotient)
			build.VPANDQ_BCST(v.mask, quotient, quotient)
		}
		for j := range v.limbs {
			v.addProduct(sum[i+j:], quotient, broadcast{v.modulus.Offset(wordBytes * j)})
		}
		v.carry(sum[i:])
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
	build.VPADDQ(excess, n[1], n[1])
}
