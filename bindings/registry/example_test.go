package registry_test

import (
	"context"
	"fmt"
	"log"
	"os"

	"github.com/ethereum/go-ethereum/crypto"

	"github.com/treeline/treeline/bindings/registry"
	"github.com/treeline/treeline/tree/field"
)

func Example() {
	key, err := crypto.HexToECDSA(os.Getenv("PRIVATE_KEY"))
	check(err)
	ctx, signer := context.Background(), registry.KeySigner(key)

	chain, err := registry.Dial(ctx, registry.Config{URL: os.Getenv("RPC_URL")})
	check(err)
	defer chain.Close()
	members, _, err := registry.Deploy(ctx, chain, signer, registry.DefaultParams())
	check(err)

	leaves := []field.Element{field.FromUint64(1), field.FromUint64(2), field.FromUint64(3)}
	_, err = members.Writer(signer).InsertAll(ctx, leaves, nil)
	check(err)
	state, err := members.State(ctx)
	check(err)
	fmt.Println(state.Root)
	// Output: 16515060687372586954005116708756701165858436250976413590478766624125142800848
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
