package remote

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"
	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/internal/rpc"
)

// Latest is the tag of the chain's head.
const Latest = "latest"

// Header is the little of a block header that every chain reports alike.
type Header struct {
	chain.Block
	Parent common.Hash
	// Time is zero if the node gives none that makes sense.
	Time time.Time
}

// At names a block by its number alone.
func At(number uint64) Header { return Header{Block: chain.Block{Number: number}} }

// Vouches reports whether block is this one or its parent.
func (h Header) Vouches(block chain.Block) bool {
	return block == h.Block || block == h.ParentBlock()
}

// ParentBlock is wrong only on a chain that skips heights.
func (h Header) ParentBlock() chain.Block { return chain.Block{Number: h.Number - 1, Hash: h.Parent} }

// Head returns the block that a tag names.
func (n *Node) Head(ctx context.Context, tag string) (Header, error) {
	return n.header(ctx, "eth_getBlockByNumber", tag, tag)
}

// Header returns the canonical block of a number, or ErrNoBlock.
func (n *Node) Header(ctx context.Context, number uint64) (Header, error) {
	header, err := n.header(ctx, "eth_getBlockByNumber", hexutil.Uint64(number), number)
	if err == nil && header.Number != number {
		return Header{}, fmt.Errorf("asked for block %d, %s sent block %d", number, n, header.Number)
	}
	return header, err
}

// HeaderBy returns the last block up to a number. On some chains a height may have no block: the parent of the next one then shows that.
func (n *Node) HeaderBy(ctx context.Context, number uint64, head Header) (Header, error) {
	header, withheld := n.Header(ctx, number)
	if !Withheld(withheld) {
		return header, withheld
	}
	next := head
	for above := number + 1; above < head.Number && next == head; above++ {
		if header, err := n.Header(ctx, above); err == nil {
			next = header
		} else if !Withheld(err) {
			return header, err
		}
	}
	parent, err := n.header(ctx, "eth_getBlockByHash", next.Parent, next.Parent)
	if err == nil && (parent.Hash != next.Parent || parent.Number > number) {
		err = withheld
	}
	return parent, err
}

// HasBlock reports whether the node shows a block as its canonical one.
func (n *Node) HasBlock(ctx context.Context, block chain.Block) (bool, error) {
	header, err := n.Header(ctx, block.Number)
	if Withheld(err) {
		return false, nil
	}
	return header.Block == block, err
}

// Withheld reports whether an error of Head or Header is the node's word that it does not give the block.
// It may have pruned the block or not have it yet, and may say so with null or in any words.
func Withheld(err error) bool { return errors.Is(err, ErrNoBlock) || rpc.Refused(err) }

func (n *Node) header(ctx context.Context, method string, block, name any) (Header, error) {
	var reply struct {
		Number     *hexutil.Uint64 `json:"number"`
		Hash       common.Hash     `json:"hash"`
		ParentHash common.Hash     `json:"parentHash"`
		Timestamp  hexutil.Uint64  `json:"timestamp"`
	}
	err := n.endpoint.Call(ctx, &reply, method, block, false)
	if errors.Is(err, rpc.ErrNull) || err == nil && (reply.Number == nil || reply.Hash == common.Hash{}) {
		return Header{}, fmt.Errorf("%w at %s: %v", ErrNoBlock, n, name)
	} else if err != nil {
		return Header{}, err
	}
	return Header{chain.Block{Number: uint64(*reply.Number), Hash: reply.Hash}, reply.ParentHash, timeOf(uint64(reply.Timestamp))}, nil
}

// timeOf returns zero for a timestamp that cannot be in seconds since 1970. Some chains count milliseconds, and some count blocks.
func timeOf(timestamp uint64) time.Time {
	const year1990, day = 631_152_000, 24 * 60 * 60
	if timestamp < year1990 || timestamp > uint64(time.Now().Unix())+day {
		return time.Time{}
	}
	return time.Unix(int64(timestamp), 0)
}

// Syncing reports whether the node admits that it is catching up, and by how many blocks if it says.
func (n *Node) Syncing(ctx context.Context) (syncing bool, behind uint64, err error) {
	var reply jsontext.Value
	if err := n.endpoint.Try(ctx, &reply, "eth_syncing"); err != nil || reply.Kind() == 'f' {
		return false, 0, err
	}
	var progress struct {
		Current hexutil.Uint64 `json:"currentBlock"`
		Highest hexutil.Uint64 `json:"highestBlock"`
	}
	if json.Unmarshal(reply, &progress) == nil && progress.Highest > progress.Current {
		behind = uint64(progress.Highest - progress.Current)
	}
	return true, behind, nil
}
