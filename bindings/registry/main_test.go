package registry_test

import (
	"encoding/hex"
	"os"
	"testing"

	"github.com/ethereum/go-ethereum/crypto"

	"github.com/treeline/treeline/internal/devchain"
	"github.com/treeline/treeline/internal/devchain/devkey"
	"github.com/treeline/treeline/internal/test/must"
)

// TestMain gives the examples a chain, where a user's program would look for one.
func TestMain(m *testing.M) {
	node := must.Get(devchain.Start("127.0.0.1:0"))
	defer node.Close()
	must.Do(os.Setenv("RPC_URL", node.URL()))
	must.Do(os.Setenv("PRIVATE_KEY", hex.EncodeToString(crypto.FromECDSA(devkey.Key(0)))))
	m.Run()
}
