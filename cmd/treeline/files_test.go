package main

import (
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"testing"

	"github.com/ethereum/go-ethereum/accounts/keystore"

	"github.com/treeline/treeline/internal/test/anvil"
	"github.com/treeline/treeline/internal/test/killed"
	"github.com/treeline/treeline/internal/test/must"
)

func TestExportReplacesOnlyASnapshot(t *testing.T) {
	snapshot := string(must.Get(os.ReadFile("../../indexer/testdata/snapshot1/tree.snapshot")))
	indexer := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, snapshot) }))
	defer indexer.Close()
	s := &stack{t: t}
	for before, replaced := range map[string]bool{"1\n2\n3\n": false, "TREELINE_RPC=x\n": false, "": true, snapshot[:40]: true} {
		path, want := s.file(before), before
		if command := "snapshot export " + path + " --indexer " + indexer.URL; replaced {
			leftover := killed.Writing(path)
			s.ok(command, "wrote")
			wantGone(t, leftover)
			want = snapshot
		} else {
			s.fails(command, "is not a snapshot")
		}
		if got := string(must.Get(os.ReadFile(path))); got != want {
			t.Errorf("%q became %.20q", before, got)
		}
	}
}

func TestAHugeFileIsNotReadWhole(t *testing.T) {
	s := &stack{t: t, stdin: strings.Repeat(",", 10<<20)}
	s.fails("verify - --offline", "stdin is longer than")
}

func wantGone(t *testing.T, path string) {
	t.Helper()
	if _, err := os.Stat(path); err == nil {
		t.Errorf("%s is still there", path)
	}
}

func TestAKeystoreThatCannotBeOpenedSaysWhy(t *testing.T) {
	s := newStack(t, "--depth 2")
	encrypted := string(must.Get(keystore.EncryptKey(&keystore.Key{PrivateKey: anvil.Key(1)}, "open sesame", 2, 1)))
	s.fails("insert 1 --keystore "+s.file("// mine\n"+encrypted), "is not JSON")
	s.fails("insert 1 --keystore "+s.file(encrypted)+" --password-file "+s.file("\n"), "which is empty")
}

func TestACostlyKeystoreIsRefused(t *testing.T) {
	for params, want := range map[string]bool{
		`"n":262144,"r":8,"p":1,"dklen":32`:     false,
		`"n":1048576,"r":8,"p":1,"dklen":32`:    false,
		`"c":1000000,"dklen":32`:                false,
		`"n":1073741824,"r":8,"p":1,"dklen":32`: true,
		`"n":1024,"r":8,"p":1e6,"dklen":32`:     true,
		`"c":1e12,"dklen":32`:                   true,
		`"c":1,"dklen":1e11`:                    true,
	} {
		// With no salt, go-ethereum gives up before it does the work.
		_, err := decrypt([]byte(`{"version":3,"Crypto":{"kdfparams":{`+params+`}}}`), "")
		if err == nil || strings.Contains(err.Error(), "far more memory") != want {
			t.Errorf("%s: %v", params, err)
		}
	}
}
