package peer_test

import (
	"context"
	"fmt"
	"os"
	"path/filepath"

	"github.com/ethereum/go-ethereum/common"

	"github.com/treeline/treeline/indexer/peer"
	"github.com/treeline/treeline/indexer/source"
)

func Example() {
	src, _ := source.New(source.Config{URLs: []string{os.Getenv("RPC_URL")}, Contract: common.HexToAddress(os.Getenv("CONTRACT"))})
	defer src.Close()
	dir, _ := os.MkdirTemp("", "peer")
	defer os.RemoveAll(dir)

	ctx, stop := context.WithCancel(context.Background())
	defer stop()
	p, _ := peer.Open(ctx, src, peer.Config{StateFile: filepath.Join(dir, "leaf.state"), Index: 1})
	_ = p.Run(ctx, func(event peer.Event) error {
		if fmt.Println(event.Kind, "leaf", event.Proof.Leaf); event.Kind == peer.Proved {
			fmt.Println(event.Proof.Root)
			stop()
		}
		return nil
	})
	// Output:
	// inserted leaf 2
	// proved leaf 2
	// 16515060687372586954005116708756701165858436250976413590478766624125142800848
}
