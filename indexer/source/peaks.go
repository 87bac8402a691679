package source

import (
	"context"
	"fmt"

	"github.com/ethereum/go-ethereum/common/hexutil"

	"github.com/treeline/treeline/tree/field"
)

// Peaks returns the contract's frontier() at the end of a block. Like State, it
// needs an archive node unless the block is recent.
func (s *Source) Peaks(ctx context.Context, block uint64) ([]field.Element, error) {
	numbers, err := view(ctx, s, hexutil.EncodeUint64(block), contractABI.PackFrontier(), contractABI.UnpackFrontier)
	peaks := make([]field.Element, len(numbers))
	for i := 0; err == nil && i < len(peaks); i++ {
		peaks[i], err = field.FromBig(numbers[i])
	}
	if err != nil {
		return nil, fmt.Errorf("frontier at block %d: %w", block, err)
	}
	return peaks, nil
}
