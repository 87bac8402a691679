//go:build !purego

package hasher

import (
	"math/big"
	"math/bits"
	"slices"
	"sync"
	"unsafe"

	"github.com/consensys/gnark-crypto/ecc/bn254/fr"
	"golang.org/x/sys/cpu"

	"github.com/treeline/treeline/tree/field"
)

//go:generate go run -C ../../../tools/kernels . -pkg hasher -out ../../tree/internal/hasher/run_amd64.s -stubs ../../tree/internal/hasher/run_amd64.go

const maxLanes, maxLimbs, scalarLimbs = 8, 9, 4

// kernel runs a program in assembly, on one hash a lane. A slot lists its limbs,
// each for all lanes, in Montgomery form with R = 2^(limbs*bits). Nothing is fully
// reduced until the end. A sum with small coefficients is trimmed to about the modulus.
// After any other, only the scalar kernel, whose R is small, takes twice the modulus
// off x when it can. TestKernelsCannotOverflow checks the bounds.
type kernel struct {
	name               string
	lanes, limbs, bits int
	supported          bool
	// fewest is the smallest number of hashes for which it beats the kernels after it.
	fewest int
	// mostTerms is how many products it can add up before it must reduce.
	mostTerms int
}

// assembly has a hasher's program for each of the kernels.
type assembly [len(kernels)]encoded

// encoded is a program as the assembly reads it.
type encoded struct {
	once            sync.Once
	words           []uint64
	steps, hashSlot int
}

// kernels lists the fastest first.
var kernels = [...]*kernel{
	{name: "ifma", lanes: 8, limbs: 5, bits: 52, fewest: 2, mostTerms: 10, supported: cpu.X86.HasAVX512F && cpu.X86.HasAVX512IFMA},
	{name: "avx512", lanes: 8, limbs: 9, bits: 29, fewest: 5, mostTerms: 6, supported: cpu.X86.HasAVX512F},
	{name: "adx", lanes: 1, limbs: scalarLimbs, bits: 64, mostTerms: 5, supported: cpu.X86.HasADX && cpu.X86.HasBMI2},
}

func (h *Hasher) onOneCore(parents, children []field.Element) {
	for _, k := range kernels {
		count := len(parents)
		if count%k.lanes < k.fewest {
			count -= count % k.lanes
		}
		if k.supported && count > 0 {
			k.hash(h, parents[:count], children)
			parents, children = parents[count:], children[h.inputs*count:]
		}
	}
	h.portably(parents, children)
}

func (k *kernel) hash(h *Hasher, parents, children []field.Element) {
	var slots []uint64
	if k.lanes == 1 { // one hash should not pay for clearing the vectors' space
		slots = make([]uint64, slotCount*scalarLimbs)
	} else {
		var space [(slotCount*maxLimbs + 1) * maxLanes]uint64
		slots = space[-uintptr(unsafe.Pointer(&space))/8%maxLanes:] // a vector across two cache lines is slow
	}
	p := k.program(h)
	for first := 0; first < len(parents); first += k.lanes {
		count := min(k.lanes, len(parents)-first)
		for lane := range count {
			for i, child := range children[h.inputs*(first+lane):][:h.inputs] {
				k.split(slots[k.start(inputSlot+i)+lane:], k.lanes, child.Limbs())
			}
		}
		k.run(slots, p.words, p.steps)
		for lane := range count {
			parents[first+lane] = k.join(slots[k.start(p.hashSlot)+lane:])
		}
	}
}

func (k *kernel) run(slots, words []uint64, steps int) {
	switch k.name { // a function value would move the slots to the heap
	case "ifma":
		runIFMA(&slots[0], &words[0], steps)
	case "avx512":
		runAVX512(&slots[0], &words[0], steps)
	default:
		runADX(&slots[0], &words[0], steps)
	}
}

// start returns the first word of a slot.
func (k *kernel) start(slot int) int { return slot * k.limbs * k.lanes }

