package optimize

import (
	"context"
	"math"
	"slices"

	"github.com/queueopt/queueopt/rng"
)

// settleReach is how many radii from its model a design may settle.
const settleReach = 3

// A settling moves the design along the last model until each binding limit
// holds by the margin that the check needs. It pools what is simulated on the way.
type settling struct {
	*tuner
	z []float64 // t.x in the model's coordinates
	// level holds each constraint's excess at t.x, as precise as a mean of known
	// replications. spread holds the latest estimates of every function.
	level, known []float64
	spread       []estimate
	stuck        bool // the model has no design that holds with its margins
	failures     int
}

// settle alternates between simulating the design and moving it.
func (s *settling) settle(ctx context.Context) error {
	const rounds = 8
	s.phase = Settling
	available := s.left()
	// Most of what is available must be left for the check.
	end := s.spent + available*9/20
	for round := 0; ; round++ {
		s.plan = s.planCheck(s.spread, available, s.failures)
		s.Expect(s.plan.settle + s.plan.check)
		cut := s.move(settleReach)
		if n := len(s.model.replications); cut && round < rounds && 2*n*s.modelPoints() < end-s.spent {
			if err := s.remodel(ctx, n); err != nil {
				return err
			}
			continue
		} else if cut {
			s.move(largest(s.z) + 1)
		}
		known := s.leastKnown()
		missing := min(s.plan.settle-int(known), end-s.spent)
		if round >= rounds || missing < max(2, s.plan.settle/8) {
			return nil
		}
		// The sooner a design is near its place, the more its replications count.
		n := s.batchOf(min(missing, max(mostGrowth*s.spread[s.widest()].n, s.plan.settle/8, 2)))
		sample := s.newSample(s.x)
		if err := s.extend(ctx, s.Replications(rng.Settle, n), sample); err != nil {
			return err
		}
		s.absorb(sample)
	}
}

// widest returns a function that was simulated, if any was.
func (s *settling) widest() int {
	return max(0, slices.IndexFunc(s.spread, func(e estimate) bool { return e.n > 0 }))
}

// leastKnown returns the replications behind the least known level that matters.
func (s *settling) leastKnown() float64 {
	least := float64(s.plan.settle)
	for j, level := range s.level {
		e := s.spread[j+1]
		doubt := e.projected(max(2, int(s.known[j]))).upper(1e-4) - e.value
		if e.n > 0 && math.Abs(level) < doubt+s.margin(j) || e.n > 0 && s.y[j] > 0 && !s.stuck {
			least = min(least, s.known[j])
		}
	}
	return least
}

// absorb pools a sample at the current design with what was known.
func (s *settling) absorb(sample *sample) {
	at := s.estimates(sample)
	if sample.failed || slices.ContainsFunc(at, func(e estimate) bool { return !finite(e.value) }) {
		s.backAway()
		return
	}
	for j, e := range at[1:] {
		if e.n == 0 {
			continue
		}
		// A surprise means that the model carried the level here wrongly.
		sd := max(e.sd(), s.spread[j+1].sd())
		if math.Abs(e.value-s.level[j]) > 4*sd*math.Sqrt(1/float64(e.n)+1/s.known[j]) {
			s.known[j] = 0
		}
		s.known[j] += float64(e.n)
		s.level[j] += (e.value - s.level[j]) * float64(e.n) / s.known[j]
	}
	if 2*sample.n >= s.spread[s.widest()].n {
		s.spread = at
	}
}

// backAway bars the designs on the far side of one that did not always run.
func (s *settling) backAway() {
	m := s.model
	for c, i := range s.free {
		if way := s.refuge[i] - s.x[i]; way > 0 {
			m.low[c] = min(m.high[c], s.z[c]+max(min(1, way/m.radius[c]), way/m.radius[c]/8))
		} else if way < 0 {
			m.high[c] = max(m.low[c], s.z[c]+min(max(-1, way/m.radius[c]), way/m.radius[c]/8))
		}
	}
}

// margin returns the slack that constraint j needs now.
func (s *settling) margin(j int) float64 {
	e := s.spread[j+1]
	switch {
	case e.unseen():
		// No move helps to show what is never seen, and none the other way is safe.
		return 0.99 * max(0, -s.level[j])
	case e.se == 0 || !finite(e.se):
		return 1e-6 * s.scale[j+1] * math.Pow(10, float64(s.failures)) // room for rounding
	}
	return e.projected(s.plan.check).upper(s.plan.alpha) - e.value + s.plan.luck(e.sd(), max(s.known[j], float64(s.plan.settle)))
}

// move goes where the model puts the limits, and reports whether that is too far for it.
func (s *settling) move(reach float64) (cut bool) {
	m := s.model
	excess := make([]float64, len(s.level))
	for j := range excess {
		excess[j] = s.level[j] + s.margin(j) - m.change(j, s.z)
		if s.problem.Constraints[j].Function.Exact {
			excess[j] = m.at[j+1].value
		}
	}
	reach = max(reach, largest(s.z))
	p := s.propose(m, excess, reach)
	if p.cut {
		// A limit on the step matters only if it costs something.
		prices := s.stepPrices(p)
		cut = s.propose(m, excess, 4*reach).gain(excess, prices)-p.gain(excess, prices) > s.tolerance()*s.scale[0]
	}
	s.shift(s.z, p.z)
	s.x, s.z, s.stuck, s.y = p.x, p.z, p.stuck() && !cut, p.y
	values := slices.Clone(s.spread)
	for j, level := range s.level {
		values[j+1].value = level
	}
	s.record(values)
	return cut
}

// shift carries the levels from one point of the model to another. The error of
// the model's slopes makes them less well known.
func (s *settling) shift(from, to []float64) {
	m := s.model
	for j := range s.level {
		change, variance := m.change(j, to)-m.change(j, from), 0.0
		for c, slopeError := range m.slopeError[j+1] {
			step, out := to[c]-from[c], (from[c]+to[c])/2
			variance += step * step * (slopeError*slopeError + square(out*m.bendError[j+1][c]))
		}
		s.level[j] += change
		if variance += square(priceDoubt * (1 + largest(to)) * change); variance > 0 {
			s.known[j] = 1 / (1/s.known[j] + variance/square(s.spread[j+1].sd()))
		}
	}
}

// remodel measures the slopes again at the current design.
func (s *settling) remodel(ctx context.Context, n int) error {
	m, err := s.measure(ctx, n)
	if m == nil {
		return err
	}
	s.model = m
	clear(s.z)
	s.absorb(m.centre)
	excess := slices.Clone(s.level)
	for j := range excess {
		excess[j] += s.margin(j)
	}
	s.updateMultipliers(m, excess)
	s.resize(m, excess)
	if s.assess(m, excess).murky {
		s.anchor()
	}
	return nil
}
