// Package schedule derives each hash from its definition, as a list of steps with few
// multiplications. The generator of the Solidity hasher and the Go hasher both start from the result.
//
// Between two powers, these hashes are affine. So the state itself need never be
// computed, only what goes into each power, and linear algebra finds that as a
// short sum of values that are already there. In Poseidon's partial rounds the sum is a
// recurrence, which does the work of the usual sparse matrices. It has five terms
// for two inputs, and two more for each further input:
//
//	x[n] = y[n-1] + a·x[n-1] + b·y[n-2] + c·x[n-2] + d·y[n-3] + k     y[n] = x[n]^5
//
// One coefficient is always 1: a power commutes with scaling, so each x is scaled
// to suit, and later coefficients make up for it.
//
// MiMC and most of Poseidon2 have only small whole coefficients, which cost far less
// than a multiplication. Those sums stay as they are defined.
package schedule

import "github.com/consensys/gnark-crypto/ecc/bn254/fr"

// Operand is the x of an earlier step, or its y.
type Operand struct {
	Step    int
	Powered bool
}

// Term is an operand times a coefficient.
type Term struct {
	Operand
	Coefficient fr.Element
}

// Step computes x = Constant + the sum of Terms, and then y = x^Power.
type Step struct {
	// Round is for Poseidon, and counts from 0. The last step is in none, and has the number of rounds.
	Round    int
	Constant fr.Element
	// In Poseidon, Terms starts with a y if it has one, and the first coefficient is 1 in every step but the last.
	Terms []Term
	// Power is 5 or 7, or else 0 in a step that has no y.
	Power int
}

// Schedule is a hash function. Each input has one of the first steps, with no
// terms: its x is the input plus the constant. The x of the last step is the hash.
type Schedule []Step
