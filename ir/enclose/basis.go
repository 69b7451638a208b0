package enclose

import "sync"

// maxDims is the most variables that a polynomial bound reads.
const maxDims = 6

// basis lists the monomials in some variables up to an order, by rising degree.
type basis struct {
	order     int
	monomials []monomial
	upTo      []int   // upTo[d] counts the monomials of degree at most d
	byCode    []int32 // the place of each monomial
	chebyshev func() []rewrite
}

type monomial struct {
	powers [maxDims]uint8
	degree int
	code   int  // the powers as digits, so that the code of a product is the sum of the codes
	even   bool // every power is even, so it is never negative
}

// rewrite says that 2^saving times a monomial differs from the sum of the terms, all of lower degree, by at most 1
// on the box.
type rewrite struct {
	terms  []term
	saving int
}

// term is a coefficient, with the place in a basis and the code of its monomial.
type term struct {
	place, code int32
	coef        int64
}

// bases caches a *basis for each [2]int{dims, order}.
var bases sync.Map

func basisFor(dims, order int) *basis {
	key := [2]int{dims, order}
	b, ok := bases.Load(key)
	if !ok {
		b, _ = bases.LoadOrStore(key, newBasis(dims, order))
	}
	return b.(*basis)
}

// basisSize returns the number of monomials in a basis.
func basisSize(dims, order int) int {
	size := 1
	for i := 1; i <= dims; i++ {
		size = size * (order + i) / i
	}
	return size
}

func newBasis(dims, order int) *basis {
	b := &basis{order: order}
	digits := []int{1}
	for v := range dims {
		digits = append(digits, digits[v]*(order+1))
	}
	b.byCode = make([]int32, digits[dims])
	var extend func(m monomial, v, left int)
	extend = func(m monomial, v, left int) {
		if v == dims {
			if left == 0 {
				b.byCode[m.code] = int32(len(b.monomials))
				b.monomials = append(b.monomials, m)
			}
			return
		}
		for power := left; power >= 0; power-- {
			next := m
			next.powers[v], next.code, next.even = uint8(power), m.code+power*digits[v], m.even && power%2 == 0
			extend(next, v+1, left-power)
		}
	}
	for degree := range order + 1 {
		extend(monomial{degree: degree, even: true}, 0, degree)
		b.upTo = append(b.upTo, len(b.monomials))
	}
	b.chebyshev = sync.OnceValue(func() []rewrite { return b.rewrites(digits[:dims]) })
	return b
}

// rewrites subtracts from each monomial the product of the Chebyshev polynomials with the same powers. On [-1, 1]
// that of degree n > 0 is at most 1 in size, and its terms are 2^(n-1) t^n, c t^(n-2), ... with whole coefficients.
// Up to maxOrder, their sizes add up to under 2^51.
func (b *basis) rewrites(digits []int) []rewrite {
	all := make([]rewrite, len(b.monomials))
	for i, m := range b.monomials {
		product, saving := []term{{code: int32(m.code), coef: -1}}, 0
		for v, digit := range digits {
			n := int64(m.powers[v])
			if n == 0 {
				continue
			}
			saving += int(n - 1)
			for j := range product {
				product[j].coef <<= n - 1
			}
			for _, t := range product {
				for k := int64(1); 2*k <= n; k++ {
					t.code -= int32(2 * digit)
					t.coef = -t.coef * (n - 2*k + 2) * (n - 2*k + 1) / (4 * k * (n - k))
					product = append(product, t)
				}
			}
		}
		for j, t := range product {
			product[j].place = b.byCode[t.code]
		}
		all[i] = rewrite{product[1:], saving}
	}
	return all
}
