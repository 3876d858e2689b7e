package optimize

import "math"

// blend pools into m what the previous model says of the slopes and curvatures
// here. This is the momentum of MGS: the old slope is carried to the new design,
// and weighs less the more that carrying it adds to its error.
func (t *tuner) blend(m, old *model) {
	const (
		drift    = 0.1 // of a slope, for each radius moved
		far      = 3   // radii, beyond which an old model soon counts for nothing
		surprise = 4   // standard errors
	)
	z := old.coordinates(t, m.centre.x)
	distance := 0.0
	for _, step := range z {
		distance += step * step
	}
	// With many variables, their moves mostly cancel in any one slope.
	distance = math.Sqrt(distance / max(1, float64(len(z))/2))
	carried := old.weight / (1 + math.Pow(distance/far, 4))
	var kept, count float64
	for k := range m.slope {
		for c, step := range z {
			if m.slopeError[k][c] == 0 && m.slope[k][c] != 0 || m.blocked(c) || old.blocked(c) {
				continue
			}
			ratio := m.radius[c] / old.radius[c]
			// pool returns the replications that the old value was worth.
			pool := func(value, se *float64, oldValue, oldSE, added float64) float64 {
				worth := carried * min(1, 1/(ratio*ratio*ratio), ratio)
				if added > 0 {
					worth /= 1 + added*added/(oldSE*oldSE)
				}
				oldSE = math.Hypot(oldSE, added)
				if math.Abs(*value-oldValue) > surprise*math.Hypot(*se, oldSE) {
					return 0
				}
				w := worth / (worth + m.weight)
				*value, *se = *value+w*(oldValue-*value), math.Hypot((1-w)**se, w*oldSE)
				return worth
			}
			slope, bend := old.slope[k][c], old.bend[k][c]
			added := math.Hypot(step*old.bendError[k][c], drift*distance*slope)
			worth := pool(&m.slope[k][c], &m.slopeError[k][c], ratio*(slope+step*bend), ratio*old.slopeError[k][c], ratio*added)
			area := ratio * ratio
			pool(&m.bend[k][c], &m.bendError[k][c], area*bend, area*old.bendError[k][c], area*3*drift*distance*math.Abs(bend))
			if m.slopeError[k][c] > 0 {
				kept, count = kept+worth, count+1
			}
		}
	}
	m.weight += kept / max(1, count)
}

// coordinates returns where x lies in the model.
func (m *model) coordinates(t *tuner, x []float64) []float64 {
	z := make([]float64, len(t.free))
	for c, i := range t.free {
		z[c] = (x[i] - m.centre.x[i]) / m.radius[c]
	}
	return z
}
