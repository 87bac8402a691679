package schedule

import (
	"slices"

	"github.com/consensys/gnark-crypto/ecc/bn254/fr"
)

// affine is a constant plus a weighted sum of unknowns.
type affine struct {
	constant fr.Element
	weights  []fr.Element // by unknown; missing ones are 0
}

func unknown(i int) affine {
	weights := make([]fr.Element, i+1)
	weights[i].SetOne()
	return affine{weights: weights}
}

// plus returns a + factor*b.
func (a affine) plus(factor fr.Element, b affine) affine {
	sum := affine{weights: make([]fr.Element, max(len(a.weights), len(b.weights)))}
	copy(sum.weights, a.weights)
	var product fr.Element
	sum.constant.Add(&a.constant, product.Mul(&factor, &b.constant))
	for i := range b.weights {
		if !b.weights[i].IsZero() {
			sum.weights[i].Add(&sum.weights[i], product.Mul(&factor, &b.weights[i]))
		}
	}
	return sum
}

func (a affine) add(b affine) affine { return a.plus(fr.One(), b) }

// shifted returns a + constant.
func (a affine) shifted(constant fr.Element) affine {
	a.constant.Add(&a.constant, &constant)
	return a
}

func (a affine) times(factor fr.Element) affine { return affine{}.plus(factor, a) }

// mix returns the product of a matrix and a state.
func mix(matrix [][]fr.Element, state []affine) []affine {
	mixed := make([]affine, len(state))
	for i, row := range matrix {
		for j, factor := range row {
			mixed[i] = mixed[i].plus(factor, state[j])
		}
	}
	return mixed
}

// leading returns the first unknown that a depends on, or -1 if a is constant.
func (a affine) leading() int {
	return slices.IndexFunc(a.weights, func(weight fr.Element) bool { return !weight.IsZero() })
}

// express writes target as an affine function of as short a prefix of values as
// will do, by Gaussian elimination. Unknown i of the result is values[i].
func express(target affine, values []affine) affine {
	// A row says that sum equals recipe, a function of the values.
	type row struct{ sum, recipe affine }
	eliminate := func(r, pivot row) row {
		at := pivot.sum.leading()
		if at >= len(r.sum.weights) || r.sum.weights[at].IsZero() {
			return r
		}
		var factor fr.Element
		factor.Neg(factor.Div(&r.sum.weights[at], &pivot.sum.weights[at]))
		return row{r.sum.plus(factor, pivot.sum), r.recipe.plus(factor, pivot.recipe)}
	}
	var pivots []row
	rest := row{sum: target} // here, sum equals target + recipe
	for i := 0; rest.sum.leading() >= 0; i++ {
		next := row{values[i], unknown(i)}
		for _, pivot := range pivots {
			next = eliminate(next, pivot)
		}
		if next.sum.leading() >= 0 {
			pivots, rest = append(pivots, next), eliminate(rest, next)
		}
	}
	var minusOne fr.Element
	return affine{constant: rest.sum.constant}.plus(*minusOne.SetInt64(-1), rest.recipe)
}
