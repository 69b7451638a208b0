package exact

// End is one end of a Range. The zero value is unbounded.
type End struct {
	Value  Rat  `json:"value"`
	Finite bool `json:"finite"`
	Open   bool `json:"open,omitempty"` // the value itself is left out
}

// Range is a connected set of reals with rational ends. The zero value is the whole line.
type Range struct {
	Lo End `json:"lo"`
	Hi End `json:"hi"`
}

// Closed returns [lo, hi].
func Closed(lo, hi Rat) Range {
	return Range{End{Value: lo, Finite: true}, End{Value: hi, Finite: true}}
}

// Point returns [v, v].
func Point(v Rat) Range { return Closed(v, v) }

// Bounded reports whether both ends are finite.
func (r Range) Bounded() bool { return r.Lo.Finite && r.Hi.Finite }

// Empty reports whether r holds no number.
func (r Range) Empty() bool {
	if !r.Bounded() {
		return false
	}
	c := r.Lo.Value.Cmp(r.Hi.Value)
	return c > 0 || c == 0 && (r.Lo.Open || r.Hi.Open)
}

// IsPoint reports whether r holds exactly one number.
func (r Range) IsPoint() bool {
	return r.Bounded() && !r.Lo.Open && !r.Hi.Open && r.Lo.Value.Equal(r.Hi.Value)
}

// Contains reports whether v lies in r.
func (r Range) Contains(v Rat) bool { return r.Covers(Point(v)) }

// Covers reports whether s, which must not be empty, lies in r.
func (r Range) Covers(s Range) bool { return !r.Lo.inside(s.Lo, 1) && !r.Hi.inside(s.Hi, -1) }

// inside reports whether e admits less than f. Inward is 1 for lower ends and -1 for upper ends.
func (e End) inside(f End, inward int) bool {
	if !e.Finite || !f.Finite {
		return e.Finite
	}
	c := e.Value.Cmp(f.Value) * inward
	return c > 0 || c == 0 && e.Open && !f.Open
}

// Intersect returns what r and s share.
func (r Range) Intersect(s Range) Range {
	if s.Lo.inside(r.Lo, 1) {
		r.Lo = s.Lo
	}
	if s.Hi.inside(r.Hi, -1) {
		r.Hi = s.Hi
	}
	return r
}

// Hull returns the smallest range that covers r and s.
func (r Range) Hull(s Range) Range {
	if r.Empty() {
		return s
	}
	if s.Empty() {
		return r
	}
	if r.Lo.inside(s.Lo, 1) {
		r.Lo = s.Lo
	}
	if r.Hi.inside(s.Hi, -1) {
		r.Hi = s.Hi
	}
	return r
}

// Add returns the sums of a number in r and one in s.
func (r Range) Add(s Range) Range { return Range{r.Lo.add(s.Lo), r.Hi.add(s.Hi)} }

func (e End) add(f End) End {
	if !e.Finite || !f.Finite {
		return End{}
	}
	return End{Value: e.Value.Add(f.Value), Finite: true, Open: e.Open || f.Open}
}

// Scale returns the numbers in r times k.
func (r Range) Scale(k Rat) Range {
	if k.IsZero() {
		return Point(k)
	}
	r.Lo.Value, r.Hi.Value = r.Lo.Value.Mul(k), r.Hi.Value.Mul(k)
	if k.Sign() < 0 {
		r.Lo, r.Hi = r.Hi, r.Lo
	}
	return r
}

// String returns the range in bracket notation, such as "[0, inf)".
func (r Range) String() string {
	lo, hi := "(-inf", "inf)"
	if r.Lo.Finite {
		if lo = "[" + r.Lo.Value.Decimal(); r.Lo.Open {
			lo = "(" + lo[1:]
		}
	}
	if r.Hi.Finite {
		if hi = r.Hi.Value.Decimal() + "]"; r.Hi.Open {
			hi = hi[:len(hi)-1] + ")"
		}
	}
	return lo + ", " + hi
}
