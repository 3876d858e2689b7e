package optimize

import (
	"math"
	"slices"

	"github.com/queueopt/queueopt/internal/gp"
)

// ceiExactSD is the deviation given to an exact function. With it, the
// acquisition has a slope towards where that function is good enough.
const ceiExactSD = 1e-7

// A ceiModel predicts one function, warped to asinh((value − centre) / scale).
// Waits grow without bound towards overload, and a stationary kernel would spend
// itself on that; the warp is linear near the centre and logarithmic far from it.
// A constraint's centre is its limit, so the warp keeps its sign.
type ceiModel struct {
	function      int
	exact         bool
	centre, scale float64
	worst         float64 // the greatest warped value so far, or 0
	process       *gp.Process
}

// newCEIModels takes the warps from the first tallies.
func newCEIModels(run *Run, tallies []tally) []ceiModel {
	var exact, simulated []ceiModel
	for k := range run.Functions() {
		f, _, _ := run.function(k)
		m := ceiModel{function: k, exact: f.Exact}
		if k == 0 {
			m.centre = math.Inf(1)
			for _, t := range tallies {
				m.centre = min(m.centre, t.values[0])
			}
			if !finite(m.centre) {
				m.centre = 0
			}
		}
		if m.scale = typicalSize(tallies, k, m.centre); m.exact {
			exact = append(exact, m)
		} else {
			simulated = append(simulated, m)
		}
	}
	return slices.Concat(exact, simulated)
}

func (m ceiModel) warp(value float64) float64 { return math.Asinh((value - m.centre) / m.scale) }

func (m ceiModel) unwarp(warped float64) float64 { return m.centre + m.scale*math.Sinh(warped) }

// observations warps tallies. A design that cannot run counts as somewhat worse
// than any that can.
func (m *ceiModel) observations(c cube, tallies []tally) []gp.Observation {
	observations := make([]gp.Observation, len(tallies))
	for i, t := range tallies {
		value := t.values[m.function]
		slope := 1 / math.Hypot(m.scale, value-m.centre)
		observations[i] = gp.Observation{X: c.point(t.x), Value: m.warp(value), Variance: t.variance[m.function] * slope * slope}
		if finite(observations[i].Value) {
			m.worst = max(m.worst, observations[i].Value)
		}
	}
	for i := range observations {
		if o := &observations[i]; !finite(o.Value) {
			const beyond = 0.5
			o.Value, o.Variance = m.worst+beyond, beyond*beyond
		}
	}
	return observations
}

// at predicts the function at tally number i.
func (m ceiModel) at(i int, t tally) (mean, sd float64) {
	if m.exact {
		return m.warp(t.values[m.function]), ceiExactSD
	}
	return m.process.At(i)
}

// predict predicts the function at design x, whose coordinates are u.
func (m ceiModel) predict(run *Run, x, u []float64) (mean, sd float64) {
	if m.exact {
		return m.warp(run.value(m.function, x, nil)), ceiExactSD
	}
	return m.process.Predict(u)
}
