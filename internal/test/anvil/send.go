package anvil

import (
	"os"
	"regexp"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"
	"github.com/ethereum/go-ethereum/params"

	"github.com/treeline/treeline/internal/test/checkout"
	"github.com/treeline/treeline/internal/test/must"
)

// Receipt is the outcome of Send.
type Receipt struct {
	Status          hexutil.Uint64
	GasUsed         hexutil.Uint64
	ContractAddress *common.Address
}

// Send mines a transaction from account 0, with all the gas that one may have. With no recipient it creates a contract.
func (n *Node) Send(to *common.Address, data []byte) Receipt { return n.SendAs(0, to, data) }

// SendAs is Send from another funded account.
func (n *Node) SendAs(account int, to *common.Address, data []byte) Receipt {
	n.t.Helper()
	var receipt Receipt
	n.Call(&receipt, "eth_sendTransactionSync", map[string]any{
		"from": Signer(account).Address(), "to": to, "data": hexutil.Bytes(data), "gas": hexutil.Uint64(params.MaxTxGas),
	})
	return receipt
}

// PoseidonSolidity returns the creation code of PoseidonT3, as the poseidon-solidity package publishes it.
func PoseidonSolidity() []byte {
	module := checkout.Path("contracts/node_modules/poseidon-solidity/deploy/PoseidonT3.js")
	match := regexp.MustCompile(`bytecode:\s*'(\w+)'`).FindSubmatch(must.Get(os.ReadFile(module)))
	return hexutil.MustDecode(string(match[1]))
}
