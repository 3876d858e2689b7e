package optimize

import (
	"context"
	"math"
	"slices"
)

const (
	mostIterations = 60
	// mostGrowth limits how fast the replications of a model grow.
	mostGrowth = 4
	// priceDoubt is the relative error wanted of a binding constraint's slope,
	// and so of its shadow price.
	priceDoubt = 0.03
	// A search that is stopped with more than roughLoss still to gain says so.
	roughLoss = 0.01
	// A step is plain to see if it gains plainGain times what its noise loses. One
	// between two noisy optima seems to gain twice that.
	plainGain = 5
	// Above murkyDoubt, a slope supports only short steps.
	murkyDoubt = 0.25
)

// refine repeats the min-max step on local models. It keeps the replications few
// while the steps are plain to see, and raises them as the steps sink into noise.
func (t *tuner) refine(ctx context.Context) error {
	const patience = 5 // iterations without more replications, once steps are short
	n, waited := t.fewest, 0
	for range mostIterations {
		// A step takes a few points besides the model's.
		most := t.searchLeft() / (t.modelPoints() + 2)
		if most < min(n, 2) || t.model != nil && most < n/2 {
			break
		}
		n = min(n, most)
		t.Expect(min(t.left(), 8*n*t.modelPoints()+2*t.plan.check))
		m, err := t.measure(ctx, n)
		if err != nil {
			return err
		}
		if m == nil {
			if !t.retreat() {
				break
			}
			continue
		}
		excess := t.adopt(m)
		o := t.assess(m, excess)
		resized := t.resize(m, excess)
		if resized && t.blind(m, excess) {
			continue // look wider before giving the constraint up
		}
		t.restrain(m, o)
		moved, err := t.advance(ctx, m, excess, !o.near || !o.drowned())
		if err != nil {
			return err
		}
		t.followStep(m)
		t.record(m.at)
		if resized {
			t.reach = max(t.reach, firstReach/2) // the radii were to blame
		}

		wanted := t.replicationsWanted(m, o)
		arrived := o.near && o.gain <= max(t.tolerance()*o.worth, plainGain*o.loss)
		t.unfinished = !o.near || max(o.loss, o.gain/plainGain) > roughLoss*o.worth
		if !moved && !arrived {
			arrived = !t.narrow(m, o)
		}
		if arrived && !resized && 1.3*m.weight >= float64(wanted) && !t.sharpen() {
			t.converged, t.unfinished = true, false
			break
		}
		if o.near {
			waited++
		}
		if arrived || o.murky || o.drowned() || waited >= patience {
			next := max(n, min(wanted, mostGrowth*n))
			if most -= n; 2*next > most {
				next = max(n, min(wanted, most)) // the last that can be paid for
			}
			n, waited = t.batchOf(next), 0
		}
	}
	return nil
}

// adopt makes m the current model and brings the scales, the multipliers and the
// margins up to date. It returns each constraint's excess with its margin.
func (t *tuner) adopt(m *model) []float64 {
	t.model, t.lastRan = m, m.centre.x
	t.noteIncumbent(m.centre)
	t.noteScarcity(m.at)
	t.rescale(m)
	excess := make([]float64, len(t.y))
	for j := range excess {
		excess[j] = m.at[j+1].value
	}
	t.updateMultipliers(m, excess)
	t.plan = t.planCheck(m.at, t.left()-t.searchLeft()/2, 0)
	for j := range excess {
		excess[j] += t.plan.margin(m.at[j+1].sd(), float64(t.plan.settle))
	}
	t.updateMultipliers(m, excess)
	return excess
}

// An outlook is what a model says of the search's progress.
type outlook struct {
	// gain is what a step along the limits would save, and loss what the noise in
	// the slopes costs. worth is the amount that they are relative to.
	gain, loss, worth float64
	// near says that the limits are within the noise, or within the model's points.
	near bool
	// doubtful says that a limit looks out of reach, but only by its noise.
	doubtful bool
	// murky says that the slope of a limit that matters is mostly noise.
	murky bool
}

