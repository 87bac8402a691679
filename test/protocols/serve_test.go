package protocols

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"os"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/treeline/treeline/internal/test/anvil"
	"github.com/treeline/treeline/internal/test/binary"
	"github.com/treeline/treeline/internal/test/checkout"
	"github.com/treeline/treeline/internal/test/flaky"
	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/tree"
	"github.com/treeline/treeline/tree/field"
)

func request(t *testing.T, method, url, body string) (status int, answer string) {
	t.Helper()
	reply, err := http.DefaultClient.Do(must.Get(http.NewRequestWithContext(t.Context(), method, url, strings.NewReader(body))))
	if err != nil {
		t.Fatal(err)
	}
	defer reply.Body.Close()
	return reply.StatusCode, string(must.Get(io.ReadAll(reply.Body)))
}

func (s *scene) awaitServed(t *testing.T, served *binary.Indexer) {
	t.Helper()
	for _, m := range s.models {
		group := served.Tree(string(m.id))
		for deadline := time.Now().Add(binary.Patience); ; time.Sleep(5 * time.Millisecond) {
			status, err := group.Status(t.Context())
			if err == nil && status.Version == m.state().Version && status.Root == m.state().Root {
				break
			}
			if time.Now().After(deadline) {
				t.Fatalf("group %s never had %s: %+v, %v", m.id, m.state(), status, err)
			}
		}
		prove := m.Prover()
		for _, index := range m.Live() {
			if proof, err := group.Proof(t.Context(), index); err != nil || !reflect.DeepEqual(proof.Proof, tree.Proof(prove(index))) {
				t.Fatalf("member %d of group %s has the proof %+v: %v", index, m.id, proof, err)
			}
		}
	}
}

func TestGroupsSurviveKills(t *testing.T) {
	t.Parallel()
	node, dir := anvil.Start(t), t.TempDir()
	s, proxy := semaphoreScene(node, newSemaphore(t, node)), flaky.Start(t, node.URL, 1)
	s.churn(s.next())
	for round, method := range []string{"eth_getLogs", "eth_call", "eth_getLogs", "eth_getBlockByNumber"} {
		proxy.Set(flaky.Faults{MaxRange: 3})
		served := binary.Serve(t, proxy.URL, s.address, dir)
		revert := s.fork()
		s.churn(s.models[0])
		if round > 0 { // the first dies in its catch-up
			s.awaitServed(t, served)
		}
		frozen := proxy.FreezeAfter(method, 1)
		s.churn(s.next())
		select {
		case <-frozen:
		case <-time.After(binary.Patience):
			t.Fatalf("it never called %s", method)
		}
		if served.Stop(os.Kill) == nil {
			t.Fatal("it ended before the kill")
		}
		if round%2 == 1 {
			revert()
		}
	}
	served := binary.Serve(t, node.URL, s.address, dir)
	s.awaitServed(t, served)
	if listed, err := served.Trees(t.Context(), "", 100); err != nil || len(listed.Trees) != len(s.models) {
		t.Errorf("it lists %+v, want %d groups: %v", listed, len(s.models), err)
	}
	must.Do(served.Stop(os.Interrupt))
	checkout.Run(t, ".", binary.Path(t), "check", "--datadir", dir, "--rpc", node.URL)
}

func TestSemaphoreAcceptsAProofFromAServedPath(t *testing.T) {
	t.Parallel()
	keys := []string{"ann", "bob", "cyd", "dee", "eve"}
	members := runScript[[]struct{ Members []field.Element }](t, "group.js", keys...)[0].Members
	node := anvil.Start(t)
	contract := newSemaphore(t, node)
	s := semaphoreScene(node, contract)
	s.add(s.next(), members[:2])
	served := binary.Serve(t, node.URL, s.address, t.TempDir())
	group := s.next()
	s.add(group, members)
	s.drop(group, 1)
	s.awaitServed(t, served)

	// Eve's leaf moves up, so the index of her path is not her position.
	route := fmt.Sprintf("%s/v1/trees/%s/proofs", served.URL, group.id)
	status, path := request(t, http.MethodGet, fmt.Sprintf("%s?leaf=%s&format=zk-kit", route, members[4]), "")
	if status != http.StatusOK {
		t.Fatalf("status %d: %s", status, path)
	}
	asked := []map[string]any{{"privateKey": keys[4], "path": json.RawMessage(path), "message": "1", "scope": "2", "depth": 3}}
	proof := runScript[[]struct{ Proof semaphoreProof }](t, "prove.js", marshal(asked))[0].Proof.argument()
	if node.Send(&contract.Address, must.Get(contract.ABI.Pack("validateProof", s.models[0].id.Big(), proof))).Status == 1 {
		t.Error("another group accepts the proof")
	}
	t.Log("validateProof took", contract.Send("validateProof", group.id.Big(), proof), "gas")

	// Ann's sibling is Bob's 0, which a pool's circuit would skip. A batch is refused before it starts.
	if status, body := request(t, http.MethodPost, route+"?format=privacy-pool", `{"indices": [4, 0]}`); status != http.StatusBadRequest || !strings.Contains(body, "sibling was removed") {
		t.Errorf("status %d: %s", status, body)
	}
}
