package optimize

import "math"

const (
	// mostControls bounds the cost of a fit, which grows as their cube. Beyond
	// it, neighbouring control variates are summed.
	mostControls = 256
	// A fit needs spareGroups groups, and groupsToFit more for each control.
	spareGroups = 16
	groupsToFit = 3
)

// An adjuster removes from a series the noise that follows the control
// variates. Each group is adjusted by a regression on all the other groups, so
// the adjusted mean has no bias, and the adjusted spread includes the error of
// the fit.
type adjuster struct {
	sizes    []float64
	centred  [][]float64 // each group's controls less their mean, whitened
	mean     []float64   // the controls' mean, whitened
	leverage []float64
}

// adjusterFor returns the sample's adjuster, or nil if it has too few groups.
func (r *Run) adjusterFor(s *sample) *adjuster {
	k := min(len(r.controls), mostControls)
	if s.adjuster != nil || k == 0 || len(s.groups) < spareGroups+groupsToFit*k {
		return s.adjuster
	}
	a := &adjuster{centred: newMatrix(len(s.groups), k), mean: make([]float64, k)}
	for i, output := range r.controls {
		a.mean[i*k/len(r.controls)] += s.sum[output] / float64(s.n)
	}
	scatter := newMatrix(k, k)
	for g, c := range a.centred {
		size := s.size(g)
		a.sizes = append(a.sizes, size)
		for i, output := range r.controls {
			c[i*k/len(r.controls)] += s.groups[g][output] / size
		}
		addScaled(c, -1, a.mean)
		for i := range c {
			addScaled(scatter[i], size*c[i], c[:i+1])
		}
	}
	l := factor(scatter)
	forward(l, a.mean)
	for g, c := range a.centred {
		forward(l, c)
		a.leverage = append(a.leverage, a.sizes[g]*(1/float64(s.n)+dot(c, c)))
	}
	s.adjuster = a
	return a
}

// adjust returns the adjusted series. The series' weighted mean must be 0.
func (a *adjuster) adjust(series []float64) []float64 {
	slope := make([]float64, len(a.mean))
	for g, c := range a.centred {
		addScaled(slope, a.sizes[g]*series[g], c)
	}
	shift := dot(slope, a.mean)
	adjusted := make([]float64, len(series))
	for g, c := range a.centred {
		residual := series[g] - dot(slope, c)
		// Leaving the group out changes the slope along c by this much.
		change := a.sizes[g] * residual / math.Max(1-a.leverage[g], 1e-9)
		adjusted[g] = residual - shift + change*(dot(c, c)+dot(c, a.mean))
	}
	return adjusted
}
