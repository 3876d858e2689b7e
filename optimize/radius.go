package optimize

import "math"

// resize sets each radius as wide as the functions' curvature allows, since a
// wide difference has less noise. It reports whether the model was misled by a
// radius that was far too wide, or too narrow to see a missed constraint move.
func (t *tuner) resize(m *model, excess []float64) (misled bool) {
	const (
		bendOfObjective  = 0.02 // over all variables, as a part of the objective
		bendOfConstraint = 0.3  // as a part of the slope
		leastSlope       = 0.05
		usual            = 0.15 // as a part of the variable
	)
	blind := t.blind(m, excess)
	steepest := make([]float64, len(m.slope))
	for k := range steepest {
		steepest[k] = largest(m.slope[k]) + largest(m.slopeError[k])
	}
	for c, i := range t.free {
		allowed := t.fineness * t.fineness * bendOfObjective * t.scale[0] / math.Sqrt(float64(len(t.free)))
		room := math.Sqrt(allowed / beyondNoise(m.bend[0][c], m.bendError[0][c]))
		signal, noise := math.Abs(m.slope[0][c])+math.Abs(m.bend[0][c]), m.slopeError[0][c]
		for j, y := range t.y {
			k := j + 1
			if bend := beyondNoise(m.bend[k][c], m.bendError[k][c]); bend > 0 && (y > 0 || excess[j] > -steepest[k]) {
				// Near a minimum in this variable, its share of the scale stands in for the slope.
				slope := max(math.Abs(m.slope[k][c])+m.slopeError[k][c], leastSlope*t.scale[k]/float64(len(t.free)))
				room = min(room, t.fineness*bendOfConstraint*slope/bend)
			}
			noise += y * m.slopeError[k][c]
		}
		widest := t.fineness * usual * t.size(i)
		if noise > 0.2*signal || signal == 0 && !t.problem.Deterministic {
			widest *= 2
		}
		factor := clamp(min(room, max(0.5, widest/m.radius[c])), 0.25, 2)
		switch {
		case m.blocked(c) && (m.low[c] < -0.1) == (m.high[c] > 0.1):
			// Near a wall but not at it, or between two: the slope was one-sided.
			factor, room = 0.5, 0
		case m.blocked(c):
			factor = min(factor, 1)
		case blind:
			factor = 3
		}
		t.setRadius(c, factor*m.radius[c])
		misled = misled || room < 0.4 && t.radius[c] < m.radius[c] || blind && t.radius[c] > m.radius[c]
	}
	return misled
}

// blind reports whether the model misses a simulated constraint and sees no way to change it.
func (t *tuner) blind(m *model, excess []float64) bool {
	for j, c := range t.problem.Constraints {
		if !c.Function.Exact && excess[j] > 0 && largest(m.slope[j+1]) == 0 {
			return true
		}
	}
	return false
}

// narrow responds to a model whose every step failed, and reports whether a
// narrower one may do better.
func (t *tuner) narrow(m *model, o outlook) bool {
	const finest = 1e-5
	if o.drowned() || t.noisy(m) || t.fineness < finest {
		return false
	}
	t.fineness /= 2
	for c, radius := range m.radius {
		t.setRadius(c, radius/3)
	}
	return o.gain > t.tolerance()*o.worth || !o.near
}

// noisy reports whether the slope of a binding limit is so uncertain that a
// short step cannot be told from noise.
func (t *tuner) noisy(m *model) bool {
	_, doubt := t.bindingDoubt(m)
	return doubt > murkyDoubt/3
}

// bindingDoubt returns how many limits bind, and the greatest doubt in their slopes.
func (t *tuner) bindingDoubt(m *model) (limits int, doubt float64) {
	for j, y := range t.y {
		if y > 0 {
			limits++
			if own := m.slopeDoubt(j + 1); own > doubt {
				doubt = own
			}
		}
	}
	return limits, doubt
}

// sharpen narrows the radii of a problem without noise, where that is free, and
// reports whether it did.
func (t *tuner) sharpen() bool {
	if !t.problem.Deterministic || t.fineness < 0.01 {
		return false
	}
	t.fineness /= 16
	for c, radius := range t.radius {
		t.setRadius(c, radius/16)
	}
	return true
}

// setRadius keeps a radius within the range and well above rounding errors.
func (t *tuner) setRadius(c int, radius float64) {
	i := t.free[c]
	width := t.problem.Variables[i].Max - t.problem.Variables[i].Min
	t.radius[c] = min(width/4, max(radius, 1e-8*math.Abs(t.x[i]), 1e-14*width))
}

// followStep narrows the radii after a step from the model's centre, as a
// variable nears 0 or an asymptote.
func (t *tuner) followStep(m *model) {
	for c, z := range m.coordinates(t, t.x) {
		i := t.free[c]
		below, above := t.poles(m, c)
		left := min(1, 1-z/below, 1-z/above)
		if t.problem.Variables[i].Min >= 0 && z < 0 {
			left = min(left, t.x[i]/m.centre.x[i])
		}
		t.setRadius(c, t.radius[c]*max(0.2, left))
	}
}
