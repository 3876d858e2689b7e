package optimize

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/queueopt/queueopt/rng"
)

const (
	// mostCrossed is the most variables for which a model measures how each pair
	// interacts, which takes a point a pair.
	mostCrossed = 8
	// axesAtOnce bounds the designs held at one time.
	axesAtOnce = 64
)

// A model holds the slopes and curvatures of every function at one design, from
// differences on common random numbers. Its coordinates are the free variables,
// each in units of its radius.
type model struct {
	centre       *sample
	replications []rng.Replication
	at           []estimate
	radius       []float64
	// weight is the replications that its slopes are worth.
	weight float64
	// damping, at least 1, multiplies the curvature.
	damping float64

	// These are indexed by function and then by coordinate.
	slope, slopeError [][]float64
	bend, bendError   [][]float64
	cross             [][][]float64 // below the diagonal; nil if not measured

	// low and high limit a step: the ranges, or the designs that can run.
	low, high []float64
	// wall holds the offsets below and above at which a design could not run, or 0.
	wall [][2]float64
}

func (m *model) blocked(c int) bool { return m.wall[c] != [2]float64{} }

// A reading is every function at one point, with its deviations by group.
type reading struct {
	values []float64
	series [][]float64
}

func (t *tuner) read(s *sample) reading {
	r := reading{make([]float64, t.Functions()), make([][]float64, t.Functions())}
	for k := range r.values {
		r.values[k], r.series[k] = t.linearise(s, k)
	}
	return r
}

// combine estimates a weighted sum of function k over readings of the model's replications.
func (t *tuner) combine(m *model, k int, weights []float64, readings ...reading) estimate {
	var value float64
	series := make([]float64, len(readings[0].series[k]))
	for i, r := range readings {
		value += weights[i] * (r.values[k] - readings[0].values[k]) // the weights sum to 0
		addScaled(series, weights[i], r.series[k])
	}
	if len(series) < 2 {
		return estimate{value: value}
	}
	return t.summarise(m.centre, value, series)
}

// modelPoints returns the number of designs that a model simulates.
func (t *tuner) modelPoints() int {
	d := len(t.free)
	if t.crossed {
		return 1 + 2*d + d*(d-1)/2
	}
	return 1 + 2*d
}

// measure builds a model at t.x on n new replications. It returns nil if some
// function has no value there.
func (t *tuner) measure(ctx context.Context, n int) (*model, error) {
	d, functions := len(t.free), t.Functions()
	m := &model{
		centre: t.newSample(t.x), replications: t.Replications(rng.Search, n), radius: slices.Clone(t.radius), weight: float64(n), damping: 1,
		slope: newMatrix(functions, d), slopeError: newMatrix(functions, d),
		bend: newMatrix(functions, d), bendError: newMatrix(functions, d),
		low: make([]float64, d), high: make([]float64, d), wall: make([][2]float64, d),
	}
	for c, i := range t.free {
		v := t.problem.Variables[i]
		m.low[c], m.high[c] = (v.Min-t.x[i])/m.radius[c], (v.Max-t.x[i])/m.radius[c]
	}
	for first := 0; first == 0 || first < d; first += axesAtOnce {
		if err := t.measureAxes(ctx, m, first, min(d, first+axesAtOnce)); err != nil {
			return nil, err
		}
		if slices.ContainsFunc(m.at, func(e estimate) bool { return !finite(e.value) }) {
			return nil, nil
		}
	}
	if err := t.findWalls(ctx, m); err != nil {
		return nil, err
	}
	t.useGradients(m)
	if t.model != nil && !t.problem.Deterministic {
		t.blend(m, t.model)
	}
	return m, nil
}

// offsets returns where to simulate along coordinate c: on both sides if there
// is room, or else twice on one side.
func (m *model) offsets(c int) (a, b float64) {
	const shortest = 0.25
	switch {
	case m.low[c] > -shortest:
		return 1, 2
	case m.high[c] < shortest:
		return -1, -2
	}
	return min(1, m.high[c]), max(-1, m.low[c])
}

// measureAxes fills in coordinates first to last, excluded. All their points go
// in one batch, so that a simulator draws the random numbers once.
func (t *tuner) measureAxes(ctx context.Context, m *model, first, last int) error {
	var samples []*sample
	point := func(c int, offset float64, from []float64) *sample {
		s := t.newSample(from)
		i := t.free[c]
		s.x[i] = clamp(s.x[i]+offset*m.radius[c], t.problem.Variables[i].Min, t.problem.Variables[i].Max)
		return s
	}
	for c := first; c < last; c++ {
		a, b := m.offsets(c)
		samples = append(samples, point(c, a, t.x), point(c, b, t.x))
	}
	for c := 0; t.crossed && c < last; c++ {
		a, _ := m.offsets(c)
		for other := range c {
			samples = append(samples, point(c, a, samples[2*other].x))
		}
	}
	batch := samples
	if first == 0 {
		batch = append(batch, m.centre)
	}
	if err := t.extend(ctx, m.replications, batch...); err != nil {
		return err
	}
	if first == 0 {
		m.at = t.estimates(m.centre)
	}
	centre, readings := t.read(m.centre), make([]reading, len(samples))
	for i, s := range samples {
		readings[i] = t.read(s)
	}
	if !allFinite(centre.values) {
		return nil
	}
	for c := first; c < last; c++ {
		t.fitAxis(m, c, centre, readings[2*(c-first)], readings[2*(c-first)+1])
	}
	if t.crossed {
		t.fitCross(m, centre, readings)
	}
	return nil
}

