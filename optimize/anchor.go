package optimize

import "math"

// anchor tilts the model so that the current design is its best one along the
// limits. The search has refused the steps that the model still suggests there,
// and settling cannot test them.
func (s *settling) anchor() {
	m := s.model
	m.damping = 1
	if s.noisy(m) {
		m.tame()
	}
	excess := make([]float64, len(s.level))
	for j, level := range s.level {
		if excess[j] = -m.change(j, s.z); s.y[j] == 0 {
			excess[j] += min(0, level)
		}
	}
	y := s.propose(m, excess, max(settleReach, 2*largest(s.z))).y
	for c, pull := range s.pulls(excess, y) {
		m.blame(c, pull, y)
	}
	for c, pull := range s.pulls(excess, y) {
		m.slope[0][c] -= pull
	}
}

// pulls returns the Lagrangian's slope at the current design, or 0 for a
// variable that it presses against a bound.
func (s *settling) pulls(excess, y []float64) []float64 {
	const touching = 0.02 // radii
	m := s.model
	q, _ := s.expand(m, excess, s.z, y, mostReach)
	pulls := q.bend.times(s.z)
	for k, price := range append([]float64{1}, y...) {
		addScaled(pulls, price, q.slope[k])
	}
	for c, pull := range pulls {
		if s.z[c] < m.low[c]+touching && pull > 0 || s.z[c] > m.high[c]-touching && pull < 0 {
			pulls[c] = 0
		}
	}
	return pulls
}

// blame takes as much of a pull along coordinate c out of the constraints' slopes
// as their noise can explain.
func (m *model) blame(c int, pull float64, y []float64) {
	variance := m.slopeError[0][c] * m.slopeError[0][c]
	for j, price := range y {
		variance += square(price * m.slopeError[j+1][c])
	}
	if variance == 0 {
		return
	}
	explained := clamp(pull, -2*math.Sqrt(variance), 2*math.Sqrt(variance))
	for j, price := range y {
		m.slope[j+1][c] -= explained * price * square(m.slopeError[j+1][c]) / variance
	}
}

// tame removes the sharp bends that noise could have made, which would put a
// false floor under a constraint.
func (m *model) tame() {
	for k := 1; k < len(m.bend); k++ {
		for c, bend := range m.bend[k] {
			if bend < 4*m.bendError[k][c] {
				m.bend[k][c] = min(bend, math.Abs(m.slope[k][c])/3)
			}
		}
	}
}
