package invariant

import (
	"slices"

	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/expr"
	"github.com/vise-ppl/vise/ir/wpts"
)

// maxFormsPerVar bounds how many of the forms that read one variable are tried where paths meet.
const maxFormsPerVar = 6

// hints are the forms and constants that the conditions of a system mention. They steer the analysis and prove nothing.
type hints struct {
	forms      [][]exact.Linear       // by variable: Directions in several variables that read it
	thresholds map[string][]exact.Rat // by the key of a Direction; sorted
}

func findHints(p *program) hints {
	h := hints{make([][]exact.Linear, len(p.sys.Vars)), make(map[string][]exact.Rat)}
	for l, edges := range p.out {
		for _, e := range edges {
			for _, c := range e.conditions {
				h.note(c.Expr, exact.Rat{})
			}
		}
		for _, r := range p.sys.Locations[l].Requires {
			for _, end := range []exact.End{r.Within.Lo, r.Within.Hi} {
				if end.Finite {
					h.note(r.Value, end.Value)
				}
			}
		}
	}
	for key, values := range h.thresholds {
		slices.SortFunc(values, exact.Rat.Cmp)
		h.thresholds[key] = slices.CompactFunc(values, exact.Rat.Equal)
	}
	return h
}

// note records that it matters on which side of level e lies.
func (h *hints) note(e *expr.Expr, level exact.Rat) {
	parts := split(e)
	if len(parts.rest) > 0 || parts.affine.IsConst() || !modest(parts.affine) {
		return
	}
	d, scale := directionOf(parts.affine)
	key := string(d.AppendKey(nil))
	if _, seen := h.thresholds[key]; !seen && len(d.Terms) > 1 {
		for _, t := range d.Terms {
			if len(h.forms[t.Var]) < maxFormsPerVar {
				h.forms[t.Var] = append(h.forms[t.Var], d)
			}
		}
	}
	h.thresholds[key] = append(h.thresholds[key], level.Sub(parts.affine.Const).Div(scale))
}

// directions is a list of Directions to bound at one location, as ties without bounds. Later ones are preferred.
type directions struct {
	p    *program
	at   wpts.Loc
	ties []*tie
}

// add puts form last, if its variables are live.
func (d *directions) add(form exact.Linear) {
	if readsAny(form, func(v exact.Var) bool { return !d.p.isLive(d.at, v) }) {
		return
	}
	if i := findTie(d.ties, form); i >= 0 {
		d.ties = slices.Delete(d.ties, i, i+1)
	}
	d.ties = append(d.ties, &tie{form: form})
}

// addHinted adds the hinted forms that read one of vars.
func (d *directions) addHinted(vars []exact.Var) {
	for _, v := range vars {
		for _, form := range d.p.hints.forms[v] {
			d.add(form)
		}
	}
}
