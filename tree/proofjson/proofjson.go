// Package proofjson writes a proof in the shapes that other tools take, and reads them all. All but one are JSON.
package proofjson

import (
	"fmt"
	"slices"

	"github.com/treeline/treeline/tree"
	"github.com/treeline/treeline/tree/field"
)

// Format names a shape. In each but Railgun, field elements are decimal strings.
type Format string

// The formats.
const (
	// Treeline is {root, index, leaf, siblings, pathIndices}, as tree.Proof encodes. It alone names a hash other than Poseidon.
	Treeline Format = "treeline"
	// ZKKit is @zk-kit/imt's {root, leaf, leafIndex, siblings, pathIndices}, with one list of siblings a level.
	// For a lean tree it is @zk-kit/lean-imt's {root, leaf, index, siblings}. That index is not the
	// position: bit k is the side at the k-th level that has a sibling.
	ZKKit Format = "zk-kit"
	// Circom is {root, leaf, pathElements, pathIndices}, and nothing that a circuit would refuse as
	// an unknown signal. Above arity 2, pathElements has one list a level.
	Circom Format = "circom"
	// PrivacyPool is ZKKit for a lean tree, with siblings padded with zeros to 32, as the SDK of Privacy Pools has it.
	// Not every proof has this form: see Check.
	PrivacyPool Format = "privacy-pool"
	// RLN is {root, leaf, pathElements, identityPathIndex}. The last two are inputs of the circuit of RLN v2.
	RLN Format = "rln"
	// Railgun is {leaf, elements, indices, root}, as Railgun's engine has it. Each value is 64 hex digits
	// without 0x, and indices is the position.
	Railgun Format = "railgun"
	// ZKKitCircom is {leaf, depth, index, siblings}, the inputs of zk-kit's BinaryMerkleRoot. depth is the length of the path,
	// and bit k of index is the side at sibling k. Zeros pad the siblings to the circuit's size, so it needs an Output.
	ZKKitCircom Format = "zk-kit-circom"
	// ZKKitNoir is {leaf, depth, indices, siblings}, the inputs of zk-kit's binary_merkle_root. It needs an Output too.
	ZKKitNoir Format = "zk-kit-noir"
	// ProverTOML is ZKKitNoir as a Prover.toml for nargo.
	ProverTOML Format = "prover-toml"
)

// poolDepth is that of the circuit of Privacy Pools.
const poolDepth = 32

// ParseFormat returns the format of a name. The empty name is Treeline.
func ParseFormat(name string) (Format, error) {
	switch format := Format(name); format {
	case "":
		return Treeline, nil
	case Treeline, ZKKit, Circom, PrivacyPool, RLN, Railgun, ZKKitCircom, ZKKitNoir, ProverTOML:
		return format, nil
	}
	return "", fmt.Errorf("unknown format %.40q: choose %s, %s, %s, %s, %s, %s, %s, %s or %s",
		name, Treeline, ZKKit, Circom, PrivacyPool, RLN, Railgun, ZKKitCircom, ZKKitNoir, ProverTOML)
}

// Check returns an error if the tool that takes this format would get another root from the proof.
// It refuses a format that needs the circuit's size: see Output.
func (f Format) Check(proof tree.Proof) error {
	switch {
	case f.needsSize():
		return Output{Format: f}.Validate()
	case !f.takes(proof.Hash):
		return f.hashError(proof.Hash)
	case (f == RLN || f == Railgun) && (proof.Lean || proof.Arity() != 2):
		return fmt.Errorf("format %s is only for a binary tree of fixed depth", f)
	case f != PrivacyPool:
		return nil
	case !proof.Lean || len(proof.Siblings) > poolDepth:
		return fmt.Errorf("format %s is only for a lean tree of depth %d or less", f, poolDepth)
	case slices.Contains(proof.Siblings, field.Element{}):
		return fmt.Errorf("format %s cannot prove a leaf whose sibling was removed: its circuit takes 0 for padding", f)
	}
	return nil
}

// takes reports whether the format's tool can have this hash. Some circuits have Poseidon built in.
func (f Format) takes(hash tree.Hash) bool {
	return hash == tree.Poseidon || !slices.Contains([]Format{PrivacyPool, RLN, Railgun, ZKKitCircom}, f)
}

func (f Format) hashError(hash tree.Hash) error {
	return fmt.Errorf("format %s is for a circuit that hashes with %s, not %s", f, tree.Poseidon, hash)
}

// Value returns the proof in this format, for encoding/json to marshal. The proof must pass Check.
func (f Format) Value(proof tree.Proof) any {
	levels := slices.Collect(slices.Chunk(proof.Siblings, max(proof.Arity()-1, 1)))
	switch f {
	case ZKKit:
		if proof.Lean {
			return leanProof{proof.Root, proof.Leaf, pathNumber(proof.PathIndices, 2), proof.Siblings}
		}
		return zkKitProof{proof.Root, proof.Leaf, proof.Index, levels, proof.PathIndices}
	case PrivacyPool:
		return leanProof{proof.Root, proof.Leaf, pathNumber(proof.PathIndices, 2), padded(proof.Siblings, poolDepth)}
	case RLN:
		return rlnProof{proof.Root, proof.Leaf, proof.Siblings, proof.PathIndices}
	case Railgun:
		return railgunOf(proof)
	case Circom:
		if proof.Arity() == 2 {
			return circomProof{proof.Root, proof.Leaf, proof.Siblings, proof.PathIndices}
		}
		return circomProof{proof.Root, proof.Leaf, levels, proof.PathIndices}
	}
	return proof
}

type zkKitProof struct {
	Root        field.Element     `json:"root"`
	Leaf        field.Element     `json:"leaf"`
	LeafIndex   uint64            `json:"leafIndex"`
	Siblings    [][]field.Element `json:"siblings"`
	PathIndices []int             `json:"pathIndices"`
}

type leanProof struct {
	Root     field.Element   `json:"root"`
	Leaf     field.Element   `json:"leaf"`
	Index    uint64          `json:"index"`
	Siblings []field.Element `json:"siblings"`
}

// pathNumber reads a path as digits, the lowest first.
func pathNumber(path []int, arity int) (number uint64) {
	for _, own := range slices.Backward(path) {
		number = number*uint64(arity) + uint64(own)
	}
	return number
}

type rlnProof struct {
	Root              field.Element   `json:"root"`
	Leaf              field.Element   `json:"leaf"`
	PathElements      []field.Element `json:"pathElements"`
	IdentityPathIndex []int           `json:"identityPathIndex"`
}

type circomProof struct {
	Root         field.Element `json:"root"`
	Leaf         field.Element `json:"leaf"`
	PathElements any           `json:"pathElements"`
	PathIndices  []int         `json:"pathIndices"`
}
