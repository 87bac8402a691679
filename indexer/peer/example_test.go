package peer_test

import (
	"context"
	"fmt"
	"os"
	"path/filepath"

	"github.com/treeline/treeline/indexer/peer"
	"github.com/treeline/treeline/internal/naive"
	"github.com/treeline/treeline/internal/simchain"
)

func Example() {
	chain := simchain.Deployed(20, false)
	chain.Insert(naive.Sequence(1, 3)...)
	chain.Mine(1)
	src := simchain.Source(chain.Endpoint(simchain.Habits{})) // for a real chain, use source.New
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
