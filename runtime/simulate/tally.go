package simulate

import "math"

// tally sums up runs. Its weights are relative to e^scale, the largest so far.
type tally struct {
	runs, unfinished int
	scale            float64
	all              mass
	events           []mass
	values           []moments
}

// mass is the sum of some weights and of their squares.
type mass struct{ weight, square float64 }

// moments describes the values of an expression, by their mean under the weights and, for its standard error, their
// mean and sum of squared deviations under the squared weights.
type moments struct{ mean, squareMean, deviations float64 }

func newTally(events, values int) *tally {
	return &tally{scale: math.Inf(-1), events: make([]mass, events), values: make([]moments, values)}
}

func (a *mass) add(b mass) { a.weight, a.square = a.weight+b.weight, a.square+b.square }

// rescale raises the scale to at least the given one.
func (t *tally) rescale(scale float64) {
	if scale <= t.scale {
		return
	}
	k := math.Exp(t.scale - scale)
	t.scale, t.all = scale, mass{t.all.weight * k, t.all.square * k * k}
	for i, e := range t.events {
		t.events[i] = mass{e.weight * k, e.square * k * k}
	}
	for i := range t.values {
		t.values[i].deviations *= k * k
	}
}

// weigh returns the mass of one run, on a scale that suits it.
func (t *tally) weigh(logWeight float64) mass {
	t.rescale(logWeight)
	w := math.Exp(logWeight - t.scale)
	return mass{w, w * w}
}

// join adds the moments b, of runs with mass ofB, to those of runs with mass ofA.
func (a *moments) join(ofA mass, b moments, ofB mass) {
	a.mean += (b.mean - a.mean) * (ofB.weight / (ofA.weight + ofB.weight))
	gap, share := b.squareMean-a.squareMean, ofB.square/(ofA.square+ofB.square)
	a.squareMean += gap * share
	a.deviations += b.deviations + gap*ofA.square*share*gap
}

// merge adds the runs of u to t. It may change u.
func (t *tally) merge(u *tally) {
	t.runs, t.unfinished = t.runs+u.runs, t.unfinished+u.unfinished
	if u.all.weight == 0 {
		return
	}
	t.rescale(u.scale)
	u.rescale(t.scale)
	for i, e := range u.events {
		t.events[i].add(e)
	}
	for i, v := range u.values {
		t.values[i].join(t.all, v, u.all)
	}
	t.all.add(u.all)
}

// The standard error of a weighted mean m is, by the delta method, sqrt(sum of w^2 (f - m)^2) / sum of w.

func (t *tally) probability(event mass) Mean {
	if t.all.weight == 0 {
		return Mean{}
	}
	p := min(event.weight/t.all.weight, 1)
	deviations := event.square*(1-p)*(1-p) + max(t.all.square-event.square, 0)*p*p
	return Mean{p, math.Sqrt(deviations) / t.all.weight}
}

func (t *tally) expectation(v moments) Mean {
	if t.all.weight == 0 {
		return Mean{}
	}
	gap := v.squareMean - v.mean
	return Mean{v.mean, math.Sqrt(v.deviations+t.all.square*gap*gap) / t.all.weight}
}

// effectiveSize is the number of unweighted runs that would say as much.
func (a mass) effectiveSize() float64 {
	if a.weight == 0 {
		return 0
	}
	return a.weight * a.weight / a.square
}
