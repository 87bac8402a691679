package anvil

import (
	"bytes"
	"encoding/json"
	"io"
	"net/http"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"

	"github.com/treeline/treeline/bindings/registry"
	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/internal/test/simchain"
)

// ampleGas is enough for any change of a few dozen leaves.
const ampleGas = hexutil.Uint64(2_000_000)

// QuickWriter returns account 0's writer of a tree, for a test whose many small changes all succeed. Each is estimated
// at ampleGas without asking anvil, which would run it about twenty times.
func (n *Node) QuickWriter(tree common.Address) *registry.Writer {
	chain := must.Get(registry.Dial(n.t.Context(), registry.Config{URL: n.URL, Transport: flatEstimates{tree}}))
	n.t.Cleanup(chain.Close)
	return must.Get(registry.Open(n.t.Context(), chain, tree)).Writer(Signer(0))
}

// flatEstimates answers the estimates of calls to a tree, and passes all else on.
type flatEstimates struct{ tree common.Address }

func (f flatEstimates) RoundTrip(r *http.Request) (*http.Response, error) {
	body := must.Get(io.ReadAll(must.Get(r.GetBody())))
	if !bytes.Contains(body, []byte("eth_estimateGas")) || !bytes.Contains(body, []byte(hexutil.Encode(f.tree[:]))) {
		return http.DefaultTransport.RoundTrip(r)
	}
	return simchain.Answerer(func(string, []json.RawMessage) (any, error) { return ampleGas, nil }).RoundTrip(r)
}
