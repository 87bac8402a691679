package main

import (
	"fmt"
	"math/big"

	"github.com/consensys/gnark-crypto/ecc/bn254/fr"
)

var (
	largestWord    = new(big.Int).Sub(new(big.Int).Lsh(big.NewInt(1), 256), big.NewInt(1))
	largestElement = new(big.Int).Sub(fr.Modulus(), big.NewInt(1))
)

// expression is Yul text, and the largest value that it can have.
type expression struct {
	text string
	max  *big.Int
}

func literal(value fr.Element) expression {
	n := value.BigInt(new(big.Int))
	return expression{fmt.Sprintf("0x%064x", n), n}
}

// add does not reduce, so it panics unless the sum always fits a word.
func add(a, b expression) expression {
	sum := expression{fmt.Sprintf("add(%s, %s)", a.text, b.text), new(big.Int).Add(a.max, b.max)}
	if sum.max.Cmp(largestWord) > 0 {
		panic("this sum can overflow: " + sum.text)
	}
	return sum
}

// modular is addmod or mulmod, which take any words.
func modular(opcode string, a, b, modulus expression) expression {
	return expression{fmt.Sprintf("%s(%s, %s, %s)", opcode, a.text, b.text, modulus.text), largestElement}
}
