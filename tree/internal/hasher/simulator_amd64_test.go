//go:build !purego

package hasher

import (
	_ "embed"
	"math/bits"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/internal/test/reference"
)

//go:embed run_amd64.s
var assemblySource string

// simulator interprets the first lane of a vector kernel's assembly, so that a processor without its instructions still tests it.
type simulator struct {
	code      []instruction
	labels    map[string]int
	constants []uint64
}

type instruction struct {
	name     string
	operands []operand
}

// operand is a number, a register, or the word at a register plus a number.
type operand struct {
	name     string
	register int
	number   uint64
	indirect bool
}

var simulators = map[string]*simulator{"ifma": newSimulator("runIFMA"), "avx512": newSimulator("runAVX512")}

func parseNumber(text string) uint64 { return must.Get(strconv.ParseUint(text, 0, 64)) }

// The arguments and the table of constants are read as the first registers. Register 0 stays 0.
var arguments = []string{"", "slots+0(FP)", "program+8(FP)", "steps+16(FP)", "Constants<>+0(SB)"}

func newSimulator(function string) *simulator {
	s := &simulator{labels: map[string]int{}}
	for _, data := range regexp.MustCompile(`DATA `+function+`Constants.*\$(\w+)`).FindAllStringSubmatch(assemblySource, -1) {
		s.constants = append(s.constants, parseNumber(data[1]))
	}
	registers := slices.Clone(arguments)
	register := func(name string) int {
		if !slices.Contains(registers, name) {
			registers = append(registers, name)
		}
		return slices.Index(registers, name)
	}
	memory := regexp.MustCompile(`^(\d*)\((\w+)\)$`)
	_, body, _ := strings.Cut(assemblySource, "TEXT ·"+function)
	body, _, _ = strings.Cut(body, "RET")
	for _, line := range strings.Split(body, "\n")[1:] {
		fields := strings.Fields(strings.NewReplacer(",", "", ".BCST", "", function, "").Replace(line))
		if len(fields) == 0 || fields[0] == "//" {
			continue
		}
		if label, ok := strings.CutSuffix(fields[0], ":"); ok {
			s.labels[label] = len(s.code)
			continue
		}
		in := instruction{name: fields[0]}
		for _, text := range fields[1:] {
			switch match := memory.FindStringSubmatch(text); {
			case text[0] == '$':
				in.operands = append(in.operands, operand{number: parseNumber(text[1:])})
			case match != nil:
				offset, _ := strconv.ParseUint(match[1], 10, 64) // none is 0
				in.operands = append(in.operands, operand{register: register(match[2]), number: offset, indirect: true})
			default:
				in.operands = append(in.operands, operand{name: text, register: register(text)})
			}
		}
		s.code = append(s.code, in)
	}
	return s
}

// run is kernel.run. The high half of an address says which slice it is in.
func (s *simulator) run(slots, words []uint64, steps int) {
	memory := [][]uint64{slots, words, s.constants}
	registers := [64]uint64{0, 0 << 32, 1 << 32, uint64(steps), 2 << 32}
	var isZero bool
	for next := 0; next < len(s.code); {
		in := s.code[next]
		next++
		// The operands' values, and the place of the last, which is the destination.
		var values [3]uint64
		var to *uint64
		for i, o := range in.operands {
			to = &registers[o.register]
			values[i] = *to + o.number
			if o.indirect && in.name != "LEAQ" {
				to = &memory[values[i]>>32][uint32(values[i])/8]
				values[i] = *to
			}
		}
		const low32, low52 = 1<<32 - 1, 1<<52 - 1
		switch a, b := values[0], values[1]; in.name {
		case "MOVQ", "LEAQ", "VMOVDQA64", "VMOVDQU64", "VPBROADCASTQ":
			*to = a
		case "ADDQ", "VPADDQ":
			*to = a + b
		case "VPANDQ":
			*to = a & b
		case "VPXORQ":
			*to = a ^ b
		case "VPSRLQ":
			*to = b >> a
		case "VPMULUDQ":
			*to = (a & low32) * (b & low32)
		case "VPMADD52LUQ":
			*to += (a * b) & low52
		case "VPMADD52HUQ":
			high, low := bits.Mul64(a&low52, b&low52)
			*to += high<<12 | low>>52
		case "DECQ":
			*to--
			isZero = *to == 0
		case "CMPQ":
			isZero = a == b
		case "JMP", "JEQ", "JNZ":
			if in.name == "JMP" || isZero == (in.name == "JEQ") {
				next = s.labels[in.operands[0].name]
			}
		case "VZEROUPPER":
		default:
			panic("the simulator lacks " + in.name)
		}
	}
}

func TestVectorKernelsInTheSimulator(t *testing.T) {
	for _, k := range kernels[:len(simulators)] {
		for _, s := range subjects {
			p, slots := k.program(s.Hasher), make([]uint64, k.start(slotCount))
			children := slices.Concat(reference.EdgeValues()[:2*s.inputs], randomElements(1, 2*s.inputs))
			for inputs := range slices.Chunk(children, s.inputs) {
				for i, input := range inputs {
					k.split(slots[k.start(inputSlot+i):], k.lanes, input.Limbs())
				}
				simulators[k.name].run(slots, p.words, p.steps)
				if got := k.join(slots[k.start(p.hashSlot):]); got != s.oracle(inputs...) {
					t.Errorf("%s: %s%v = %s", k.name, s.name, inputs, got)
				}
			}
		}
	}
}
