package manual

import (
	"math/big"
	"testing"

	"github.com/treeline/treeline/internal/test/anvil"
	"github.com/treeline/treeline/internal/test/solidity"
)

func TestFollowYourOwnContract(t *testing.T) {
	t.Parallel()
	node := anvil.Start(t)
	hasher := *node.Send(nil, anvil.PoseidonSolidity()).ContractAddress
	pool := solidity.Compile(t, "test/manual/testdata/Pool.sol").Artifact("Pool").Deploy(t, node, hasher)
	for _, commitment := range []int64{11, 22, 33} {
		pool.Send("join", big.NewInt(commitment))
	}
	runPage(t, "docs/follow.md", t.TempDir(), "RPC_URL="+node.URL, "TREELINE_RPC=") // that variable would win over the file
}
