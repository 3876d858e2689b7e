package optimize

import (
	"math"
	"slices"
)

// A curve is a constraint's change along one variable, with its derivatives.
type curve struct{ value, slope, bend float64 }

// hyperbolic reports whether function k is taken for a hyperbola along coordinate c.
func (m *model) hyperbolic(k, c int) bool {
	// A parabola serves near a minimum, and against a concave objective: there the
	// two bends nearly cancel, and a guess at the shape would decide the step.
	const steepest, cancels = 1.5, 0.25
	slope, bend := math.Abs(m.slope[k][c]), m.bend[k][c]
	return bend > m.bendError[k][c] && bend < steepest*slope && -m.bend[0][c]*slope <= cancels*bend*math.Abs(m.slope[0][c])
}

// pole returns where a hyperbola has its asymptote.
func (m *model) pole(k, c int) float64 { return 2 * m.slope[k][c] / m.bend[k][c] }

// poles returns the nearest asymptotes of the simulated constraints below and
// above the centre, which may be infinite.
func (t *tuner) poles(m *model, c int) (below, above float64) {
	below, above = math.Inf(-1), math.Inf(1)
	for j, constraint := range t.problem.Constraints {
		if constraint.Function.Exact || !m.hyperbolic(j+1, c) || beyondNoise(m.bend[j+1][c], m.bendError[j+1][c]) == 0 {
			continue
		}
		if pole := m.pole(j+1, c); pole < 0 {
			below = max(below, pole)
		} else {
			above = min(above, pole)
		}
	}
	return below, above
}

// curve follows function k along coordinate c. A convex one is taken to be the
// hyperbola with the measured slope and bend, as in the method of moving
// asymptotes: it levels off on one side and soars on the other, and so holds
// much further out than a parabola for waits, losses and risks.
func (m *model) curve(k, c int, z float64) curve {
	slope, bend := m.slope[k][c], m.bend[k][c]
	if bend <= m.bendError[k][c] {
		bend = 0
	}
	if !m.hyperbolic(k, c) {
		return curve{(slope + bend*z/2) * z, slope + bend*z, bend}
	}
	pole := m.pole(k, c)
	along := pole * min(z/pole, nearest)
	rest, beyond := 1-along/pole, z-along
	at := curve{slope * along / rest, slope / (rest * rest), bend / (rest * rest * rest)}
	return curve{at.value + beyond*(at.slope+at.bend*beyond/2), at.slope + at.bend*beyond, at.bend}
}

// change returns the change of constraint j from the centre to z.
func (m *model) change(j int, z []float64) float64 {
	total := 0.0
	for c, step := range z {
		total += m.curve(j+1, c, step).value
	}
	return total
}

// curvature returns that of the Lagrangian with multipliers y, raised where it
// is negative or uncertain so that steps stay short there.
func (m *model) curvature(y []float64, floor float64) curvature {
	d := len(m.radius)
	weights := append([]float64{1}, y...)
	b := curvature{diagonal: make([]float64, d)}
	for c := range d {
		var bend, variance float64
		for k, w := range weights {
			bend += w * m.bend[k][c]
			variance += w * w * m.bendError[k][c] * m.bendError[k][c]
		}
		se := math.Sqrt(variance)
		b.diagonal[c] = m.damping * max(bend+se/2, se, floor)
	}
	if m.cross == nil {
		return b
	}
	for _, share := range []float64{0.999, 0.97, 0.9, 0.7, 0.4} {
		b.below = newMatrix(d, d)
		for k, w := range weights {
			for c, row := range b.below {
				addScaled(row, share*w, m.cross[k][c][:c])
			}
		}
		l := b.factorWith(1, make([]float64, d))
		if !slices.ContainsFunc(l, func(row []float64) bool { return largest(row) == 0 }) {
			return b
		}
	}
	return curvature{diagonal: b.diagonal}
}

// slopeDoubt returns the relative standard error of function k's slope in the
// direction that changes it fastest, or 0 if it is flat.
func (m *model) slopeDoubt(k int) float64 {
	var size, variance float64
	for c, slope := range m.slope[k] {
		size += slope * slope
		variance += square(slope * m.slopeError[k][c])
	}
	if size == 0 {
		return 0
	}
	return math.Sqrt(variance) / size
}
