package reference

import (
	"math/big"
	"sync"

	"github.com/consensys/gnark-crypto/ecc/bn254/fr"
	"github.com/iden3/go-iden3-crypto/keccak256"
	"github.com/iden3/go-iden3-crypto/mimc7"

	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/tree/field"
)

// MiMC7 is go-iden3-crypto's.
func MiMC7(left, right field.Element) field.Element {
	return must.Get(field.FromBig(must.Get(mimc7.Hash([]*big.Int{left.Big(), right.Big()}, nil))))
}

// MiMCSponge absorbs each child into the left word of a Feistel network.
func MiMCSponge(left, right field.Element) field.Element {
	l, r := feistel(number(left), fr.Element{})
	l, _ = feistel(*l.Add(&l, new(number(right))), r)
	return element(l)
}

var feistelConstants = sync.OnceValue(func() (constants [220]fr.Element) {
	digest := keccak256.Hash([]byte("mimcsponge"))
	for i := 1; i < len(constants)-1; i++ {
		digest = keccak256.Hash(digest)
		constants[i].SetBytes(digest)
	}
	return constants
})

func feistel(l, r fr.Element) (_, _ fr.Element) {
	for _, constant := range feistelConstants() {
		power := fifthPower(*constant.Add(&constant, &l))
		l, r = *r.Add(&r, &power), l
	}
	return r, l // the last round does not swap
}
