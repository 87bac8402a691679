package client

import (
	"context"
	"fmt"
	"maps"
	"net/url"

	"github.com/treeline/treeline/indexer/api"
	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/tree"
	"github.com/treeline/treeline/tree/field"
)

// AtVersion returns a client whose proofs, leaves and frontier are those of a past version.
func (c *Client) AtVersion(version uint64) *Client { return c.at("version", fmt.Sprint(version)) }

// AtRoot is AtVersion for the latest version that has root.
func (c *Client) AtRoot(root field.Element) *Client { return c.at("root", root.String()) }

func (c *Client) at(parameter, value string) *Client {
	past := *c
	past.state = url.Values{parameter: {value}}
	return &past
}

// ofState returns a request for the client's state.
func (c *Client) ofState(route string, query url.Values) request {
	maps.Copy(query, c.state)
	return request{path: c.route(route), query: query}
}

// Proof returns the proof of the leaf at index. If there is none, the error
// matches tree.ErrNotFilled or tree.ErrRemoved.
func (c *Client) Proof(ctx context.Context, index uint64) (api.Proof, error) {
	if c.hideAmong != nil {
		return only(c.hiddenProofs(ctx, []uint64{index}, nil))
	}
	r := c.ofState(fmt.Sprint("proofs/", index), url.Values{})
	return c.proof(ctx, r, func(proof api.Proof) bool { return proof.Index == index })
}

// ProofByLeaf returns the proof of the lowest live index that holds leaf.
func (c *Client) ProofByLeaf(ctx context.Context, leaf field.Element) (api.Proof, error) {
	if c.hideAmong != nil {
		return only(c.hiddenProofs(ctx, nil, &leaf))
	}
	r := c.ofState("proofs", url.Values{"leaf": {leaf.String()}})
	return c.proof(ctx, r, func(proof api.Proof) bool { return proof.Leaf == leaf })
}

func (c *Client) proof(ctx context.Context, r request, asAsked func(api.Proof) bool) (api.Proof, error) {
	proof, err := fetch[api.Proof](ctx, c, r)
	if err == nil {
		err = c.verify(ctx, proof, asAsked(proof))
	}
	if err != nil {
		return api.Proof{}, err
	}
	return proof, nil
}

// Proofs returns the proofs of up to api.MaxBatch indices, all of one version.
func (c *Client) Proofs(ctx context.Context, indices []uint64) ([]api.Proof, error) {
	if c.hideAmong != nil {
		return c.hiddenProofs(ctx, indices, nil)
	}
	r := c.ofState("proofs", url.Values{})
	r.body = api.ProofsRequest{Indices: append([]uint64{}, indices...)}
	r.entryBytes = bytesOf(len(indices), proofBytes)
	reply, err := fetch[api.Proofs](ctx, c, r)
	if err != nil {
		return nil, err
	}
	if len(reply.Proofs) != len(indices) {
		return nil, fmt.Errorf("%w: the indexer sent %d for %d indices", tree.ErrInvalidProof, len(reply.Proofs), len(indices))
	}
	for i, proof := range reply.Proofs {
		sameState := proof.Version == reply.Proofs[0].Version && proof.Root == reply.Proofs[0].Root
		if err := c.verify(ctx, proof, sameState && proof.Index == indices[i]); err != nil {
			return nil, err
		}
	}
	return reply.Proofs, nil
}

func (c *Client) verify(ctx context.Context, proof api.Proof, asAsked bool) error {
	if !asAsked || !c.isOfState(proof.Version, proof.Root) {
		return errAnother
	}
	if err := c.requireFresh(proof.Block); err != nil {
		return fmt.Errorf("%w: %w", tree.ErrInvalidProof, err)
	}
	// A path alone does not show that it starts at a live leaf.
	return c.checkShape(ctx, func(shape *tree.Shape) error { return shape.Verify(proof.Proof) })
}

var errAnother = fmt.Errorf("%w: the indexer sent another than was asked for", tree.ErrInvalidProof)

func (c *Client) isOfState(version uint64, root field.Element) bool {
	otherVersion := c.state.Has("version") && c.state.Get("version") != fmt.Sprint(version)
	otherRoot := c.state.Has("root") && c.state.Get("root") != root.String()
	return !otherVersion && !otherRoot
}

// checkShape runs a check against the tree's shape, which it asks for once. It asks again before
// it lets the check fail, since the name may have come to mean another tree.
func (c *Client) checkShape(ctx context.Context, check func(*tree.Shape) error) error {
	if known, ok := c.shapes.Load(c.tree); ok && check(known.(*tree.Shape)) == nil {
		return nil
	}
	status, err := c.MinBlock(0).Status(ctx)
	if err != nil {
		return err
	}
	shape, err := chain.Identity{Depth: status.Depth, ZeroValue: status.ZeroValue, Lean: status.Lean, Hash: status.Hash}.Shape()
	if err != nil {
		return fmt.Errorf("%w: the indexer's status describes no tree: %w", tree.ErrInvalidProof, err)
	}
	c.shapes.Store(c.tree, shape)
	return check(shape)
}
