package server_test

import (
	"context"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"sync"

	"github.com/ethereum/go-ethereum/common"

	"github.com/treeline/treeline/indexer"
	"github.com/treeline/treeline/indexer/server"
	"github.com/treeline/treeline/indexer/source"
)

// A server can be mounted inside a larger program.
func Example() {
	dir, _ := os.MkdirTemp("", "mirror")
	defer os.RemoveAll(dir)
	ctx, stop := context.WithCancel(context.Background())
	src, _ := source.New(source.Config{URLs: []string{os.Getenv("RPC_URL")}, Contract: common.HexToAddress(os.Getenv("CONTRACT"))})
	defer src.Close()
	ix, _ := indexer.Open(ctx, src, indexer.Config{Dir: dir})
	defer ix.Close()
	empty := ix.View()
	var running sync.WaitGroup
	running.Go(func() { _ = ix.Run(ctx) })
	defer running.Wait()
	defer stop()
	<-empty.Stale()

	mux := http.NewServeMux()
	mux.Handle("/members/", http.StripPrefix("/members", server.New(ix, server.Config{})))

	reply := httptest.NewRecorder()
	mux.ServeHTTP(reply, httptest.NewRequest(http.MethodGet, "/members/v1/roots?from=1", nil))
	fmt.Print(reply.Body)
	// Output: {"roots":[{"version":1,"size":3,"root":"16515060687372586954005116708756701165858436250976413590478766624125142800848","block":2}],"next":null}
}
