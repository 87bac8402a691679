package description

import (
	"cmp"
	"fmt"

	"github.com/holiman/uint256"

	"github.com/treeline/treeline/indexer/protocol"
	"github.com/treeline/treeline/indexer/protocol/internal/words"
	"github.com/treeline/treeline/tree"
	"github.com/treeline/treeline/tree/field"
	"github.com/treeline/treeline/tree/poseidon"
)

// logReader works out values in one log, and remembers the first error.
type logReader struct {
	log protocol.Log
	err error
}

func (r *logReader) fail(err error) { r.err = cmp.Or(r.err, err) }

func (r *logReader) errIn(event string) error {
	if r.err == nil {
		return nil
	}
	return fmt.Errorf("%s: %w", event, r.err)
}

func (r *logReader) word(v *value) (word uint256.Int) {
	switch v.form {
	case number:
		word = v.number
	case topicWord:
		word.SetBytes32(r.log.Topics[v.at][:])
	case dataWord:
		data := r.within(v)
		raw := data.Word(v.at)
		word.SetBytes32(raw[:])
		r.fail(data.Err())
	case hashed:
		word = r.hash(v).Limbs()
	}
	if word.Lt(&v.less) {
		r.fail(fmt.Errorf("%s - %s is below 0", word.Dec(), v.less.Dec()))
	}
	return *word.Sub(&word, &v.less)
}

// within returns the part of the data that a value's position counts from.
func (r *logReader) within(v *value) *words.Reader {
	data := words.Of(r.log.Data)
	for _, pointer := range v.pointers {
		data.Enter(pointer)
	}
	return data
}

func (r *logReader) hash(v *value) field.Element {
	var inputs []field.Element
	for i := range v.inputs {
		inputs = append(inputs, r.element(&v.inputs[i]))
	}
	if v.hash == tree.Poseidon {
		return poseidon.Hash(inputs...)
	}
	return v.hash.Node(inputs[0], inputs[1])
}

func (r *logReader) element(v *value) field.Element {
	element, err := field.FromLimbs(r.word(v))
	r.fail(err)
	return element
}

func (r *logReader) appendElements(elements []field.Element, v *value) []field.Element {
	if v.form != dataList {
		return append(elements, r.element(v))
	}
	data := r.within(v)
	elements = append(elements, data.List(v.at)...)
	r.fail(data.Err())
	return elements
}

func (r *logReader) index(v *value) uint64 {
	word := r.word(v)
	if !word.LtUint64(tree.MaxCapacity) {
		r.fail(fmt.Errorf("%s is too large for an index", word.Dec()))
	}
	return word.Uint64()
}
