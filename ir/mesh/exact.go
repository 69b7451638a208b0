package mesh

import (
	"math/big"

	"github.com/vise-ppl/vise/ir/bernstein"
	"github.com/vise-ppl/vise/ir/exact"
)

// Matrix is a block multiplied out in exact arithmetic. Column j holds the Bernstein coefficients, in the order of
// bernstein.Simplex, that the block yields for monomial j of bernstein.Monomials.
type Matrix struct {
	Rows, Columns int

	columns      []form
	multinomials []big.Int
}

// At returns an entry.
func (m *Matrix) At(row, column int) exact.Rat {
	f := m.columns[column]
	if f.nums[row].Sign() == 0 {
		return exact.Rat{}
	}
	return exact.FromBig(new(big.Rat).SetFrac(&f.nums[row], new(big.Int).Mul(f.den, &m.multinomials[row])))
}

// Column returns a column as a homogeneous polynomial in the barycentric coordinates: nums[row] / den is the entry
// in that row times its multinomial, and den is positive. The caller must change neither.
func (m *Matrix) Column(column int) (nums []big.Int, den *big.Int) {
	return m.columns[column].nums, m.columns[column].den
}

// Exact multiplies b out.
func (b *Block) Exact() *Matrix {
	ends, length := 1, factor{}
	if b.Length != nil {
		c := make(Coordinate, len(b.Length))
		for v, l := range b.Length {
			c[v][0] = l
		}
		ends, length = 2, newFactor(c, 1)
	}
	m := &Matrix{Rows: b.Rows(), Columns: b.Columns(), multinomials: make([]big.Int, b.Rows())}
	for i, multinomial := range bernstein.Simplex(b.Dim, b.Degree).Multinomial {
		m.multinomials[i].Set(multinomial.Big().Num())
	}
	one := unitFactor(b.Dim, 1)
	for _, f := range products(b.weigh(ends), b.Target, ends, b.TargetDegree) {
		if b.Length != nil {
			f = f.mean().times(length)
		}
		for f.basis.Degree < b.Degree {
			f = f.times(one)
		}
		m.columns = append(m.columns, f)
	}
	return m
}

// weigh returns the weight of b as a form.
func (b *Block) weigh(ends int) form {
	sum, first := newForm(b.Dim, 0, 1, big.NewInt(1)), newForm(b.Dim, 0, 1, big.NewInt(1))
	first.nums[0].SetInt64(1)
	powers, one := products(first, b.At, ends, b.Weight.Degree()), unitFactor(b.Dim, ends)
	coefs := make([]*big.Rat, len(b.Weight))
	for i, t := range b.Weight {
		coefs[i] = t.Coef.Big()
		coefs[i].Quo(coefs[i], new(big.Rat).SetInt(powers[bernstein.Position(t.Monomial, len(b.At))].den))
	}
	nums, den := commonDenominator(coefs)
	var product big.Int
	for i, t := range b.Weight { // by rising degree
		for sum.basis.Degree < len(t.Monomial) {
			sum = sum.times(one)
		}
		power := powers[bernstein.Position(t.Monomial, len(b.At))]
		for k := range power.nums {
			sum.nums[k].Add(&sum.nums[k], product.Mul(&nums[i], &power.nums[k]))
		}
	}
	sum.den = den
	return sum
}

// products returns first times each monomial in the coordinates.
func products(first form, coordinates []Coordinate, ends, degree int) []form {
	factors := make([]factor, len(coordinates))
	for i, c := range coordinates {
		factors[i] = newFactor(c, ends)
	}
	monomials := bernstein.Monomials(len(coordinates), degree)
	forms := append(make([]form, 0, len(monomials)), first)
	for _, m := range monomials[1:] {
		forms = append(forms, forms[m.Parent].times(factors[m.Axis]))
	}
	return forms
}

// form is a polynomial that is homogeneous in the barycentric coordinates of a simplex, and in those of the
// segment. Its coefficients are nums over den, in one row for each power of the segment's second coordinate.
type form struct {
	basis *bernstein.Basis
	rows  int
	nums  []big.Int
	den   *big.Int
}

// newForm returns 0. Its numerators share one allocation, with room for values a little larger than 1.
func newForm(dim, degree, rows int, den *big.Int) form {
	f := form{basis: bernstein.Simplex(dim, degree), rows: rows, den: den}
	f.nums = make([]big.Int, rows*len(f.basis.Index))
	room := len(den.Bits()) + 2
	words := make([]big.Word, room*len(f.nums))
	for i := range f.nums {
		f.nums[i].SetBits(words[i*room : i*room : (i+1)*room])
	}
	return f
}

// factor is a Coordinate over one denominator: for each vertex, a numerator for each end in use.
type factor struct {
	ends int
	nums []big.Int
	den  *big.Int
}

func newFactor(c Coordinate, ends int) factor {
	var values []*big.Rat
	for _, both := range c {
		for _, value := range both[:ends] {
			values = append(values, value.Big())
		}
	}
	nums, den := commonDenominator(values)
	return factor{ends, nums, den}
}

// unitFactor returns the constant 1, which raises the degree of a form and keeps its value.
func unitFactor(dim, ends int) factor {
	f := factor{ends, make([]big.Int, (dim+1)*ends), big.NewInt(1)}
	for i := range f.nums {
		f.nums[i].SetInt64(1)
	}
	return f
}

func commonDenominator(values []*big.Rat) (nums []big.Int, den *big.Int) {
	nums, den = make([]big.Int, len(values)), big.NewInt(1)
	var shared big.Int
	for _, v := range values {
		den.Mul(den, shared.Quo(v.Denom(), shared.GCD(nil, nil, den, v.Denom())))
	}
	for i, v := range values {
		nums[i].Mul(v.Num(), shared.Quo(den, v.Denom()))
	}
	return nums, den
}

func (f form) times(c factor) form {
	g := newForm(f.basis.Dim, f.basis.Degree+1, f.rows+c.ends-1, new(big.Int).Mul(f.den, c.den))
	size := len(f.basis.Index)
	var product big.Int
	for v, raised := range f.basis.Raised() {
		for end := range c.ends {
			by := &c.nums[v*c.ends+end]
			for row := 0; row < f.rows && by.Sign() != 0; row++ {
				from, to := f.nums[row*size:], g.nums[(row+end)*len(g.basis.Index):]
				for i, k := range raised {
					if from[i].Sign() != 0 {
						to[k].Add(&to[k], product.Mul(by, &from[i]))
					}
				}
			}
		}
	}
	return g
}

// mean averages f along the segment. The mean of (1-t)^a t^b is a! b! / (a+b+1)!.
func (f form) mean() form {
	factorial := func(n int) *big.Int { return new(big.Int).MulRange(1, int64(n)) }
	g := newForm(f.basis.Dim, f.basis.Degree, 1, new(big.Int).Mul(f.den, factorial(f.rows)))
	var by, product big.Int
	for row := range f.rows {
		by.Mul(factorial(row), factorial(f.rows-1-row))
		for i := range g.nums {
			g.nums[i].Add(&g.nums[i], product.Mul(&by, &f.nums[row*len(g.nums)+i]))
		}
	}
	return g
}
