package optimize

import (
	"cmp"
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
)

// usualStride is a moderate change in a variable, as a part of it.
const usualStride = 0.1

// A tuner is the state of the default method over the continuous variables.
type tuner struct {
	*Run
	effort
	source  *rand.Rand
	free    []int // the variables that it may move
	crossed bool  // models measure how pairs of variables interact

	x, y []float64
	// scale holds a size for the objective and for each constraint's excess.
	scale []float64
	// stride holds the part of each free variable over which scouting found the
	// functions to change moderately.
	stride []float64
	// radius holds the length of a difference in each free variable. fineness,
	// at most 1, tightens the rules that set it.
	radius          []float64
	fineness, reach float64

	// scarcity is how many replications one event takes at a risk's limit, for the
	// scarcest that was seen to be made of separate events; or 0.
	scarcity float64

	model *model
	plan  marginPlan
	// converged says that the search ended of its own accord, and unfinished that
	// it was stopped far from that.
	converged, unfinished bool

	// sighted holds the estimates at the last design that seemed to hold in scouting.
	sighted         []estimate
	lastRan, refuge []float64 // the latest design known to run, and an early one
	// incumbent is the best design that holds, in a problem without noise.
	incumbent *sample
}

// searchContinuous searches from start, settles and checks, holding whole-number
// variables at their values there. It sets r.result, unless the check is to be
// skipped, and leaves a part of the run's error for a later check.
func (r *Run) searchContinuous(ctx context.Context, start []float64) error {
	t := &tuner{
		Run: r, source: r.Rand("auto"), x: slices.Clone(start), y: make([]float64, r.Functions()-1),
		scale: filled(r.Functions(), 1), fineness: 1, reach: firstReach,
	}
	for i, v := range r.problem.Variables {
		if !v.Integer && v.Min < v.Max {
			t.free = append(t.free, i)
		}
	}
	t.radius = make([]float64, len(t.free))
	t.stride = filled(len(t.free), usualStride)
	t.allot()
	r.result = nil
	r.Record(t.x, nil, nil)
	if len(t.free) > 0 {
		if err := t.search(ctx); err != nil && !errors.Is(err, ErrBudget) {
			return err
		}
	}
	return t.conclude(ctx)
}

func (t *tuner) search(ctx context.Context) error {
	t.phase, t.unfinished = Scaling, true
	if err := t.scout(ctx); err != nil {
		return err
	}
	t.phase = Searching
	if t.tooScarce() {
		t.unfinished = len(t.free) > 1
		return nil
	}
	if !t.modelled {
		if err := t.travel(ctx, t.searchLeft()); err != nil {
			return err
		}
		return t.settleByScale(ctx)
	}
	if err := t.travel(ctx, min(t.searchLeft()/8, 2*t.fewest*t.modelPoints())); err != nil {
		return err
	}
	for c, i := range t.free {
		v := t.problem.Variables[i]
		t.setRadius(c, t.stride[c]*min(v.Max-v.Min, cmp.Or(math.Abs(t.x[i]), t.size(i))))
	}
	return t.refine(ctx)
}

// size returns the magnitude of variable i near the current design.
func (t *tuner) size(i int) float64 {
	v := t.problem.Variables[i]
	if v.Min > 0 || v.Max < 0 {
		return math.Abs(t.x[i])
	}
	return max(math.Abs(t.x[i]), 0.1*(v.Max-v.Min))
}

// rescale sets the sizes against which changes in the functions are judged.
func (t *tuner) rescale(m *model) {
	for k := range t.scale {
		// sway is how much of the function the variables control.
		sway := 0.0
		for c, i := range t.free {
			span := max(4, math.Abs(t.x[i])/m.radius[c])
			sway += math.Abs(m.slope[k][c]) * span
			if k == 0 {
				sway += math.Abs(m.bend[k][c]) * span * span / 2
			}
		}
		switch {
		case k == 0 && sway > 0:
			t.scale[0] = min(sway, max(math.Abs(m.at[0].value), m.at[0].sd(), 1e-4*sway))
		case k > 0 && sway > 0 && t.problem.Constraints[k-1].Limit == 0:
			t.scale[k] = sway / 4
		}
	}
}

// limitScale returns the size of a constraint's excess that is a large miss.
func limitScale(c Constraint) float64 {
	if c.AtLeast && !c.Function.Exact && c.Limit > 0.5 && c.Limit < 1 {
		return 1 - c.Limit // most likely a share, whose misses are what is rare
	}
	return math.Abs(c.Limit)
}

// noteIncumbent keeps s if the problem has no noise and s is the best that holds.
func (t *tuner) noteIncumbent(s *sample) {
	if t.problem.Deterministic && !s.failed && statusOf(t.describe(s)) == Feasible &&
		(t.incumbent == nil || t.estimate(s, 0).value < t.estimate(t.incumbent, 0).value) {
		t.incumbent = s
	}
}

// record reports the current design with estimates made at or near it.
func (t *tuner) record(estimates []estimate) {
	values := make([]float64, len(estimates))
	for k, e := range estimates {
		values[k] = e.value
		if f, _, _ := t.function(k); f.Exact {
			values[k] = t.value(k, t.x, nil)
		}
	}
	t.Record(t.x, values, t.prices())
}

// prices returns the multipliers, with NaN where a limit is out of reach.
func (t *tuner) prices() []float64 {
	if t.model == nil && largest(t.y) == 0 {
		return nil
	}
	prices := slices.Clone(t.y)
	for j, y := range prices {
		if y > t.ceiling(j)/2 {
			return filled(len(prices), math.NaN())
		}
	}
	return prices
}
