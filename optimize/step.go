package optimize

import (
	"context"
	"math"
	"slices"
)

// A step goes at most reach radii along each variable.
const firstReach, leastReach, mostReach = 4, 0.25, 256

// An attempt is a proposal simulated on its model's replications.
type attempt struct {
	proposal
	sample *sample
	excess []float64 // as simulated, with the margins
	// gained is the fall in the objective with misses priced in, and foreseen what
	// the model made of it.
	gained, se, foreseen float64
}

func (a attempt) good() bool { return a.gained+a.se >= 0.1*max(0, a.foreseen) }

// advance takes the best step that the model's replications confirm, and adjusts
// the reach. It reports whether it moved. If bold, it tries longer steps while
// they gain.
func (t *tuner) advance(ctx context.Context, m *model, excess []float64, bold bool) (moved bool, err error) {
	const tries = 6
	var best attempt
	for range tries {
		p := t.propose(m, excess, t.reach)
		if slices.Equal(p.x, m.centre.x) || moved && slices.Equal(p.x, best.x) {
			break
		}
		if largest(p.z) <= 1 && !moved && t.noisy(m) {
			// The model's own points say more of such a step than one more point would.
			t.x = p.x
			t.reach = max(t.reach, 2)
			return true, nil
		}
		prices := t.stepPrices(p)
		a, err := t.tryCorrected(ctx, m, excess, p, prices)
		if err != nil {
			return moved, err
		}
		if moved && (!a.good() || a.gained <= t.judge(m, excess, best, prices).gained) {
			t.reach /= 2
			break
		}
		if !a.good() {
			if t.reach = min(t.reach, largest(p.z)) / 3; t.noisy(m) {
				t.reach = max(t.reach, 1)
			}
			continue
		}
		best, moved = a, true
		t.x = a.x
		if !p.cut || a.gained < a.foreseen/2 || !bold || t.reach >= mostReach {
			break
		}
		t.reach *= 2
	}
	t.reach = max(t.reach, leastReach)
	return moved, nil
}

// stepPrices returns what a unit of each excess costs when a step is judged.
func (t *tuner) stepPrices(p proposal) []float64 {
	prices := make([]float64, len(p.y))
	for j := range prices {
		prices[j] = min(t.ceiling(j), 2*max(p.y[j], t.y[j]))
		if prices[j] == 0 {
			prices[j] = 2 * t.scale[0] * t.weight(j)
		}
	}
	return prices
}

// tryCorrected simulates a proposal and, if the model's error in the constraints
// spoilt it, the same step aimed off by the error seen.
func (t *tuner) tryCorrected(ctx context.Context, m *model, excess []float64, p proposal, prices []float64) (attempt, error) {
	const corrections = 2
	var best attempt
	for i := 0; ; i++ {
		a := attempt{proposal: p, sample: t.newSample(p.x)}
		if err := t.extend(ctx, m.replications, a.sample); err != nil {
			return best, err
		}
		a = t.judge(m, excess, a, prices)
		t.noteIncumbent(a.sample)
		if i > 0 {
			if a.foreseen = best.foreseen; a.gained <= best.gained {
				return best, nil
			}
		}
		best = a
		if i == corrections || a.gained+a.se >= 0.7*a.foreseen || !allFinite(a.excess) {
			return best, nil
		}
		corrected := slices.Clone(a.excess)
		addScaled(corrected, -1, p.change[1:])
		if p = t.propose(m, corrected, t.reach); slices.Equal(p.x, a.x) || slices.Equal(p.x, m.centre.x) {
			return best, nil
		}
	}
}

// judge fills in what an attempt gained at these prices.
func (t *tuner) judge(m *model, excess []float64, a attempt, prices []float64) attempt {
	// A step may not trade its way deep into a miss, where outputs often go flat.
	const deepest = 0.5
	change := t.difference(a.sample, m.centre, 0)
	a.foreseen, a.gained, a.excess = a.gain(excess, prices), -change.value, nil
	variance := change.se * change.se
	var missBefore, missAfter float64
	for j, before := range excess {
		change := t.difference(a.sample, m.centre, j+1)
		after := before + change.value
		a.excess = append(a.excess, after)
		a.gained += prices[j] * (max(0, before) - max(0, after))
		if after > 0 {
			variance += square(prices[j] * change.se)
		}
		missBefore += max(0, before) * t.weight(j)
		missAfter += max(0, after-change.se) * t.weight(j)
	}
	// Noise excuses only a step that stays among the model's own points.
	if a.se = 0; largest(a.z) <= 1 && finite(variance) {
		a.se = math.Sqrt(variance)
	}
	if !finite(a.gained) || missAfter > max(deepest, missBefore) {
		a.gained = math.Inf(-1)
	}
	return a
}
