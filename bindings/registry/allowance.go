package registry

import (
	"context"
	"fmt"
	"math/big"
	"time"

	"github.com/treeline/treeline/internal/rpc"
)

// allowance is what one job may pay for a unit of gas. The job's first quote fixes it, so that its cost stays near that of a dry run.
type allowance struct {
	// ceiling is the most that a transaction may offer, once the base fee has overtaken it.
	ceiling *big.Int
	// floor is the highest at which a transaction is begun, and tip is the most that it may add to that.
	floor, tip *big.Int
}

// allowanceAt leaves room for half as much again as a quote's price, unless the user has named a limit.
func allowanceAt(q quote, maxFee *big.Int) *allowance {
	if maxFee != nil {
		return &allowance{ceiling: maxFee, floor: maxFee, tip: maxFee}
	}
	a := &allowance{ceiling: times(q.at(q.tip).limit, 4), floor: sum(q.floor, part(q.price(), 2)), tip: q.tip}
	if q.ignoredTip != nil { // the chain may want what a more modest suggestion would have got
		a.tip = big.NewInt(believableTip)
		a.ceiling = larger(a.ceiling, q.at(a.tip).limit)
	}
	return a
}

// mostTip includes the room that the floor leaves.
func (a *allowance) mostTip(q quote) *big.Int {
	return smaller(sum(a.tip, excess(a.floor, q.floor)), a.ceiling)
}

// offer returns the fee with this tip, as far as it is allowed.
func (a *allowance) offer(q quote, tip *big.Int) fee {
	return q.at(smaller(tip, a.mostTip(q))).within(a.ceiling)
}

// under returns an error if nothing can be mined at this price.
func (q quote) under(most *big.Int) error {
	if most.Cmp(q.floor) < 0 {
		return fmt.Errorf("gas costs %s gwei now, above the ceiling of %s gwei: wait for it to fall, or raise the ceiling (--max-fee)", gwei(q.floor), gwei(most))
	}
	return nil
}

// awaitFee returns the first quote at which a transaction may be begun.
func (s *sender) awaitFee(ctx context.Context) (quote, error) {
	began := time.Now()
	for warned := false; ; warned = true {
		if err := rpc.Sleep(ctx, min(reviewEvery, s.config.ReceiptTimeout)); err != nil {
			return quote{}, err
		}
		q, err := s.quote(ctx)
		if err == nil {
			err = q.under(s.allowance.floor)
		}
		if err == nil || time.Since(began) >= s.config.ReceiptTimeout {
			return q, err
		}
		if !warned {
			s.config.Logger.Warn("the transaction must wait", "because", err)
		}
	}
}
