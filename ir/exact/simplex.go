package exact

// nudged is the number real + tiny*d, for a d > 0 that is small enough. The strict bound x < c becomes x <= c - d.
// Every point that meets the strict bounds meets these for some d, so an optimum is attained just when its tiny is 0.
type nudged struct{ real, tiny Rat }

func (a nudged) addScaled(k Rat, b nudged) nudged {
	if !b.real.IsZero() {
		a.real = a.real.Add(k.Mul(b.real))
	}
	if !b.tiny.IsZero() {
		a.tiny = a.tiny.Add(k.Mul(b.tiny))
	}
	return a
}

func (a nudged) sub(b nudged) nudged { return nudged{a.real.Sub(b.real), a.tiny.Sub(b.tiny)} }

func (a nudged) scale(k Rat) nudged { return nudged{}.addScaled(k, a) }

func (a nudged) cmp(b nudged) int {
	if c := a.real.Cmp(b.real); c != 0 {
		return c
	}
	return a.tiny.Cmp(b.tiny)
}

// unknown is a variable of a polyhedron, or the form of one of its slabs.
type unknown struct {
	bounds Range
	value  nudged
	basic  bool
	place  int // its row if basic, else its column
}

// limit returns the bound that u meets when it moves up (side 1) or down (side -1), if there is one.
func (u *unknown) limit(side int) (nudged, bool) {
	e := u.bounds.end(side)
	if e.Open {
		return nudged{e.Value, Rat{num: int64(-side)}}, e.Finite
	}
	return nudged{real: e.Value}, e.Finite
}

// room returns the sign of the distance that u may still move to the given side.
func (u *unknown) room(side int) int {
	if limit, ok := u.limit(side); ok {
		return limit.cmp(u.value) * side
	}
	return 1
}

// tableau is the simplex method for unknowns with bounds. Each row gives a basic unknown in terms of the others, which
// always lie within their bounds. Every choice falls on the unknown with the lowest number, which rules out cycling.
type tableau struct {
	unknowns     []unknown
	basic        []int // the unknown of each row
	nonbasic     []int // the unknown of each column
	entries      []Rat // row by row
	objective    []Rat // one more row
	hasObjective bool
}

// newTableau returns a tableau to which all columns, and then all rows, are yet to be added.
func newTableau(rows, columns int) *tableau {
	numbers, entries := make([]int, rows+columns), make([]Rat, (rows+1)*columns)
	return &tableau{
		unknowns:  make([]unknown, 0, rows+columns),
		basic:     numbers[:0:rows],
		nonbasic:  numbers[rows:rows],
		entries:   entries[:rows*columns],
		objective: entries[rows*columns:],
	}
}

// addColumn adds a variable, whose bounds must not be empty, and returns its number.
func (t *tableau) addColumn(bounds Range) int {
	u := unknown{bounds: bounds, place: len(t.nonbasic)}
	if lo, ok := u.limit(-1); ok {
		u.value = lo
	} else if hi, ok := u.limit(1); ok {
		u.value = hi
	}
	t.nonbasic, t.unknowns = append(t.nonbasic, len(t.unknowns)), append(t.unknowns, u)
	return u.place
}

// addRow adds a form, so far 0, whose bounds must not be empty, and returns its row.
func (t *tableau) addRow(bounds Range) int {
	u := unknown{bounds: bounds, basic: true, place: len(t.basic)}
	t.basic, t.unknowns = append(t.basic, len(t.unknowns)), append(t.unknowns, u)
	return u.place
}

// setEntry gives a new row one of its terms.
func (t *tableau) setEntry(row, column int, coef Rat) {
	t.row(row)[column] = coef
	u := &t.unknowns[t.basic[row]]
	u.value = u.value.addScaled(coef, t.unknowns[column].value)
}

func (t *tableau) row(i int) []Rat {
	n := len(t.nonbasic)
	return t.entries[i*n : (i+1)*n]
}

// findPoint brings every unknown within its bounds, or reports that this cannot be done.
func (t *tableau) findPoint() bool {
	for {
		stray, side := t.firstStray()
		if stray == nil {
			return true
		}
		row := t.row(stray.place)
		column := t.firstMover(row, -side)
		if column < 0 {
			return false
		}
		limit, _ := stray.limit(side)
		t.move(column, limit.sub(stray.value).scale(row[column].Inv()))
		t.pivot(stray.place, column)
	}
}