func (o outlook) drowned() bool { return o.gain < plainGain*o.loss }

// restrain shortens a step that is mostly noise.
func (t *tuner) restrain(m *model, o outlook) {
	// With this many variables, the gain tells how much of the step is noise, and
	// shrinking it by that part beats taking it whole (James and Stein, 1961).
	const many, mostDamping = 6, 3
	if o.drowned() && o.near {
		t.reach = min(t.reach, 2)
	}
	if o.murky {
		t.reach = min(t.reach, 1)
	}
	if len(t.free) >= many && o.loss > 0 {
		m.damping = 1 / max(1-o.loss/max(o.gain, o.loss), 1.0/mostDamping)
	}
}

func (t *tuner) assess(m *model, excess []float64) outlook {
	q := t.program(m, excess, max(t.reach, firstReach))
	full := q.solve()
	q.excess = alongLimits(excess, full)
	along := q.solve()
	o := outlook{worth: t.scale[0], near: true}
	o.gain = q.objective(make([]float64, len(along.z)), along.y) - q.objective(along.z, along.y)
	for j, y := range full.y {
		e := m.at[j+1]
		o.murky = o.murky || y > 0 && m.slopeDoubt(j+1) > murkyDoubt && e.value < 4*e.se
		switch {
		case full.unmet[j]:
			o.worth += y * max(excess[j], 0.01*t.scale[j+1])
			o.near = o.near && !t.place(m, q, full).cut
			o.doubtful = o.doubtful || e.value < 4*e.se
		case y > 0 || excess[j] > 0:
			within := math.Sqrt(dot(m.slope[j+1], m.slope[j+1]) * max(1, float64(len(t.free))/4))
			o.near = o.near && math.Abs(excess[j]) <= max(within, 2*e.se)
		}
	}
	if t.problem.Deterministic {
		return o
	}
	// Solve again with slopes that are wrong by their standard errors.
	resamples := int(clamp(64/float64(len(t.free)), 2, 12))
	shaken := q
	shaken.slope = newMatrix(len(m.slope), len(t.free))
	for range resamples {
		for k, row := range shaken.slope {
			for c := range row {
				row[c] = m.slope[k][c] + m.slopeError[k][c]*t.source.NormFloat64()
			}
		}
		o.loss += (q.objective(shaken.solve().z, along.y) - q.objective(along.z, along.y)) / float64(resamples)
	}
	return o
}

// replicationsWanted returns how many the last model should have.
func (t *tuner) replicationsWanted(m *model, o outlook) int {
	if t.problem.Deterministic {
		return 1
	}
	n := m.weight
	wanted := t.worthwhile(o.loss/o.worth*n, 1, searchGoal, t.modelPoints())
	for j, y := range t.y {
		if y > 0 && o.worth == t.scale[0] {
			wanted = max(wanted, min(n*math.Pow(m.slopeDoubt(j+1)/priceDoubt, 2), t.spare()/float64(t.modelPoints())))
		}
	}
	if o.doubtful {
		wanted = max(wanted, t.spare()/float64(t.modelPoints()))
	}
	// Few replications can hide their own noise.
	return int(clamp(wanted, float64(2*t.fewest), mostReplications))
}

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
	for j, y := range t.y {
		if y > 0 && m.slopeDoubt(j+1) > murkyDoubt/3 {
			return true
		}
	}
	return false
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

// retreat moves away from a design that turned out not to run every time, and
// reports whether there was anywhere to go.
func (t *tuner) retreat() bool {
	for _, refuge := range [][]float64{t.lastRan, t.refuge} {
		if refuge != nil && !slices.Equal(refuge, t.x) {
			x := slices.Clone(t.x)
			for _, i := range t.free {
				x[i] += (refuge[i] - x[i]) / 2
			}
			t.lastRan = nil
			t.x = x
			return true
		}
	}
	return false
}
