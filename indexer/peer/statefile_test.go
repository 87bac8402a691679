package peer

import (
	"bytes"
	"crypto/sha256"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/treeline/treeline/indexer/source"
	"github.com/treeline/treeline/internal/test/killed"
	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/internal/test/naive"
	"github.com/treeline/treeline/internal/test/sample"
	"github.com/treeline/treeline/internal/test/simchain"
	"github.com/treeline/treeline/tree"
)

func TestEveryFormatStillResumes(t *testing.T) {
	for folder, chain := range map[string]*simchain.Chain{"state1": simchain.Deployed(7, false), "state2": simchain.DeployedLean(7, false)} {
		onChain(t, chain, 2, func(r *rig) {
			r.fill(1, 5)
			dir := sample.Copy(r, "testdata/"+folder, func(dir string) {
				r.config.StateFile = filepath.Join(dir, "leaf.state")
				must.Do(r.open())
				r.settle()
			})
			r.config.StateFile = filepath.Join(dir, "leaf.state")
			must.Do(r.open())
			r.fill(6, 9)
			r.expect(Proved) // a replay would say Inserted too
		})
	}
}

func TestTheFormatOfAnotherHashStillResumes(t *testing.T) {
	withRig(t, false, 0, func(r *rig) {
		pool := r.DescribePoolOf(naive.NewLean(32).With(tree.MiMCSponge))
		r.contracts = []source.Contract{pool}
		deposit := func() {
			r.DepositTo(pool.Address)
			r.DepositTo(pool.Address)
			r.Mine(1)
		}
		deposit()
		dir := sample.Copy(r, "testdata/state3", func(dir string) {
			r.config.StateFile = filepath.Join(dir, "leaf.state")
			must.Do(r.open())
			r.settle()
		})
		r.config.StateFile = filepath.Join(dir, "leaf.state")
		must.Do(r.open())
		deposit()
		r.expect(Proved)
		if format := must.Get(os.ReadFile(r.config.StateFile))[len(magic)]; format != 3 {
			r.Errorf("a release would read format %d", format)
		}
	})
}

func TestAnUnfitStateFileIsLeftAlone(t *testing.T) {
	withRig(t, false, 2, func(r *rig) {
		must.Do(r.open())
		good := must.Get(os.ReadFile(r.config.StateFile))
		refuses := func(content []byte, want string) {
			r.Helper()
			must.Do(os.WriteFile(r.config.StateFile, content, 0o600))
			r.requireError(r.open(), want)
			if !bytes.Equal(must.Get(os.ReadFile(r.config.StateFile)), content) {
				r.Errorf("%s: the file was overwritten", want)
			}
		}
		refuses(nil, "not a light peer's state")
		refuses([]byte(`{"index":2}`), "not a light peer's state")
		refuses([]byte(magic), "damaged")
		refuses(good[:len(good)/2], "damaged")
		refuses(bytes.Replace(good, []byte(`"index":2`), []byte(`"index":3`), 1), "damaged")
		refuses(slices.Replace(slices.Clone(good), len(magic), len(magic)+1, 4), "has format 4")
		r.config.Index = 3
		refuses(good, "for index 2, not 3")
		r.config.Index = 2
		r.endpoint.SetHabits(simchain.Habits{ChainID: 5})
		refuses(good, "for chain 777")
		r.transport = simchain.Deployed(8, false).Endpoint(simchain.Habits{})
		refuses(good, "depth 8")
	})
}

func TestOpenClearsUpAfterAKilledPeer(t *testing.T) {
	withRig(t, false, 2, func(r *rig) {
		must.Do(r.open())
		leftover, backup := killed.Writing(r.config.StateFile), r.config.StateFile+"20261219"
		must.Do(os.WriteFile(backup, must.Get(os.ReadFile(r.config.StateFile)), 0o600))
		must.Do(r.open())
		if _, err := os.Stat(leftover); err == nil {
			r.Errorf("%s is still there", leftover)
		}
		must.Get(os.Stat(backup))
	})
}

// The checksum is made to fit, so that the fuzzer gets past it.
func FuzzDecodeState(f *testing.F) {
	data := must.Get(os.ReadFile("testdata/state1/leaf.state"))
	f.Add(data[len(magic)+1 : len(data)-sha256.Size])
	f.Add([]byte(`{"identity":{"depth":2},"checkpoints":[]}`))
	f.Fuzz(func(t *testing.T, body []byte) {
		s, err := decodeState(seal(1, body))
		if err != nil {
			return
		}
		if proof, err := s.tip().Frontier.Proof(s.Index); err == nil && (proof.Verify() != nil || proof.Root != s.Position.Root) {
			t.Errorf("it yields a wrong proof: %v", proof)
		}
		if again, err := decodeState(must.Get(s.encode())); err != nil || again.Position != s.Position {
			t.Errorf("it is read back as %v, %v", again.Position, err)
		}
	})
}
