package main

import (
	"bytes"
	"encoding/json"
	"fmt"

	"github.com/urfave/cli/v2"

	"github.com/treeline/treeline/indexer/api"
	"github.com/treeline/treeline/tree"
	"github.com/treeline/treeline/tree/proofjson"
)

// proofFile is a proof in any format.
type proofFile struct {
	api.Proof
	// pathOnly means that Index is only the path as a number. In a lean tree, that is not the position.
	pathOnly bool
	// rootless means that the file has no root, so Root is whatever the path leads to.
	rootless bool
	// hashAssumed means that neither the file nor --hash names the hash, so text may have to be read with another.
	hashAssumed bool
	text        []byte
}

func readProof(c *cli.Context, path string) (proof proofFile, err error) {
	text, err := readText(c, path)
	if err != nil {
		return proof, err
	}
	if holdsSeveral(text) {
		return proof, fmt.Errorf("%s holds several JSON values: pass one proof, such as the last line that watch printed (tail -n 1)", inputName(path))
	}
	hash, err := hashOf(c)
	if err != nil {
		return proof, err
	}
	if c.String("hash") == "" {
		proof.Proof.Proof, err = proofjson.Decode(text)
	} else {
		proof.Proof.Proof, err = proofjson.DecodeWithHash(text, hash)
	}
	if err != nil {
		return proof, fmt.Errorf("%s is not a proof: %w", inputName(path), err)
	}
	// Only Treeline's own format says when the proof was made, and that is only a hint.
	var made struct{ Version, Block uint64 }
	_ = json.Unmarshal(text, &made)
	proof.Version, proof.Block = made.Version, made.Block
	var has struct{ Hash, Root, Index, LeafIndex, PathIndices, IdentityPathIndex, Indices json.RawMessage }
	_ = json.Unmarshal(text, &has)
	proof.rootless = has.Root == nil
	proof.hashAssumed = has.Hash == nil && c.String("hash") == ""
	proof.text = text
	railgun := has.Indices != nil && !proof.rootless
	fixedDepth := has.LeafIndex != nil || has.IdentityPathIndex != nil || railgun
	proof.pathOnly = proof.Arity() == 2 && !fixedDepth && (has.Index == nil || has.PathIndices == nil)
	return proof, nil
}

func holdsSeveral(text []byte) bool {
	decoder := json.NewDecoder(bytes.NewReader(text))
	var first map[string]json.RawMessage
	return decoder.Decode(&first) == nil && bytes.HasPrefix(bytes.TrimSpace(text[decoder.InputOffset():]), []byte("{"))
}

// assumeHash settles what only Treeline's own format says. It fails if the proof is of another hash.
func (p *proofFile) assumeHash(hash tree.Hash) (err error) {
	switch {
	case p.Hash == hash:
	case p.hashAssumed:
		p.Proof.Proof, err = proofjson.DecodeWithHash(p.text, hash)
	default:
		err = fmt.Errorf("%w: it is for a tree of the hash %s, not %s", tree.ErrInvalidProof, p.Hash, hash)
	}
	return err
}

// fittingHash looks for one with which the path leads to the root, if the proof's own was only assumed.
func (p *proofFile) fittingHash() (_ tree.Hash, found bool) {
	for _, hash := range tree.Hashes() {
		tried := *p
		if tried.assumeHash(hash) == nil && tried.Verify() == nil {
			return hash, true
		}
	}
	return 0, false
}

// assumeShape settles what the formats for circuits do not say.
func (p *proofFile) assumeShape(lean bool) {
	if p.pathOnly && !p.Lean {
		p.Lean, p.pathOnly = lean, lean
	}
}

// place finds the position in a lean tree of a size. It fails if no leaf has the path, or if the file names another slot.
func (p *proofFile) place(size uint64) bool {
	index, ok := tree.LeanIndex(p.PathIndices, size)
	if !ok || !p.pathOnly && index != p.Index {
		return false
	}
	p.Index, p.pathOnly = index, false
	return true
}

// unplace takes back the position that a lean proof claims, where no size can show it.
func (p *proofFile) unplace() {
	p.pathOnly = true
	p.Index = 0
	for level, side := range p.PathIndices {
		p.Index |= uint64(side) << level
	}
}

// whereabouts says no more of the leaf's position than is known.
func (p *proofFile) whereabouts() string {
	switch {
	case !p.pathOnly:
		return fmt.Sprintf("at index %d", p.Index)
	case p.Lean:
		return fmt.Sprintf("on path %d (not its index, as the tree is lean)", p.Index)
	}
	return fmt.Sprintf("on path %d (its index, unless the tree is lean)", p.Index)
}
