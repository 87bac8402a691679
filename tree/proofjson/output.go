package proofjson

import (
	"fmt"

	"github.com/treeline/treeline/tree"
)

// maxPadTo bounds the size of a padded proof. No circuit needs more than a level for each bit of a hash.
const maxPadTo = 256

// Output is a format, and the circuit's size if the format needs one.
type Output struct {
	Format Format
	// PadTo is the circuit's MAX_DEPTH, from 1 to 256, for ZKKitCircom, ZKKitNoir and ProverTOML. For the others it is 0.
	PadTo int
}

// Validate returns an error if PadTo does not suit the format.
func (o Output) Validate() error {
	switch sized := o.Format.needsSize(); {
	case sized && (o.PadTo < 1 || o.PadTo > maxPadTo):
		return fmt.Errorf("format %s needs the circuit's size, its MAX_DEPTH, from 1 to %d", o.Format, maxPadTo)
	case !sized && o.PadTo != 0:
		return fmt.Errorf("format %s takes no size: only %s, %s and %s do", o.Format, ZKKitCircom, ZKKitNoir, ProverTOML)
	}
	return nil
}

// Check is Format.Check for every format. It includes Validate.
func (o Output) Check(proof tree.Proof) error {
	switch err := o.Validate(); {
	case err != nil:
		return err
	case !o.Format.needsSize():
		return o.Format.Check(proof)
	case !o.Format.takes(proof.Hash):
		return o.Format.hashError(proof.Hash)
	case proof.Arity() != 2:
		return fmt.Errorf("format %s is only for a binary tree", o.Format)
	case len(proof.Siblings) > o.PadTo:
		return fmt.Errorf("the path has %d levels, which do not fit a circuit of size %d", len(proof.Siblings), o.PadTo)
	}
	return nil
}

// Value is Format.Value for every format. The proof must pass Check.
// For ProverTOML the value is a string: the text of the file.
func (o Output) Value(proof tree.Proof) any {
	switch o.Format {
	case ZKKitCircom:
		return circomInputsOf(proof, o.PadTo)
	case ZKKitNoir:
		return noirInputsOf(proof, o.PadTo)
	case ProverTOML:
		return noirInputsOf(proof, o.PadTo).toml()
	}
	return o.Format.Value(proof)
}

func (f Format) needsSize() bool { return f == ZKKitCircom || f == ZKKitNoir || f == ProverTOML }
