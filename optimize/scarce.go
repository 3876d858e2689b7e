package optimize

import (
	"context"
	"math"
	"slices"

	"github.com/queueopt/queueopt/rng"
)

// A riskSettling settles a design whose events are too scarce for differences to
// show a slope. It scales the design as a whole, and fits a curve to each risk.
type riskSettling struct {
	ray
	curves   []riskCurve
	distance float64
	// last is the latest step along the ray, and longest the limit on the next.
	last, longest float64
	binding       int // the constraint that sets the distance, or -1
}

// concludeOnRay settles and checks until a design passes, and sets the result.
func (t *tuner) concludeOnRay(ctx context.Context) error {
	s := &riskSettling{ray: ray{t, t.x, t.heading(0)}, curves: make([]riskCurve, len(t.y)), binding: -1}
	s.longest = slices.Min(t.stride) / 2
	for j := range s.curves {
		s.curves[j].usual = usualDecay * usualStride / slices.Min(t.stride)
	}
	for failures := 0; ; {
		if err := s.settle(ctx, failures); err != nil || t.settings.SkipCheck {
			return err
		}
		plan := checkPlan{share: t.plan.share, planned: t.plan.check, most: t.plan.most, least: t.plan.check / 4}
		c, err := t.check(ctx, t.x, t.fitted(plan, failures))
		if err != nil {
			return err
		}
		outOfReach := slices.Equal(s.at(s.distance+1), t.x) && !s.didBetter(c)
		t.finish(c, outOfReach)
		if failures++; !t.mayTryAgain(c, outOfReach, failures) {
			return nil
		}
		s.absorb(c.sample, s.distance)
	}
}

func (s *riskSettling) settle(ctx context.Context, failures int) error {
	const rounds = 24
	s.phase = Settling
	available, start := s.left(), s.spent
	for round := 0; ; round++ {
		s.replan(available, failures)
		s.Expect(s.plan.settle + s.plan.check)
		if round > 0 || failures > 0 {
			s.move()
		}
		// Rounds grow, so that most replications go where the risks are nearly right.
		n := min(max(2, s.plan.settle*(round+1)/(rounds*(rounds+1)/2)), s.plan.settle-(s.spent-start))
		if n < 2 {
			return nil
		}
		// A little short of the aim there are more events, which also show the decay.
		distance := s.distance
		if s.binding >= 0 && round%2 == 1 {
			distance -= min(0.7/s.curves[s.binding].decay, 2*s.longest)
		}
		sample := s.newSample(s.at(distance))
		if err := s.extend(ctx, s.Replications(rng.Settle, n), sample); err != nil {
			return err
		}
		s.absorb(sample, distance)
	}
}

// didBetter reports whether a risk was plainly lower elsewhere than at a checked design.
func (s *riskSettling) didBetter(c checked) bool {
	for j, curve := range s.curves {
		limit, points := riskLimit(s.problem.Constraints[j]), slices.Clone(curve.points)
		if s.sighted != nil {
			points = append(points, riskPoint{n: float64(s.sighted[j+1].n), risk: s.sighted[j+1].value + limit})
		}
		risk := c.estimates[j+1].value + limit
		for _, p := range points {
			if p.risk+4*math.Sqrt(s.scarcity*limit*risk/p.n) < risk {
				return true
			}
		}
	}
	return false
}

// replan plans the check as if the scarcest risk were at its limit, with the usual decay.
func (s *riskSettling) replan(available, failures int) {
	at := make([]estimate, s.Functions())
	j := s.binding
	if j < 0 {
		j = slices.IndexFunc(s.problem.Constraints, func(c Constraint) bool { return !c.Function.Exact })
	}
	limit := riskLimit(s.problem.Constraints[j])
	at[j+1] = estimate{n: 1, se: math.Sqrt(s.scarcity) * limit}
	clear(s.y)
	s.y[j] = s.scale[0] / (s.curves[j].usual * limit)
	s.plan = s.planCheck(at, available, failures)
}

func (s *riskSettling) absorb(sample *sample, distance float64) {
	for j, c := range s.problem.Constraints {
		if c.Function.Exact {
			continue
		}
		e, limit := s.estimate(sample, j+1), riskLimit(c)
		p := riskPoint{distance, float64(sample.n), e.value + limit, e.sd() * e.sd()}
		switch {
		case !finite(p.risk):
			p.risk, p.variance = 4*limit, 0 // it cannot run, so it is well beyond the limit
		case p.risk < 1e-9*limit:
			p.risk = 0
		}
		s.curves[j].add(p, limit)
	}
}

// move goes towards the least distance at which every risk meets its aim.
func (s *riskSettling) move() {
	wanted := math.Inf(-1)
	s.binding = -1
	clear(s.y)
	for j, c := range s.problem.Constraints {
		curve := &s.curves[j]
		if !curve.fit(s.distance) {
			continue
		}
		if distance := curve.distanceTo(curve.aim(riskLimit(c), s.plan)); distance > wanted {
			wanted, s.binding = distance, j
		}
	}
	// The longest step doubles while steps go one way, and halves when they turn.
	step := wanted - s.distance
	if step*s.last < 0 {
		s.longest = max(s.longest/2, slices.Min(s.stride)/4)
	} else if math.Abs(s.last) >= s.longest {
		s.longest = min(2*s.longest, 0.7)
	}
	s.last = clamp(step, -s.longest, s.longest)
	for step = s.last; math.Abs(step) > 1e-3*s.longest; step /= 2 {
		// Stop short of where the design has stopped changing, or breaks an exact limit.
		if x := s.at(s.distance + step); s.exactHold(x) && !slices.Equal(x, s.at(s.distance+step/2)) {
			s.distance, s.x = s.distance+step, x
			break
		}
	}
	if j := s.binding; j >= 0 {
		// The price is the cost of a unit of distance over the risk that it removes.
		const h = 1e-3
		cost := (s.value(0, s.at(s.distance+h), nil) - s.value(0, s.at(s.distance-h), nil)) / (2 * h)
		curve := &s.curves[j]
		if risk := curve.aim(riskLimit(s.problem.Constraints[j]), s.plan); wanted > s.distance-1/curve.decay {
			s.y[j] = cost / (curve.decay * risk)
		}
	}
	s.Record(s.x, nil, s.y)
}
