// Package devchain runs go-ethereum's simulated chain inside the process, with JSON-RPC on.
// It mines each transaction as it arrives, and forgets everything when it is closed.
package devchain

import (
	"errors"
	"fmt"
	"math/big"
	"net"
	"strconv"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/core"
	"github.com/ethereum/go-ethereum/core/types"
	"github.com/ethereum/go-ethereum/crypto"
	"github.com/ethereum/go-ethereum/eth"
	"github.com/ethereum/go-ethereum/eth/catalyst"
	"github.com/ethereum/go-ethereum/eth/ethconfig"
	"github.com/ethereum/go-ethereum/eth/filters"
	"github.com/ethereum/go-ethereum/node"
	"github.com/ethereum/go-ethereum/p2p"
	"github.com/ethereum/go-ethereum/params"
	"github.com/ethereum/go-ethereum/rpc"

	"github.com/treeline/treeline/internal/devchain/devkey"
)

// Chain is a running development chain.
type Chain struct {
	node  *node.Node
	miner *miner
}

// Start serves a new chain over HTTP and WebSocket at listen (host:port; port 0 picks a free one).
// The accounts of devkey are funded. options may change the rules.
func Start(listen string, options ...func(*ethconfig.Config)) (*Chain, error) {
	config, err := nodeConfig(listen)
	if err != nil {
		return nil, fmt.Errorf("dev chain address %q: %w", listen, err)
	}
	stack, err := node.New(config)
	if err != nil {
		return nil, fmt.Errorf("create the dev chain: %w", err)
	}
	rules := chainConfig()
	for _, option := range options {
		option(rules)
	}
	miner, err := run(stack, rules)
	if err != nil {
		_ = stack.Close() // a node that failed to start has closed itself already
		return nil, fmt.Errorf("start the dev chain: %w", err)
	}
	return &Chain{node: stack, miner: miner}, nil
}

// URL is the chain's JSON-RPC endpoint.
func (c *Chain) URL() string { return c.node.HTTPEndpoint() }

// Reorg replaces the blocks after ancestor with empty ones, one more than there were. Their transactions are dropped.
func (c *Chain) Reorg(ancestor common.Hash) error { return c.miner.reorg(ancestor) }

// Close stops the chain.
func (c *Chain) Close() error {
	c.miner.stop()
	return c.node.Close()
}

// run assembles what simulated.NewBackend does. That one panics on a busy port, and does not tell which port it took.
func run(stack *node.Node, rules *ethconfig.Config) (*miner, error) {
	backend, err := eth.New(stack, rules)
	if err != nil {
		return nil, err
	}
	logs := filters.NewFilterAPI(filters.NewFilterSystem(backend.APIBackend, filters.Config{}))
	stack.RegisterAPIs([]rpc.API{{Namespace: "eth", Service: logs}})
	if err := stack.Start(); err != nil {
		return nil, err
	}
	beacon, err := catalyst.NewSimulatedBeacon(0, common.Address{}, backend)
	if err != nil {
		return nil, err
	}
	// Until a first block exists, go-ethereum answers every receipt query with "indexing is in progress".
	beacon.Commit()
	return startMiner(backend, beacon), nil
}

func nodeConfig(listen string) (*node.Config, error) {
	host, portText, err := net.SplitHostPort(listen)
	if err != nil {
		return nil, err
	}
	port, err := strconv.ParseUint(portText, 10, 16)
	if err != nil {
		return nil, errors.New("the port must be a number from 0 to 65535")
	}
	if host == "" {
		host = "0.0.0.0" // to go-ethereum an empty host means no listener
	}
	modules, anyOrigin := []string{"eth", "net", "web3"}, []string{"*"}

	config := node.DefaultConfig
	config.DataDir = ""
	config.P2P = p2p.Config{NoDiscovery: true, NoDial: true}
	config.HTTPHost, config.HTTPPort, config.HTTPModules = host, int(port), modules
	config.WSHost, config.WSPort, config.WSModules = host, int(port), modules
	// The node holds no keys and nothing of value, so any page may call it.
	config.HTTPCors, config.HTTPVirtualHosts, config.WSOrigins = anyOrigin, anyOrigin, anyOrigin
	return &config, nil
}

func chainConfig() *ethconfig.Config {
	// Stay on mainnet's rules, so that gas here is gas there.
	rules := *params.AllDevChainProtocolChanges
	rules.BogotaTime = nil

	funds := new(big.Int).Mul(big.NewInt(1_000_000_000), big.NewInt(params.Ether))
	accounts := core.SystemContractAllocs()
	for account := range devkey.Accounts {
		accounts[crypto.PubkeyToAddress(devkey.Key(account).PublicKey)] = types.Account{Balance: funds}
	}

	config := ethconfig.Defaults
	config.Genesis = &core.Genesis{Config: &rules, GasLimit: config.Miner.GasCeil, Alloc: accounts}
	config.SyncMode = ethconfig.FullSync
	config.TxPool.NoLocals = true
	config.Miner.GasPrice = big.NewInt(1) // mine whatever the pool admits
	config.RPCTxFeeCap = 0
	config.LogNoHistory = true
	config.TrieCleanCache, config.SnapshotCache = 16, 16 // MB; the defaults are sized for mainnet
	return &config
}
