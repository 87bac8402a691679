package main

import (
	"context"
	"errors"
	"fmt"
	"math/big"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/cenkalti/backoff/v5"
	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/params"
	"github.com/urfave/cli/v2"

	"github.com/treeline/treeline/bindings/registry"
	"github.com/treeline/treeline/indexer/api"
	"github.com/treeline/treeline/indexer/client"
	"github.com/treeline/treeline/tree"
)

const (
	indexerPause = 25 * time.Millisecond
	// spareIndexerTimeout bounds the wait for an indexer that the command can do without.
	spareIndexerTimeout = 2 * time.Second
)

// target is the tree that targetFlags name.
type target struct {
	chain    *registry.Chain
	registry *registry.Registry
	indexer  *client.Client // nil if the command does without one
	sender   common.Address // set by withWriter
}

// openTarget takes the contract from the indexer unless it is named, and
// refuses an indexer that follows another tree. The caller closes the chain.
func openTarget(c *cli.Context, needsProofs bool) (_ *target, err error) {
	var t target
	var address common.Address
	named := c.String("contract") != ""
	if named {
		if address, err = addressOf(c, "contract"); err != nil {
			return nil, err
		}
	}
	if t.chain, err = dial(c); err != nil {
		return nil, err
	}
	defer func() {
		if err != nil {
			t.chain.Close()
		}
	}()
	if named {
		if t.registry, err = registry.Open(c.Context, t.chain, address); err != nil {
			return nil, err
		}
		if !needsProofs && !c.IsSet("indexer") {
			return &t, nil
		}
	}
	if err := t.attachIndexer(c, named && !needsProofs); err != nil {
		return nil, err
	}
	return &t, nil
}

func (t *target) attachIndexer(c *cli.Context, spare bool) (err error) {
	if t.indexer, err = client.New(c.String("indexer")); err != nil {
		return err
	}
	ctx := c.Context
	if spare {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, spareIndexerTimeout)
		defer cancel()
	}
	status, err := t.indexer.Status(ctx)
	switch {
	case err != nil && spare && c.Err() == nil:
		note(c, "the indexer does not answer; going on without it")
		t.indexer = nil
	case err != nil && t.registry == nil:
		return fmt.Errorf("no --contract was given, and the indexer did not name one: %w", err)
	case err != nil:
		return err
	case status.ChainID != t.chain.ID():
		return fmt.Errorf("the indexer follows chain %d, but the RPC endpoint is on chain %d", status.ChainID, t.chain.ID())
	case t.registry == nil:
		t.registry, err = registry.Open(c.Context, t.chain, status.Contract)
		return err
	case status.Contract != t.registry.Address():
		return fmt.Errorf("the indexer follows contract %s, not %s", status.Contract, t.registry.Address())
	}
	return nil
}

func dial(c *cli.Context) (*registry.Chain, error) {
	maxFee, err := maxFeeOf(c)
	if err != nil {
		return nil, err
	}
	return registry.Dial(c.Context, registry.Config{
		MaxFeePerGas:   maxFee,
		URL:            strings.Join(c.StringSlice("rpc"), ","),
		ReceiptTimeout: c.Duration("tx-timeout"),
		RetryTimeout:   c.Duration("retry-for"),
		Logger:         loggerOf(c),
	})
}

var gweiAmount = regexp.MustCompile(`(?i)^(\d{1,12}(?:\.\d{1,9})?) ?(?:gwei)?$`)

// maxFeeOf returns wei, or nil for the default.
func maxFeeOf(c *cli.Context) (*big.Int, error) {
	text := c.String("max-fee")
	if text == "" {
		return nil, nil
	}
	if match := gweiAmount.FindStringSubmatch(text); match != nil {
		if amount, _ := new(big.Rat).SetString(match[1]); amount.Sign() > 0 {
			return amount.Mul(amount, big.NewRat(params.GWei, 1)).Num(), nil
		}
	}
	return nil, fmt.Errorf("--max-fee: %q is not an amount of gwei above 0, such as 30 or 0.05", text)
}

// withWriter runs change on the target. Then it gives the indexer a moment
// to see the change, so that the user's next command sees it too.
func withWriter(c *cli.Context, needsProofs bool, change func(*target, *registry.Writer) error) error {
	t, err := openTarget(c, needsProofs)
	if err != nil {
		return err
	}
	defer t.chain.Close()
	signer, err := signerOf(c, t.chain)
	if err != nil {
		return err
	}
	t.sender = signer.Address()
	if err := change(t, t.registry.Writer(signer)); err != nil {
		return err
	}
	if t.indexer != nil && c.Duration("wait") > 0 {
		ctx, cancel := context.WithTimeout(c.Context, c.Duration("wait"))
		defer cancel()
		if err := t.awaitIndexer(ctx); err != nil {
			loggerOf(c).Info("the change is mined, but the indexer has not shown it yet")
		}
	}
	return nil
}

// awaitIndexer returns once the indexer has every change that the contract has now.
func (t *target) awaitIndexer(ctx context.Context) error {
	state, err := t.registry.State(ctx)
	if err != nil {
		return err
	}
	_, err = backoff.Retry(ctx, func() (api.Status, error) {
		status, err := t.indexer.Status(ctx)
		if err == nil && (status.Version < state.Version || !status.Ready) {
			err = errors.New("the indexer is behind")
		}
		return status, err
	}, backoff.WithBackOff(backoff.NewConstantBackOff(indexerPause)))
	return err
}

// prove is the registry.Prover of this target.
func (t *target) prove(ctx context.Context, index uint64) (tree.Proof, error) {
	proof, err := t.indexer.Proof(ctx, index)
	return proof.Proof, err
}

// patiently asks again, for as long as --wait allows, while the answer is one that an indexer a poll behind would give.
func patiently[T any](c *cli.Context, ask func() (T, error)) (T, error) {
	return backoff.Retry(c.Context, func() (T, error) {
		answer, err := ask()
		if err != nil && !mayBeLag(err) {
			return answer, backoff.Permanent(err)
		}
		return answer, err
	}, backoff.WithBackOff(backoff.NewConstantBackOff(4*indexerPause)), backoff.WithMaxElapsedTime(max(c.Duration("wait"), 1)))
}

func mayBeLag(err error) bool {
	refusal, ok := errors.AsType[*api.Error](err)
	return ok && slices.Contains([]api.Code{api.CodeNotFilled, api.CodeUnknownLeaf, api.CodeUnknownState, api.CodeUnavailable}, refusal.Code)
}
