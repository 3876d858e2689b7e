package optimize

import (
	"math"
	"slices"
)

// A ray is the designs that scale one design along a heading. A distance of 1 is
// a factor of e in a positive variable, and a quarter of the range in any other.
type ray struct {
	*tuner
	origin, heading []float64
}

func (r ray) at(distance float64) []float64 {
	x := slices.Clone(r.origin)
	for c, i := range r.free {
		if v := r.problem.Variables[i]; v.Min >= 0 && x[i] > 0 {
			x[i] *= math.Exp(r.heading[c] * distance)
		} else {
			x[i] += r.heading[c] * distance * (v.Max - v.Min) / 4
		}
	}
	return r.clip(x)
}

// heading returns for each variable the way, 1 or -1, in which an exact objective
// rises at t.x: what costs more usually serves better. Where it is flat, or
// simulated, the way is otherwise.
func (t *tuner) heading(otherwise float64) []float64 {
	heading := filled(len(t.free), otherwise)
	if !t.problem.Objective.Exact {
		return heading
	}
	x := slices.Clone(t.x)
	for c, i := range t.free {
		v := t.problem.Variables[i]
		x[i] = min(v.Max, t.x[i]+1e-3*t.size(i))
		above := t.value(0, x, nil)
		x[i] = max(v.Min, t.x[i]-1e-3*t.size(i))
		if below := t.value(0, x, nil); above != below {
			heading[c] = math.Copysign(1, above-below)
		}
		x[i] = t.x[i]
	}
	return heading
}

// exactHold reports whether x meets the constraints that need no simulation.
func (t *tuner) exactHold(x []float64) bool {
	for j, c := range t.problem.Constraints {
		if c.Function.Exact && t.value(j+1, x, nil) > 0 {
			return false
		}
	}
	return true
}

// onlyRisks reports whether the problem is to limit risks at the least exact
// cost, with some risk made of scarce events, and has room to scale the design.
func (t *tuner) onlyRisks() bool {
	for j, c := range t.problem.Constraints {
		if c.Function.Exact && t.y[j] > 0 || !c.Function.Exact && riskLimit(c) == 0 {
			return false
		}
	}
	return t.problem.Objective.Exact && t.scarcity > 0 && t.exactHold(t.x)
}

// tooScarce reports whether the search cannot pay for models that see enough events.
func (t *tuner) tooScarce() bool {
	events := 10.0 // at a point, over all models
	if len(t.free) == 1 {
		events *= 10 // settling along the ray does all that a model would
	}
	return t.onlyRisks() && float64(t.searchLeft()) < events*t.scarcity*float64(t.modelPoints())
}

// noteScarcity raises t.scarcity to what these estimates show.
func (t *tuner) noteScarcity(at []estimate) {
	for j, e := range at[1:] {
		limit := riskLimit(t.problem.Constraints[j])
		if limit > 0 && limit < 1 && e.n > 0 && e.se == 0 && math.Abs(e.value+limit-1) < rounding && t.problem.Outputs[0].Ceiling == nil {
			t.scarcity = max(t.scarcity, 1/limit) // an output that is always 1 here is taken for an indicator
		}
		for _, event := range e.rise {
			if limit > 0 && event.seen < e.n {
				// The effect was scaled down by the share of replications without the event.
				t.scarcity = max(t.scarcity, event.usual*float64(e.n*e.n)/float64(e.n-event.seen)/limit)
			}
		}
	}
}
