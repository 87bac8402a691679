package protocols

import (
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/treeline/treeline/indexer"
	"github.com/treeline/treeline/indexer/protocol/privacypool"
	"github.com/treeline/treeline/indexer/source"
	"github.com/treeline/treeline/internal/test/anvil"
	"github.com/treeline/treeline/internal/test/binary"
	"github.com/treeline/treeline/internal/test/checkout"
	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/internal/test/naive"
	"github.com/treeline/treeline/tree/field"
)

func TestVersion2OfThePoolIsRefused(t *testing.T) {
	t.Parallel()
	node := anvil.Start(t)
	// The small leaf could pass for a size.
	for _, leaf := range []field.Element{naive.Hash(naive.Sequence(1, 2)...), field.FromUint64(1)} {
		pool := artifact(t, "PoolV2").Link(hasher(node)).Deploy(t, node)
		pool.Send("insert", numbers([]field.Element{leaf}))
		ix := follow(t, t.TempDir(), node.URL, source.Contract{Address: pool.Address})
		status := ix.awaitStatus(t, "", "the fault", func(s indexer.Status) bool {
			return strings.Contains(fmt.Sprint(s.Fault), "version 2 of Privacy Pools")
		})
		if status.Ready || status.Size != 0 {
			t.Errorf("it serves %s", status.State)
		}
		ix.stop()
	}
}

func TestAPoolsProofIsServedPadded(t *testing.T) {
	t.Parallel()
	s := newScene(t, kind{protocol: privacypool.Protocol, deploy: deployPool}, anvil.Start(t))
	pool := s.next()
	s.add(pool, s.fresh(5))
	served := binary.Serve(t, s.node.URL, s.address, t.TempDir())
	served.AwaitVersion(t, 5)

	status, body := request(t, http.MethodGet, served.URL+"/v1/proofs?leaf=5&format=privacy-pool", "")
	siblings := make([]field.Element, 32)
	siblings[0] = pool.Proof(4).Siblings[0]
	want := fmt.Sprintf(`{"root":"%s","leaf":"5","index":1,"siblings":%s}`, pool.Root(), marshal(siblings))
	if status != http.StatusOK || marshal(json.RawMessage(body)) != want {
		t.Fatalf("status %d and %s, want %s", status, body, want)
	}
	file := filepath.Join(t.TempDir(), "proof.json")
	must.Do(os.WriteFile(file, []byte(body), 0o600))
	var verdict struct{ Valid bool }
	must.Do(json.Unmarshal([]byte(checkout.Run(t, ".", binary.Path(t), "verify", file, "--offline", "--json")), &verdict))
	if !verdict.Valid {
		t.Errorf("verify refuses %s", body)
	}
}