// firstStray returns the first unknown that is out of bounds, and on which side.
func (t *tableau) firstStray() (*unknown, int) {
	for i := range t.unknowns {
		for side := -1; side <= 1; side += 2 {
			if u := &t.unknowns[i]; u.basic && u.room(side) < 0 {
				return u, side
			}
		}
	}
	return nil, 0
}

// firstMover returns the column of the first unknown that can move the row to the given side, or -1.
func (t *tableau) firstMover(row []Rat, side int) int {
	best := -1
	for j, coef := range row {
		if !coef.IsZero() && (best < 0 || t.nonbasic[j] < t.nonbasic[best]) &&
			t.unknowns[t.nonbasic[j]].room(side*coef.Sign()) > 0 {
			best = j
		}
	}
	return best
}

// move adds step to the unknown of a column, and keeps the rows true.
func (t *tableau) move(column int, step nudged) {
	u := &t.unknowns[t.nonbasic[column]]
	u.value = u.value.addScaled(Int(1), step)
	for i, b := range t.basic {
		if coef := t.row(i)[column]; !coef.IsZero() {
			t.unknowns[b].value = t.unknowns[b].value.addScaled(coef, step)
		}
	}
}

// pivot exchanges the unknowns of a row and a column.
func (t *tableau) pivot(row, column int) {
	solved := t.row(row)
	inverse := solved[column].Inv()
	for j, coef := range solved {
		if !coef.IsZero() {
			solved[j] = coef.Mul(inverse).Neg()
		}
	}
	solved[column] = inverse
	substitute := func(other []Rat) {
		k := other[column]
		other[column] = Rat{}
		addMultiple(other, k, solved)
	}
	for i := range t.basic {
		if i != row {
			substitute(t.row(i))
		}
	}
	substitute(t.objective)
	t.basic[row], t.nonbasic[column] = t.nonbasic[column], t.basic[row]
	entered, left := &t.unknowns[t.basic[row]], &t.unknowns[t.nonbasic[column]]
	entered.basic, entered.place = true, row
	left.basic, left.place = false, column
}

// addMultiple adds k*from to row.
func addMultiple(row []Rat, k Rat, from []Rat) {
	if k.IsZero() {
		return
	}
	for j, coef := range from {
		if !coef.IsZero() {
			row[j] = row[j].Add(k.Mul(coef))
		}
	}
}

func (t *tableau) clearObjective() {
	if t.hasObjective {
		clear(t.objective)
		t.hasObjective = false
	}
}

func (t *tableau) addToObjective(number int, coef Rat) {
	t.hasObjective = true
	if u := &t.unknowns[number]; u.basic {
		addMultiple(t.objective, coef, t.row(u.place))
	} else {
		t.objective[u.place] = t.objective[u.place].Add(coef)
	}
}

// optimize pushes the objective as far as it goes to the given side. All unknowns must be within bounds, and stay so.
func (t *tableau) optimize(side int) End {
	for {
		column := t.firstMover(t.objective, side)
		if column < 0 {
			break
		}
		if !t.advance(column, side*t.objective[column].Sign()) {
			return End{}
		}
	}
	var best nudged
	for j, coef := range t.objective {
		if !coef.IsZero() {
			best = best.addScaled(coef, t.unknowns[t.nonbasic[j]].value)
		}
	}
	return End{Value: best.real, Finite: true, Open: !best.tiny.IsZero()}
}

// advance moves the unknown of a column to the given side until some unknown meets a bound, and reports whether one does.
func (t *tableau) advance(column, side int) bool {
	var step nudged
	blocker := -1
	consider := func(number int, rate Rat) {
		u := &t.unknowns[number]
		limit, ok := u.limit(side * rate.Sign())
		if !ok {
			return
		}
		allowed := limit.sub(u.value).scale(rate.Inv())
		if c := allowed.cmp(step) * side; blocker < 0 || c < 0 || c == 0 && number < blocker {
			step, blocker = allowed, number
		}
	}
	consider(t.nonbasic[column], Int(1))
	for i, b := range t.basic {
		if rate := t.row(i)[column]; !rate.IsZero() {
			consider(b, rate)
		}
	}
	if blocker < 0 {
		return false
	}
	t.move(column, step)
	if u := &t.unknowns[blocker]; u.basic {
		t.pivot(u.place, column)
	}
	return true
}
