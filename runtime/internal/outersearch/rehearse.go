package outersearch

import (
	"math"

	"github.com/vise-ppl/vise/ir/exact"
)

const (
	// noise is the share of the size of its terms below which a sum counts as 0. No test is absolute, because the rows
	// of one program may differ in scale by hundreds of digits.
	noise = 1e-10
	// maxColumns bounds the dense matrix of a rehearsal.
	maxColumns = 1500
	// floatsPerFraction is about how many operations on floats cost as much as one on short fractions.
	floatsPerFraction = 16
)

type verdict int

const (
	undecided verdict = iota
	feasible
	infeasible
)

type floatTerm struct {
	column int
	coef   float64
}

// rehearse runs minimize in floating point. If the program seems feasible, it returns the columns that its solution uses.
func rehearse(work *budget, costs []exact.Rat, exactRows []exact.Linear) ([]bool, verdict) {
	n := len(costs)
	if n > maxColumns {
		return nil, undecided
	}
	// Column n holds the constants, and x[n] is 1.
	var rows [][]floatTerm
	for _, row := range exactRows {
		terms, largest := []floatTerm{{n, row.Const.Float()}}, 0.0
		for _, t := range row.Terms {
			coef := t.Coef.Float()
			terms, largest = append(terms, floatTerm{int(t.Var), coef}), max(largest, math.Abs(coef))
		}
		if math.IsInf(largest, 0) || math.IsInf(terms[0].coef, 0) || terms[0].coef == 0 && !row.Const.IsZero() {
			return nil, undecided
		}
		for i := 0; i < len(terms) && largest > 0; i++ {
			terms[i].coef /= largest
		}
		rows = append(rows, terms)
	}
	x, objective := make([][]float64, n+1), make([]float64, n+1)
	for i := range x {
		x[i] = make([]float64, n+1)
		if x[i][i] = 1; i < n {
			rows, objective[i] = append(rows, []floatTerm{{i, 1}}), costs[i].Float()
		}
	}
	// entry returns the coefficient of slack j in a row.
	entry := func(row []floatTerm, j int) float64 {
		var sum, size float64
		for _, t := range row {
			part := t.coef * x[t.column][j]
			sum, size = sum+part, size+math.Abs(part)
		}
		if math.Abs(sum) <= noise*size {
			return 0
		}
		return sum
	}
	change := make([]float64, n+1)
	for pivots := 0; pivots < 10*n && !work.spent(); pivots++ {
		worst, depth, operations := -1, 0.0, 0
		for i, row := range rows {
			if value := entry(row, n); value < depth {
				worst, depth = i, value
			}
			operations += len(row)
		}
		if worst < 0 {
			used := make([]bool, n)
			for i := range used {
				used[i] = x[i][n] != 0
			}
			return used, feasible
		}
		entering := -1
		for j := range change {
			change[j] = entry(rows[worst], j)
			if j < n && change[j] > 0 {
				if entering < 0 || objective[j]/change[j] < objective[entering]/change[entering] {
					entering = j
				}
			}
		}
		if entering < 0 {
			return nil, infeasible
		}
		operations += n * len(rows[worst])
		for _, form := range append(x[:n:n], objective) {
			k := form[entering] / change[entering]
			if k == 0 {
				continue
			}
			for j, c := range change {
				if old := form[j]; c != 0 {
					if form[j] -= k * c; math.Abs(form[j]) <= noise*math.Abs(old) {
						form[j] = 0
					}
				}
			}
			form[entering], operations = k, operations+n
		}
		work.left -= operations / floatsPerFraction
	}
	return nil, undecided
}
