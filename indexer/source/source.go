// Package source turns JSON-RPC endpoints into a tree contract's changes, in order
// and without gaps.
//
// It expects endpoints to be unreliable: every call has a timeout, failed calls
// are retried on the next endpoint, and the range of a log query adapts to
// whatever limits it meets. No error or log line carries the secrets of a URL.
package source

import (
	"cmp"
	"fmt"
	"log/slog"
	"net/http"
	"slices"
	"time"

	"github.com/ethereum/go-ethereum/common"

	"github.com/treeline/treeline/indexer/internal/remote"
	"github.com/treeline/treeline/indexer/protocol"
	"github.com/treeline/treeline/indexer/protocol/treeline"
	"github.com/treeline/treeline/internal/rpc"
)

// DefaultTimeout bounds one RPC call.
const DefaultTimeout = 15 * time.Second

// Errors that callers act on, to be matched with errors.Is.
var (
	// ErrUnreachable means that no endpoint answered.
	ErrUnreachable = rpc.ErrUnreachable
	// ErrRefused means that the endpoint answered with an error.
	ErrRefused = rpc.ErrRefused
	// ErrWrongChain means that an endpoint serves another chain.
	ErrWrongChain = rpc.ErrWrongChain
	// ErrNoBlock means that the endpoint does not have the block.
	ErrNoBlock = remote.ErrNoBlock
	// ErrNoContract means that the address has no code at the block.
	ErrNoContract = remote.ErrNoContract
	// ErrMissingLogs means that the endpoint left out logs, also when asked again.
	ErrMissingLogs = remote.ErrMissingLogs
	// ErrUndescribed means that the contract is of no known kind, and was given no Protocol.
	ErrUndescribed = remote.ErrUndescribed
	// ErrPruned means that the endpoint has dropped the history that is needed.
	ErrPruned = remote.ErrPruned
)

// Config says what to follow, and where.
type Config struct {
	// URLs are http(s) or ws(s) endpoints of one chain, the preferred one first.
	URLs []string
	// Header is sent to the first of them only, such as for a key. No error or log line shows its values.
	Header http.Header
	// HideHosts is for URLs whose hosts are secret too. Errors and log lines then name an endpoint by its number.
	HideHosts bool
	// Contract is one of Treeline's own.
	Contract common.Address
	// Contracts, if not empty, takes the place of Contract and FromBlock. It is for other kinds, and for many trees.
	Contracts []Contract
	// FromBlock is the block of the deployment or an earlier one. If it is nil, or
	// turns out too late, the source finds the deployment itself.
	FromBlock *uint64
	// Timeout bounds one call. The default is DefaultTimeout.
	Timeout time.Duration
	// MaxRate caps the calls a second to each endpoint. By default the source finds the endpoint's limit by itself.
	MaxRate float64
	// MaxInFlight caps the calls that an endpoint has at once. The default is 16.
	MaxInFlight int
	// Transport carries HTTP calls, and WebSockets too if it is an *http.Transport. The default is like http.DefaultTransport.
	Transport http.RoundTripper
	// Logger defaults to slog.Default.
	Logger *slog.Logger
}

// MaxContracts is the most that one source reads. Endpoints limit the addresses in a query.
const MaxContracts = 1000

// Contract is a contract of any kind.
type Contract struct {
	// Name is that of a published deployment, such as "semaphore". It takes the place of Address.
	Name    string
	Address common.Address
	// Protocol is found from the contract's views if it is nil.
	Protocol protocol.Protocol
	// Trees lists the IDs to follow, where a contract has many. By default all are followed.
	Trees []protocol.ID
	// FromBlock is as in Config. For a published deployment, it is known.
	FromBlock *uint64
}

// Source reads contracts. Its methods are about one tree, and fail if it was given more.
// It is safe for concurrent use.
type Source remote.Source

func (s *Source) remote() *remote.Source { return (*remote.Source)(s) }

// New checks the configuration. It connects on first use.
func New(config Config) (*Source, error) {
	log := cmp.Or(config.Logger, slog.Default())
	pool, err := rpc.New(rpc.Config{
		URLs: config.URLs, Timeout: cmp.Or(config.Timeout, DefaultTimeout), MaxRate: config.MaxRate, MaxInFlight: config.MaxInFlight,
		Header: config.Header, HideHosts: config.HideHosts, Transport: config.Transport, Logger: log,
	})
	if err != nil {
		return nil, err
	}
	contracts, err := config.contracts()
	if err != nil {
		return nil, err
	}
	return (*Source)(remote.New(pool, contracts)), nil
}

func (c Config) contracts() (contracts []*remote.Contract, err error) {
	if len(c.Contracts) == 0 {
		return []*remote.Contract{{Address: c.Contract, Protocol: treeline.Protocol, FromBlock: c.FromBlock}}, nil
	}
	if len(c.Contracts) > MaxContracts {
		return nil, fmt.Errorf("%d contracts are more than the %d that one indexer follows", len(c.Contracts), MaxContracts)
	}
	for _, given := range c.Contracts {
		contract := &remote.Contract{Published: given.Name, Address: given.Address, Protocol: given.Protocol, FromBlock: given.FromBlock}
		for _, id := range given.Trees {
			if id, err = protocol.ParseID(string(id)); err != nil {
				return nil, err
			}
			if !slices.Contains(contract.Only, id) {
				contract.Only = append(contract.Only, id)
			}
		}
		contracts = append(contracts, contract)
	}
	return contracts, nil
}

// Contract returns the address that the source reads, or the first of them.
func (s *Source) Contract() common.Address { return s.remote().Contracts()[0].Address }

// Failover moves on to the next endpoint, for a caller that distrusts this one's answers.
func (s *Source) Failover() {
	if nodes := s.remote().Nodes(); len(nodes) > 1 {
		nodes[1].Prefer()
	}
}

// Failures counts the RPC calls that have failed.
func (s *Source) Failures() uint64 { return s.remote().Pool().Failures() }

// Close drops the connections.
func (s *Source) Close() { s.remote().Pool().Close() }