func (k *kernel) program(h *Hasher) *encoded {
	p := &h.assembly[slices.Index(kernels[:], k)]
	p.once.Do(func() { k.encode(p, h.program()) })
	return p
}

// encode lays steps out for the assembly, with slots as byte offsets:
//
//	step: terms, x, addend, power, small, constant's limbs, then for each term: slot, coefficient's limbs
//
// A small step's coefficients are one plain word each.
//
// The inputs' coefficients take them into Montgomery form, and the last step's take the hash out of it.
func (k *kernel) encode(p *encoded, steps []step) {
	var r fr.Element
	r.SetBigInt(new(big.Int).Lsh(big.NewInt(1), uint(k.limbs*k.bits)))
	offset := func(slot int) uint64 { return uint64(8 * k.start(slot)) }
	appendTimesR := func(value fr.Element, times int) {
		for range times {
			value.Mul(&value, &r)
		}
		p.words = append(p.words, make([]uint64, k.limbs)...)
		k.split(p.words[len(p.words)-k.limbs:], 1, value.Bits())
	}
	for i, whole := range steps {
		times := 1
		if i == len(steps)-1 {
			times = 0
			p.hashSlot = whole.x
		}
		for _, s := range k.parts(whole) {
			p.steps++
			p.words = append(p.words, uint64(len(s.terms)), offset(s.x), offset(s.addend), uint64(s.power))
			if s.small {
				p.words = append(p.words, 1)
				appendTimesR(s.constant, 1)
			} else {
				p.words = append(p.words, 0)
				appendTimesR(s.constant, times+1) // it is added before the reduction
			}
			for _, t := range s.terms {
				p.words = append(p.words, offset(t.slot))
				switch {
				case s.small:
					p.words = append(p.words, t.small)
				case t.slot >= inputSlot:
					appendTimesR(t.coefficient, 2)
				default:
					appendTimesR(t.coefficient, times)
				}
			}
		}
	}
}

// parts splits a sum of more than mostTerms into steps, each the addend of the next. Only the last has the power.
func (k *kernel) parts(s step) (parts []step) {
	for left := (len(s.terms) + k.mostTerms - 1) / k.mostTerms; left > 1 && !s.small; left-- {
		count := len(s.terms) / left // even parts keep the sums small
		parts = append(parts, step{x: s.x, addend: s.addend, constant: s.constant, terms: s.terms[:count]})
		s = step{x: s.x, addend: s.x, terms: s.terms[count:], power: s.power}
	}
	return append(parts, s)
}

// split writes a number's limbs to every stride-th word of dst.
func (k *kernel) split(dst []uint64, stride int, words [4]uint64) {
	wide := [5]uint64{words[0], words[1], words[2], words[3]}
	width, mask := uint(k.bits), uint64(1)<<k.bits-1
	for limb := range k.limbs {
		word, shift := place(uint(limb) * width)
		dst[limb*stride] = (wide[word]>>shift | wide[word+1]<<1<<(63-shift)) & mask
	}
}

// place finds a bit among four words. Both results have bounds that the compiler can see, and so need not check.
func place(bit uint) (word, shift uint) { return bit / 64 % 4, bit % 64 }

var modulusWords = fr.Modulus().Bits()

// join reads one lane's limbs, and reduces the number fully.
func (k *kernel) join(src []uint64) field.Element {
	var wide [5]uint64
	for limb := range k.limbs {
		word, shift := place(uint(limb * k.bits))
		wide[word] |= src[limb*k.lanes] << shift
		wide[word+1] |= src[limb*k.lanes] >> 1 >> (63 - shift)
	}
	var reduced [4]uint64
	var borrow uint64
	for i := range reduced {
		reduced[i], borrow = bits.Sub64(wide[i], uint64(modulusWords[i]), borrow)
	}
	if borrow != 0 {
		reduced = [4]uint64(wide[:])
	}
	element, err := field.FromLimbs(reduced)
	if err != nil {
		panic(err) // the bound on the hash is wrong
	}
	return element
}
