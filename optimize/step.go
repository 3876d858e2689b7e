package optimize

import (
	"context"
	"math"
	"slices"
)

const (
	// A constraint's multiplier is at most this many objectives for a miss of its
	// whole scale. Exact constraints come first where not all can be met.
	priceCeiling = 1e4
	exactFirst   = 1e2
	// A step goes at most reach radii along each variable.
	firstReach, leastReach, mostReach = 4, 0.25, 256
)

// A proposal is a step that a model suggests.
type proposal struct {
	solution
	x []float64
	// cut says that the step went as far as it was allowed to.
	cut bool
}

func (s solution) stuck() bool { return slices.Contains(s.unmet, true) }

// program returns the min-max problem of a step from the model's centre, with
// the curvature of the current multipliers.
func (t *tuner) program(m *model, excess []float64, reach float64) quadratic {
	q := quadratic{slope: m.slope, excess: excess, bend: m.curvature(t.y, 1e-9*t.scale[0])}
	for j := range excess {
		q.ceiling = append(q.ceiling, priceCeiling*t.scale[0]*t.weight(j))
	}
	return q.within(m, reach)
}

func (q quadratic) within(m *model, reach float64) quadratic {
	q.low, q.high = make([]float64, len(m.low)), make([]float64, len(m.low))
	for c := range m.low {
		q.low[c], q.high[c] = max(m.low[c], -reach), min(m.high[c], reach)
	}
	return q
}

// weight turns constraint j's excess into a relative miss.
func (t *tuner) weight(j int) float64 {
	if t.problem.Constraints[j].Function.Exact {
		return exactFirst / t.scale[j+1]
	}
	return 1 / t.scale[j+1]
}

