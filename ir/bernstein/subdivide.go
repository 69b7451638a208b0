package bernstein

// MaxDim is the largest dimension of a simplex that can be subdivided.
const MaxDim = 4

// MaxDepth is how often a simplex may be halved in a sign proof. Both verifiers halve the same edges, so whatever
// the fast one proves within this depth, the exact one proves too.
const MaxDepth = 14

// Shape tracks the squared edge lengths of a piece of a regular simplex, to halve its longest edge next.
type Shape struct {
	dim     int
	squares [MaxDim + 1][MaxDim + 1]int32
}

// Regular returns the shape of a simplex that has not been halved.
func Regular(dim int) Shape {
	s := Shape{dim: dim}
	for i := range dim + 1 {
		for j := range i {
			s.squares[i][j], s.squares[j][i] = 1<<(2*MaxDepth), 1<<(2*MaxDepth)
		}
	}
	return s
}

// Longest returns the ends of the edge to halve, with i < j.
func (s *Shape) Longest() (i, j int) {
	for a := range s.dim + 1 {
		for b := a + 1; b <= s.dim; b++ {
			if s.squares[a][b] > s.squares[i][j] {
				i, j = a, b
			}
		}
	}
	return i, j
}

// Half returns the half that keeps vertex kept, and has the middle of the edge in place of vertex moved.
func (s Shape) Half(kept, moved int) Shape {
	edge := s.squares[kept][moved]
	for k := range s.dim + 1 {
		if k != moved {
			median := (s.squares[k][kept]+s.squares[k][moved])/2 - edge/4
			s.squares[k][moved], s.squares[moved][k] = median, median
		}
	}
	return s
}
