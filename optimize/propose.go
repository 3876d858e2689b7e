package optimize

import (
	"slices"
)

const (
	// A constraint's multiplier is at most this many objectives for a miss of its
	// whole scale. Exact constraints come first where not all can be met.
	priceCeiling = 1e4
	exactFirst   = 1e2
	// A step goes at most this part of the way to a hyperbola's asymptote.
	nearest = 0.75
)

// A proposal is a step that a model suggests.
type proposal struct {
	solution
	x []float64
	// change is what the model foresees of each function.
	change []float64
	// cut says that the step went as far as it was allowed to.
	cut bool
}

func (s solution) stuck() bool { return slices.Contains(s.unmet, true) }

// gain returns the fall in the objective that p foresees, when each excess
// above 0 costs its price.
func (p proposal) gain(excess, prices []float64) float64 {
	gain := -p.change[0]
	for j, price := range prices {
		gain += price * (max(0, excess[j]) - max(0, excess[j]+p.change[j+1]))
	}
	return gain
}

// weight turns constraint j's excess into a relative miss.
func (t *tuner) weight(j int) float64 {
	if t.problem.Constraints[j].Function.Exact {
		return exactFirst / t.scale[j+1]
	}
	return 1 / t.scale[j+1]
}

func (t *tuner) ceiling(j int) float64 { return priceCeiling * t.scale[0] * t.weight(j) }

// expand returns the quadratic that matches the model at z with multipliers y,
// for the constraints' excesses at the centre, and the objective's change at z.
func (t *tuner) expand(m *model, excess, z, y []float64, reach float64) (quadratic, float64) {
	const flattest = 0.02 // of the curvature at the centre
	d := len(z)
	centre := m.curvature(y, 1e-9*t.scale[0])
	q := quadratic{slope: newMatrix(len(m.slope), d), excess: slices.Clone(excess), low: make([]float64, d), high: make([]float64, d)}
	// What the curves do not explain of the Lagrangian's curvature goes with the objective.
	rest, diagonal := centre.times(z), slices.Clone(centre.diagonal)
	for j := range excess {
		q.ceiling = append(q.ceiling, t.ceiling(j))
		for c, step := range z {
			at, first := m.curve(j+1, c, step), m.curve(j+1, c, 0).bend
			q.slope[j+1][c] = at.slope
			q.excess[j] += at.value - at.slope*step
			rest[c] -= y[j] * first * step
			diagonal[c] += y[j] * (at.bend - first)
		}
	}
	for c := range diagonal {
		diagonal[c] = max(diagonal[c], flattest*centre.diagonal[c])
		below, above := t.poles(m, c)
		q.low[c] = clamp(max(-reach, nearest*below), m.low[c], m.high[c])
		q.high[c] = clamp(min(reach, nearest*above), m.low[c], m.high[c])
	}
	q.bend = centre.withDiagonal(diagonal)
	for c, pull := range q.bend.times(z) {
		q.slope[0][c] = m.slope[0][c] + rest[c] - pull
	}
	return q, dot(m.slope[0], z) + dot(rest, z)/2
}

// program returns the quadratic at the model's centre.
func (t *tuner) program(m *model, excess []float64, reach float64) quadratic {
	q, _ := t.expand(m, excess, make([]float64, len(t.free)), t.y, reach)
	return q
}

// propose finds the saddle point of the model within reach of its centre, by
// Newton's method. Exact constraints are met in truth, not only in the model.
func (t *tuner) propose(m *model, excess []float64, reach float64) proposal {
	const (
		steps = 30
		// After free steps the curvature stays as it is, so that they cannot cycle.
		free    = 12
		settled = 1e-4 // radii
	)
	excess = slices.Clone(excess)
	p := proposal{solution: solution{z: make([]float64, len(t.free))}}
	y := t.y
	for step := range steps {
		q, _ := t.expand(m, excess, p.z, y, reach)
		last := p.z
		p = t.place(m, q, q.solve())
		addScaled(last, -1, p.z)
		done := largest(last) < settled
		for j, c := range t.problem.Constraints {
			if !c.Function.Exact {
				continue
			}
			if value := t.value(j+1, p.x, nil); finite(value) {
				excess[j] = value - m.change(j, p.z)
				done = done && (p.unmet[j] || value <= rounding/10*t.scale[j+1])
			}
		}
		if done {
			break
		}
		if step < free {
			y = p.y
		}
	}
	p.x = t.inside(m, excess, p, reach)
	_, objective := t.expand(m, excess, p.z, t.y, reach)
	p.change = []float64{objective}
	for j, c := range t.problem.Constraints {
		if c.Function.Exact {
			p.change = append(p.change, t.value(j+1, p.x, nil)-m.at[j+1].value)
		} else {
			p.change = append(p.change, m.change(j, p.z))
		}
	}
	return p
}

// inside returns p's design, nudged if it misses an exact constraint by a
// rounding error. Where two constraints form an equality, no nudge helps.
func (t *tuner) inside(m *model, excess []float64, p proposal, reach float64) []float64 {
	x, excess := p.x, slices.Clone(excess)
	for nudge := 1e-11; nudge < 1e-5 && !p.stuck(); nudge *= 30 {
		holds := true
		for j, c := range t.problem.Constraints {
			if c.Function.Exact && t.value(j+1, x, nil) > 0 {
				holds = false
				excess[j] += nudge * t.scale[j+1]
			}
		}
		if holds {
			return x
		}
		q, _ := t.expand(m, excess, p.z, p.y, reach)
		x = t.place(m, q, q.solve()).x
	}
	return p.x
}

// place turns a solution into a design.
func (t *tuner) place(m *model, q quadratic, s solution) proposal {
	p := proposal{solution: s, x: slices.Clone(m.centre.x)}
	for c, i := range t.free {
		v, z := t.problem.Variables[i], s.z[c]
		x := p.x[i] + z*m.radius[c]
		if near := 1e-9 * m.radius[c]; x < v.Min+near {
			x = v.Min
		} else if x > v.Max-near {
			x = v.Max
		}
		p.x[i] = x
		p.cut = p.cut || z == q.low[c] && z > m.low[c] || z == q.high[c] && z < m.high[c]
	}
	return p
}

// updateMultipliers sets t.y, which weighs the constraints' curvatures. They are
// those of a step along the limits, since the distance to a limit would inflate them.
func (t *tuner) updateMultipliers(m *model, excess []float64) {
	for range 3 {
		q := t.program(m, excess, mostReach)
		q.excess = alongLimits(excess, q.solve())
		t.y = q.solve().y
	}
}

// alongLimits returns the excesses with those that a solution brings to their
// limits taken as already there.
func alongLimits(excess []float64, s solution) []float64 {
	along := slices.Clone(excess)
	for j, y := range s.y {
		if !s.unmet[j] && (y > 0 || excess[j] > 0) {
			along[j] = 0
		}
	}
	return along
}
