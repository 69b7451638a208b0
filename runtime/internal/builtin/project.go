package builtin

import (
	"math"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/vise-ppl/vise/ir/bernstein"
	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/mesh"
	"github.com/vise-ppl/vise/ir/work"
	"github.com/vise-ppl/vise/runtime/internal/kernel"
	"github.com/vise-ppl/vise/runtime/internal/verify"
)

// projector maps a piecewise polynomial on a cell to the nearest template, in the mean square.
type projector struct {
	stencil *verify.Stencil
	size    int
	shares  []float64                        // of the cell's volume, by part
	moments []*kernel.Matrix                 // by part, from Bernstein coefficients; nil where the part has no volume
	inside  work.Memo[string, []*projection] // by the slots that stay in a component
}

func (s *Solver) projector(c *mesh.Cell, side mesh.Side) *projector {
	stencil := s.verifier.Stencil(c.Stencil, side)
	return s.projectors.Get(stencil, func() *projector {
		parts := c.Stencil.Parts
		p := &projector{stencil: stencil, size: c.Size(), shares: make([]float64, len(parts)), moments: make([]*kernel.Matrix, len(parts))}
		total := 0.0
		for i, part := range parts {
			if len(part.Vertices) == c.Dim+1 {
				p.shares[i] = volume(part.Vertices)
				p.moments[i] = s.moments.Get(part.Own, func() *kernel.Matrix { return moments(part.Own, stencil.Parts[i].Own.Matrix) })
				total += p.shares[i]
			}
		}
		for i := range p.shares {
			p.shares[i] /= total
		}
		return p
	})
}

// volume is proportional to that of a simplex.
func volume(vertices [][]exact.Rat) float64 {
	dim := len(vertices) - 1
	if dim == 0 {
		return 1
	}
	edges := mat.NewDense(dim, dim, nil)
	for i, v := range vertices[1:] {
		for j := range v {
			edges.Set(i, j, v[j].Sub(vertices[0][j]).Float())
		}
	}
	return math.Abs(mat.Det(edges))
}

// project returns the template nearest to sum, padded for the kernels.
func (p *projector) project(sum *verify.Sum) []float64 {
	coefs := make([]float64, kernel.Pad(p.size))
	for i, m := range p.moments {
		if m != nil {
			kernel.MulAdd(coefs, m, sum.Coefs(i), p.shares[i])
		}
	}
	return coefs
}

// projection is the sum of some terms, projected. Equal sums are one value, whatever stencil they come from, so
// that equal components can be told and solved once.
type projection struct {
	id     uint64
	matrix func() *kernel.Matrix
}

// summand names a projection by its last term and the projection of those before it.
type summand struct {
	before         *projection
	moments, block *kernel.Matrix
	share          float64
}

// projections returns the projection of each slot that is wanted, or nil where that is nothing.
func (s *Solver) projections(p *projector, wanted []bool) []*projection {
	lists := make([][]summand, len(wanted))
	for i, part := range p.stencil.Parts {
		for _, t := range part.Terms {
			if wanted[t.Slot] && p.moments[i] != nil {
				lists[t.Slot] = append(lists[t.Slot], summand{moments: p.moments[i], block: t.Matrix.Matrix, share: p.shares[i]})
			}
		}
	}
	all := make([]*projection, len(wanted))
	for slot, list := range lists {
		for k, last := range list {
			last.before = all[slot]
			all[slot] = s.sums.Get(last, func() *projection {
				return &projection{s.ids.Add(1), sync.OnceValue(func() *kernel.Matrix {
					sum := kernel.NewMatrix(p.size, last.block.Cols)
					for _, term := range list[:k+1] {
						addProduct(sum, term.moments, term.block, term.share)
					}
					return sum
				})}
			})
		}
	}
	return all
}

// moments returns the matrix that takes Bernstein coefficients on a simplex to the means there of the polynomial
// times each function of the basis that is dual to the cell's monomials.
func moments(own *mesh.Block, monomials *kernel.Matrix) *kernel.Matrix {
	orthonormal := legendre(len(own.Target), own.TargetDegree)
	onSimplex := product(monomials, orthonormal)
	return product(orthonormal, transpose(product(gram(own.Dim, own.Degree), onSimplex)))
}

var legendres, grams work.Memo[[2]int, *kernel.Matrix]

// legendre returns the products of Legendre polynomials, orthonormal on the cube, as columns of monomial coefficients.
func legendre(dim, degree int) *kernel.Matrix {
	return legendres.Get([2]int{dim, degree}, func() *kernel.Matrix {
		var single [mesh.MaxDegree + 2][mesh.MaxDegree + 2]float64
		single[0][0], single[1][1] = 1, 1
		for n := 1; n < degree; n++ {
			for k := range n + 1 {
				single[n+1][k+1] += float64(2*n+1) / float64(n+1) * single[n][k]
				single[n+1][k] -= float64(n) / float64(n+1) * single[n-1][k]
			}
		}
		monomials := bernstein.Monomials(dim, degree)
		m := kernel.NewMatrix(len(monomials), len(monomials))
		for j, polynomial := range monomials {
			for i, monomial := range monomials {
				coef := 1.0
				for axis, n := range polynomial.Powers {
					coef *= single[n][monomial.Powers[axis]] * math.Sqrt(float64(2*n+1))
				}
				m.Column(j)[i] = coef
			}
		}
		return m
	})
}

// gram returns the means, over a simplex, of the products of two Bernstein polynomials.
func gram(dim, degree int) *kernel.Matrix {
	return grams.Get([2]int{dim, degree}, func() *kernel.Matrix {
		factorial := []float64{1}
		for k := 1; k <= 2*degree+dim; k++ {
			factorial = append(factorial, factorial[k-1]*float64(k))
		}
		basis := bernstein.Simplex(dim, degree)
		m := kernel.NewMatrix(len(basis.Index), len(basis.Index))
		for j, a := range basis.Index {
			for i, b := range basis.Index {
				mean := factorial[degree] * factorial[degree] * factorial[dim] / factorial[2*degree+dim]
				for v := range a {
					mean *= factorial[a[v]+b[v]] / (factorial[a[v]] * factorial[b[v]])
				}
				m.Column(j)[i] = mean
			}
		}
		return m
	})
}
