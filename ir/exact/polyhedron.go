package exact

import "slices"

// Empty reports whether p holds no point.
func (p Polyhedron) Empty() bool { return p.Prepare().Empty() }

// Range returns exactly the values that form takes on p, which is an empty range if p is empty.
// To ask about several forms, Prepare is quicker.
func (p Polyhedron) Range(form Linear) Range { return p.Prepare().Range(form) }

// Prepared answers questions about one polyhedron, each starting from the vertex where the last one ended. The answers
// do not depend on their order. It is not safe for concurrent use.
type Prepared struct {
	vars   []Var // sorted
	axes   []axis
	groups []*tableau
	empty  bool
}

// axis is what is known of one variable.
type axis struct {
	bounds  Range    // from the slabs that read it alone
	group   *tableau // nil unless a slab ties it to another variable
	unknown int      // its number in group
}

// Prepare splits p into independent groups of variables and finds a point in each.
func (p Polyhedron) Prepare() *Prepared {
	q := &Prepared{vars: make([]Var, 0, len(p))}
	for _, s := range p {
		for _, t := range s.Form.Terms {
			if i, found := slices.BinarySearch(q.vars, t.Var); !found {
				q.vars = slices.Insert(q.vars, i, t.Var)
			}
		}
	}
	q.axes = make([]axis, len(q.vars))
	var ties []*Slab
	for i := range p {
		switch s := &p[i]; {
		case s.Range.Empty():
			q.empty = true
		case s.Form.IsConst():
			q.empty = !s.Range.Contains(s.Form.Const)
		case len(s.Form.Terms) == 1:
			t := s.Form.Terms[0]
			r := s.termRange()
			if !t.Coef.Equal(Int(1)) {
				r = r.Scale(t.Coef.Inv())
			}
			a := &q.axes[q.index(t.Var)]
			a.bounds = a.bounds.Intersect(r)
			q.empty = a.bounds.Empty()
		case s.Range.Lo.Finite || s.Range.Hi.Finite:
			ties = append(ties, s)
		}
		if q.empty {
			return q
		}
	}
	if len(ties) > 0 {
		q.group(ties)
		q.empty = slices.ContainsFunc(q.groups, func(t *tableau) bool { return !t.findPoint() })
	}
	return q
}

// termRange returns where s puts its form without the constant.
func (s *Slab) termRange() Range {
	if s.Form.Const.IsZero() {
		return s.Range
	}
	return s.Range.Add(Point(s.Form.Const.Neg()))
}

func (q *Prepared) index(v Var) int {
	i, _ := slices.BinarySearch(q.vars, v)
	return i
}

// group builds one tableau for each set of variables that the ties connect.
func (q *Prepared) group(ties []*Slab) {
	parent := make([]int, len(q.vars))
	for i := range parent {
		parent[i] = i
	}
	root := func(i int) int {
		for parent[i] != i {
			parent[i] = parent[parent[i]]
			i = parent[i]
		}
		return i
	}
	rootOf := func(s *Slab) int { return root(q.index(s.Form.Terms[0].Var)) }
	for _, s := range ties {
		first := rootOf(s)
		for _, t := range s.Form.Terms[1:] {
			parent[root(q.index(t.Var))] = first
		}
	}
	sizes := make([]struct{ rows, columns int }, len(q.vars))
	for _, s := range ties {
		sizes[rootOf(s)].rows++
	}
	for i := range q.vars {
		sizes[root(i)].columns++
	}
	for i, size := range sizes {
		if size.rows > 0 {
			q.axes[i].group = newTableau(size.rows, size.columns)
			q.groups = append(q.groups, q.axes[i].group)
		}
	}
	for i := range q.axes {
		if a, t := &q.axes[i], q.axes[root(i)].group; t != nil {
			a.group, a.unknown = t, t.addColumn(a.bounds)
		}
	}
	for _, s := range ties {
		t := q.axes[rootOf(s)].group
		row := t.addRow(s.termRange())
		for _, term := range s.Form.Terms {
			t.setEntry(row, q.axes[q.index(term.Var)].unknown, term.Coef)
		}
	}
}

// Empty reports whether the polyhedron holds no point.
func (q *Prepared) Empty() bool { return q.empty }

// Range returns exactly the values that form takes on the polyhedron, which is an empty range if that is empty.
func (q *Prepared) Range(form Linear) Range {
	if q.empty {
		return Closed(Int(1), Int(0))
	}
	return Range{Lo: q.extreme(form, -1), Hi: q.extreme(form, 1)}
}

// Ends returns what Range does, but leaves out the ends at which like is unbounded, which saves their cost.
func (q *Prepared) Ends(form Linear, like Range) Range {
	if q.empty {
		return q.Range(form)
	}
	var r Range
	if like.Lo.Finite {
		r.Lo = q.extreme(form, -1)
	}
	if like.Hi.Finite {
		r.Hi = q.extreme(form, 1)
	}
	return r
}

// extreme returns the upper end of the range of form if side is 1, and the lower end if it is -1.
func (q *Prepared) extreme(form Linear, side int) End {
	for _, t := range q.groups {
		t.clearObjective()
	}
	end := End{Value: form.Const, Finite: true}
	for _, t := range form.Terms {
		i, found := slices.BinarySearch(q.vars, t.Var)
		if !found {
			return End{}
		}
		a := &q.axes[i]
		if a.group != nil {
			a.group.addToObjective(a.unknown, t.Coef)
			continue
		}
		e := a.bounds.end(side * t.Coef.Sign())
		if !e.Finite {
			return End{}
		}
		e.Value = e.Value.Mul(t.Coef)
		end = end.add(e)
	}
	for _, t := range q.groups {
		if t.hasObjective && end.Finite {
			end = end.add(t.optimize(side))
		}
	}
	return end
}

// end returns the upper end of r if side is positive, and otherwise the lower end.
func (r *Range) end(side int) End {
	if side > 0 {
		return r.Hi
	}
	return r.Lo
}
