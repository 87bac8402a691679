package source

import (
	"context"
	"fmt"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"

	"github.com/treeline/treeline/indexer/chain"
)

// Tag names one of the chain's heads.
type Tag string

// The heads that can be followed.
const (
	Latest    Tag = "latest"
	Safe      Tag = "safe"
	Finalized Tag = "finalized"
)

// Header is the little of a block header that every chain reports alike.
type Header struct {
	chain.Block
	Parent common.Hash
}

// Head returns the block that a tag names.
func (s *Source) Head(ctx context.Context, tag Tag) (Header, error) {
	return s.header(ctx, string(tag), string(tag))
}

// Header returns the canonical block of a number, or ErrNoBlock.
func (s *Source) Header(ctx context.Context, number uint64) (Header, error) {
	header, err := s.header(ctx, hexutil.EncodeUint64(number), fmt.Sprint(number))
	if err == nil && header.Number != number {
		return Header{}, fmt.Errorf("asked for block %d, the endpoint sent block %d", number, header.Number)
	}
	return header, err
}

func (s *Source) header(ctx context.Context, block, name string) (Header, error) {
	var reply *struct {
		Number     *hexutil.Uint64 `json:"number"`
		Hash       common.Hash     `json:"hash"`
		ParentHash common.Hash     `json:"parentHash"`
	}
	if err := s.call(ctx, &reply, "eth_getBlockByNumber", block, false); err != nil {
		return Header{}, err
	}
	if reply == nil || reply.Number == nil || reply.Hash == (common.Hash{}) {
		return Header{}, fmt.Errorf("%w: %s", ErrNoBlock, name)
	}
	return Header{chain.Block{Number: uint64(*reply.Number), Hash: reply.Hash}, reply.ParentHash}, nil
}

// Syncing reports whether the endpoint admits that it is still behind the chain.
func (s *Source) Syncing(ctx context.Context) bool {
	var reply any
	err := s.call(ctx, &reply, "eth_syncing")
	return err == nil && reply != nil && reply != false
}