// updateMultipliers sets t.y, which weighs the constraints' curvatures. They are
// those of a step along the limits, since the distance to a limit would inflate them.
func (t *tuner) updateMultipliers(m *model, excess []float64) {
	for range 3 {
		q := t.program(m, excess, mostReach)
		full := q.solve()
		q.excess = alongLimits(excess, full)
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

// propose solves q, correcting it until the exact constraints hold in truth and
// not only to first order.
func (t *tuner) propose(m *model, q quadratic) proposal {
	const corrections = 12
	q.excess = slices.Clone(q.excess)
	var best proposal
	least := math.Inf(1)
	for range corrections {
		p := t.place(m, q, q.solve())
		wrong := 0.0
		for j, c := range t.problem.Constraints {
			if !c.Function.Exact {
				continue
			}
			value, foreseen := t.value(j+1, p.x, nil), q.excess[j]+dot(m.slope[j+1], p.z)
			if value > 0 || p.y[j] > 0 {
				wrong = max(wrong, math.Abs(value-foreseen)/t.scale[j+1])
			}
			q.excess[j] += value - foreseen
		}
		if best.x != nil && wrong >= least {
			break
		}
		if best, least = p, wrong; wrong < rounding || !finite(wrong) {
			break
		}
	}
	return best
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

// An attempt is a proposal simulated on its model's replications.
type attempt struct {
	proposal
	sample *sample
	excess []float64 // as simulated, with the margins
	// gain is the fall in the objective with misses priced in, and foreseen what
	// the model made of it.
	gain, se, foreseen float64
}

func (a attempt) good() bool { return a.gain+a.se >= 0.1*a.foreseen }

// advance takes the best step that the model's replications confirm, and adjusts
// the reach. It reports whether it moved.
func (t *tuner) advance(ctx context.Context, m *model, excess []float64) (moved bool, err error) {
	const tries = 6
	q := t.program(m, excess, t.reach)
	var best attempt
	for range tries {
		p := t.propose(m, q.within(m, t.reach))
		if slices.Equal(p.x, m.centre.x) {
			break
		}
		prices := t.stepPrices(q, p)
		a, err := t.tryCorrected(ctx, m, q.within(m, t.reach), p, prices)
		if err != nil {
			return moved, err
		}
		if moved && (!a.good() || a.gain <= t.judge(m, q, best, prices).gain) {
			t.reach /= 2
			break
		}
		if a.good() {
			best, moved = a, true
			t.moveTo(a.x)
			if !p.cut || a.gain < a.foreseen/2 || t.reach >= mostReach {
				break
			}
			t.reach *= 2
			continue
		}
		t.reach = min(t.reach, largest(p.z)) / 3
	}
	t.reach = max(t.reach, leastReach)
	return moved, nil
}

// stepPrices returns what a unit of each excess costs when a step is judged.
func (t *tuner) stepPrices(q quadratic, p proposal) []float64 {
	prices := make([]float64, len(p.y))
	for j := range prices {
		prices[j] = min(q.ceiling[j], 2*max(p.y[j], t.y[j]))
		if prices[j] == 0 {
			prices[j] = 2 * t.scale[0] * t.weight(j)
		}
	}
	return prices
}

// tryCorrected simulates a proposal and, if the constraints' curvature spoilt
// it, the same step aimed off by the error seen.
func (t *tuner) tryCorrected(ctx context.Context, m *model, q quadratic, p proposal, prices []float64) (attempt, error) {
	const corrections = 2
	var best attempt
	for i := 0; ; i++ {
		a := attempt{proposal: p, sample: t.newSample(p.x)}
		if err := t.extend(ctx, m.replications, a.sample); err != nil {
			return best, err
		}
		a = t.judge(m, q, a, prices)
		t.noteIncumbent(a.sample)
		if i > 0 {
			if a.foreseen = best.foreseen; a.gain <= best.gain {
				return best, nil
			}
		}
		best = a
		if i == corrections || a.gain+a.se >= 0.7*a.foreseen || !allFinite(a.excess) {
			return best, nil
		}
		corrected := q
		corrected.excess = slices.Clone(a.excess)
		for j := range corrected.excess {
			corrected.excess[j] -= dot(m.slope[j+1], p.z)
		}
		if p = t.propose(m, corrected); slices.Equal(p.x, a.x) || slices.Equal(p.x, m.centre.x) {
			return best, nil
		}
	}
}

// judge fills in what an attempt gained at these prices.
func (t *tuner) judge(m *model, q quadratic, a attempt, prices []float64) attempt {
	// A step may not trade its way deep into a miss, where outputs often go flat.
	const deepest = 0.5
	a.foreseen = q.penalised(make([]float64, len(a.z)), prices) - q.penalised(a.z, prices)
	change := t.difference(a.sample, m.centre, 0)
	a.gain, a.excess = -change.value, nil
	variance := change.se * change.se
	var missBefore, missAfter float64
	for j, before := range q.excess {
		change := t.difference(a.sample, m.centre, j+1)
		after := before + change.value
		a.excess = append(a.excess, after)
		a.gain += prices[j] * (max(0, before) - max(0, after))
		if after > 0 {
			variance += math.Pow(prices[j]*change.se, 2)
		}
		missBefore += max(0, before) / t.scale[j+1]
		missAfter += max(0, after-change.se) / t.scale[j+1]
	}
	// Noise excuses only a step that stays among the model's own points.
	if a.se = 0; largest(a.z) <= 1 && finite(variance) {
		a.se = math.Sqrt(variance)
	}
	if !finite(a.gain) || missAfter > max(deepest, missBefore) && a.se == 0 && !t.exactMissed(q.excess) {
		a.gain = math.Inf(-1)
	}
	return a
}

// exactMissed reports whether an exact constraint is missed, which must be
// put right whatever it does to the others.
func (t *tuner) exactMissed(excess []float64) bool {
	for j, c := range t.problem.Constraints {
		if c.Function.Exact && excess[j] > 1e-6*t.scale[j+1] {
			return true
		}
	}
	return false
}
