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
			wanted = max(wanted, min(n*square(m.slopeDoubt(j+1)/priceDoubt), t.spare()/float64(t.modelPoints())))
		}
	}
	if len(t.free) > 1 && t.onlyRisks() {
		// With fewer, settling could only scale the design as a whole.
		wanted = max(wanted, min(2*fewEvents*t.scarcity, t.spare()/float64(t.modelPoints())))
	}
	if o.doubtful {
		wanted = max(wanted, t.spare()/float64(t.modelPoints()))
	}
	// Few replications can hide their own noise.
	return int(clamp(wanted, float64(2*t.fewest), mostReplications))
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
