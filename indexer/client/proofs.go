package client

import (
	"context"
	"fmt"
	"net/url"

	"github.com/treeline/treeline/indexer/api"
	"github.com/treeline/treeline/tree"
	"github.com/treeline/treeline/tree/field"
)

// Proof returns the proof of the leaf at index. If there is none, the error
// matches tree.ErrNotFilled or tree.ErrRemoved.
func (c *Client) Proof(ctx context.Context, index uint64) (api.Proof, error) {
	proof, err := fetch[api.Proof](ctx, c, request{path: fmt.Sprint("v1/proofs/", index)})
	if err == nil {
		err = verify(proof, proof.Index == index)
	}
	if err != nil {
		return api.Proof{}, err
	}
	return proof, nil
}

// ProofByLeaf returns the proof of the lowest live index that holds leaf.
func (c *Client) ProofByLeaf(ctx context.Context, leaf field.Element) (api.Proof, error) {
	proof, err := fetch[api.Proof](ctx, c, request{path: "v1/proofs", query: url.Values{"leaf": {leaf.String()}}})
	if err == nil {
		err = verify(proof, proof.Leaf == leaf)
	}
	if err != nil {
		return api.Proof{}, err
	}
	return proof, nil
}

// Proofs returns the proofs of up to api.MaxBatch indices, all of one version.
func (c *Client) Proofs(ctx context.Context, indices []uint64) ([]api.Proof, error) {
	body := api.ProofsRequest{Indices: append([]uint64{}, indices...)}
	reply, err := fetch[api.Proofs](ctx, c, request{path: "v1/proofs", body: body})
	if err != nil {
		return nil, err
	}
	if len(reply.Proofs) != len(indices) {
		return nil, fmt.Errorf("%w: the indexer sent %d for %d indices", tree.ErrInvalidProof, len(reply.Proofs), len(indices))
	}
	for i, proof := range reply.Proofs {
		sameState := proof.Version == reply.Proofs[0].Version && proof.Root == reply.Proofs[0].Root
		if err := verify(proof, sameState && proof.Index == indices[i]); err != nil {
			return nil, err
		}
	}
	return reply.Proofs, nil
}

func verify(proof api.Proof, asAsked bool) error {
	if !asAsked || proof.Arity() != 2 {
		return fmt.Errorf("%w: the indexer sent another than was asked for", tree.ErrInvalidProof)
	}
	return proof.Verify()
}
