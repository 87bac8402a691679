package store

import (
	"errors"
	"strings"
	"testing"

	"github.com/ethereum/go-ethereum/common"

	"github.com/treeline/treeline/indexer/internal/replica"
	"github.com/treeline/treeline/indexer/protocol/known"
	"github.com/treeline/treeline/internal/test/must"
)

func TestWhatAContractsNameMeans(t *testing.T) {
	published := listed{Address: must.Get(known.Named("semaphore", 1)).Address, Kind: "semaphore"}
	pool := listed{Address: must.Get(known.Named("privacy-pool-eth", 1)).Address, Kind: "privacy-pool"}
	own := listed{Address: common.Address{1}, Kind: "semaphore"}
	other := listed{Address: common.Address{2}, Kind: "semaphore"}
	leftOut := published
	leftOut.LeftOut = &replica.Past{}
	for _, c := range []struct {
		name      string
		contracts []listed
		want      string
	}{
		{"semaphore", []listed{own, published, other}, published.Address.Hex()},
		{"semaphore", []listed{pool, own}, own.Address.Hex()},
		{"semaphore", []listed{leftOut, own}, own.Address.Hex()},
		{"semaphore", []listed{own, other}, "2 contracts of kind semaphore"},
		{"privacy-pool-eth", []listed{own, pool}, pool.Address.Hex()},
		{"privacy-pool-dai", []listed{pool}, "which is not followed"},
		{"privacy-pool-bnb", []listed{pool}, "not published on chain 1"},
	} {
		address, err := (&catalog{ChainID: 1, Contracts: c.contracts}).addressOf(c.name)
		refused := errors.Is(err, ErrUnknownTree) && !common.IsHexAddress(c.want) && strings.Contains(err.Error(), c.want)
		if address.Hex() != c.want && !refused {
			t.Errorf("%s among %d contracts: %s, %v; want %s", c.name, len(c.contracts), address, err, c.want)
		}
	}
}