// fitAxis passes a parabola through three readings, or a line through two if
// the third cannot run.
func (t *tuner) fitAxis(m *model, c int, centre, atA, atB reading) {
	a, b := m.offsets(c)
	slope := []float64{-(a + b) / (a * b), b / (a * (b - a)), a / (b * (a - b))}
	bend := []float64{2 / (a * b), 2 / (a * (a - b)), 2 / (b * (b - a))}
	readings := []reading{centre}
	for i, r := range []reading{atA, atB} {
		switch offset := []float64{a, b}[i]; {
		case allFinite(r.values):
			readings = append(readings, r)
			continue
		case offset > 0:
			m.high[c], m.wall[c][1] = 0, cmp.Or(m.wall[c][1], offset)
		default:
			m.low[c], m.wall[c][0] = 0, cmp.Or(m.wall[c][0], offset)
		}
		other := []float64{b, a}[i]
		slope, bend = []float64{-1 / other, 1 / other}, []float64{0, 0}
	}
	for k := range m.slope {
		e := t.combine(m, k, slope, readings...)
		m.slope[k][c], m.slopeError[k][c] = e.value, e.se
		e = t.combine(m, k, bend, readings...)
		m.bend[k][c], m.bendError[k][c] = e.value, e.se
		if f, _, _ := t.function(k); k > 0 && !f.Exact && a == -b && m.hyperbolic(k, c) {
			// A parabola overstates the slope of the hyperbola through the same points.
			near := a * (m.bend[k][c] - m.bendError[k][c]) / (2 * m.slope[k][c])
			m.slope[k][c] *= 1 - near*near
			m.bend[k][c] *= 1 - near*near
		}
	}
}

// findWalls bisects for how far each variable can go towards a design that could not run.
func (t *tuner) findWalls(ctx context.Context, m *model) error {
	const halvings = 7
	replications := m.replications[:min(len(m.replications), t.fewest)]
	for c, i := range t.free {
		for side, limit := range []*float64{&m.low[c], &m.high[c]} {
			fails := m.wall[c][side]
			for k := 0; k < halvings && fails != 0 && t.searchLeft() > len(replications); k++ {
				middle := (*limit + fails) / 2
				s := t.newSample(t.x)
				s.x[i] += middle * m.radius[c]
				if err := t.extend(ctx, replications, s); err != nil {
					return err
				}
				if allFinite(t.read(s).values) {
					*limit = middle
				} else {
					fails = middle
				}
			}
		}
	}
	return nil
}

// fitCross keeps of each interaction what stands out from its noise.
func (t *tuner) fitCross(m *model, centre reading, readings []reading) {
	d := len(t.free)
	for range m.slope {
		m.cross = append(m.cross, newMatrix(d, d))
	}
	corners := readings[2*d:]
	for c := range d {
		for other := range c {
			corner := corners[c*(c-1)/2+other]
			if m.blocked(c) || m.blocked(other) || !allFinite(corner.values) {
				continue
			}
			a, _ := m.offsets(c)
			b, _ := m.offsets(other)
			for k := range m.cross {
				e := t.combine(m, k, []float64{1, -1, -1, 1}, centre, readings[2*c], readings[2*other], corner)
				m.cross[k][c][other] = math.Copysign(beyondNoise(e.value, e.se), e.value) / (a * b)
			}
		}
	}
}

// beyondNoise returns how far a magnitude exceeds two standard errors.
func beyondNoise(value, se float64) float64 { return max(0, math.Abs(value)-2*se) }

// useGradients replaces differences by the gradients that functions supply,
// except across a kink, where the difference describes a step better.
func (t *tuner) useGradients(m *model) {
	for k := range m.slope {
		f, sign, _ := t.function(k)
		if !f.Exact || f.Gradient == nil {
			continue
		}
		gradient := make([]float64, len(t.x))
		f.Gradient(gradient, t.x)
		for c, i := range t.free {
			if slope := sign * gradient[i] * m.radius[c]; math.Abs(slope-m.slope[k][c]) <= 0.2*math.Abs(slope) {
				m.slope[k][c] = slope
			}
		}
	}
}
