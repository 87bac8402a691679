package protocols

import (
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"testing"

	"github.com/treeline/treeline/indexer/protocol/privacypool"
	"github.com/treeline/treeline/internal/test/anvil"
	"github.com/treeline/treeline/internal/test/binary"
	"github.com/treeline/treeline/internal/test/checkout"
	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/tree/field"
)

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
