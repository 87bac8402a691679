package peer

import (
	"errors"
	"io/fs"
	"os"
	"testing"

	"github.com/ethereum/go-ethereum/common"

	"github.com/treeline/treeline/indexer/protocol"
	"github.com/treeline/treeline/indexer/protocol/description"
	"github.com/treeline/treeline/indexer/source"
	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/internal/test/simchain"
	"github.com/treeline/treeline/tree/field"
)

// withOther follows a contract of another kind, which the peer must find out.
func withOther(t *testing.T, contract common.Address, index uint64, test func(*rig)) {
	withRig(t, false, index, func(r *rig) {
		r.DeployOthers(contract)
		r.Mine(1)
		r.contracts = []source.Contract{{Address: contract}}
		test(r)
	})
}

func (r *rig) deposit(count int) {
	for range count {
		r.Deposit()
	}
	r.Mine(1)
}

func TestASlotThatIsFilledWithTheZeroValue(t *testing.T) {
	withOther(t, simchain.Journal, 2, func(r *rig) {
		r.contracts[0].Protocol = must.Get(description.New(simchain.DescribeJournal()))
		must.Do(r.open())
		for _, leaf := range []uint64{1, 0, 3, 0} {
			r.Add(simchain.Journal, field.FromUint64(leaf))
		}
		r.Mine(1)
		r.expect(Inserted, Proved)
	})
}

func TestTheLifeOfADeposit(t *testing.T) {
	withOther(t, simchain.Pool, 4, func(r *rig) {
		must.Do(r.open())
		r.deposit(3)
		r.expect()
		before := r.Height()
		r.deposit(2)
		r.expect(Inserted, Proved)
		r.deposit(2)
		must.Do(r.open())
		r.expect(Proved)
		if reached, target := r.peer.Progress(); reached != 7 || target != 7 {
			r.Errorf("the progress is %d of %d, want 7 leaves of 7", reached, target)
		}
		r.reorg(before)
		r.expect(Undone)
		r.deposit(3)
		r.expect(Inserted, Proved)
	})
}

func TestAPoolMustBeReplayed(t *testing.T) {
	withOther(t, simchain.Pool, 0, func(r *rig) {
		r.config.FromFrontier = true
		r.requireError(r.open(), "kind privacy-pool does not show its frontier, so its logs must be replayed")
	})
}

func TestItSaysWhyItCannotFollowAGroup(t *testing.T) {
	withOther(t, simchain.Groups, 0, func(r *rig) {
		r.CreateGroup()
		r.Mine(1)
		for _, trees := range [][]protocol.ID{nil, {"0"}} {
			r.contracts[0].Trees = trees
			r.requireError(r.open(), "kind semaphore: its leaves can change, and its events lack the siblings")
		}
		if _, err := os.Stat(r.config.StateFile); !errors.Is(err, fs.ErrNotExist) {
			r.Errorf("it left a state file: %v", err)
		}
	})
}
