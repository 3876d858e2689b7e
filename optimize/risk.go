package optimize

import (
	"cmp"
	"math"
	"slices"
)

// A constraint is a risk if it limits an amount that cannot be negative, such as
// a chance of loss, or the misses of a share that must be high. riskLimit returns
// the most that the risk may be, or 0 if the constraint cannot be one.
func riskLimit(c Constraint) float64 {
	switch {
	case c.Limit <= 0:
		return 0
	case c.AtLeast:
		return max(0, 1-c.Limit)
	}
	return c.Limit
}

// usualDecay centres a log-normal prior: a risk falls about as the cube of a
// design, give or take a factor of e in that power.
const usualDecay = 3

// A riskCurve pools what was seen of one risk along a ray.
type riskCurve struct {
	points []riskPoint
	// The fit is exp(level − decay × (distance − centre)).
	centre, level, decay float64
	// usual is the decay to expect.
	usual float64
	// grain is the variance of one replication over its mean: 1 for a 0/1 output.
	grain float64
	// known is the replications that lie near the centre.
	known float64
}

type riskPoint struct{ distance, n, risk, variance float64 }

// add keeps a point, and drops those beyond the nearest that is far over the
// limit: a risk levels off out there, which the curve cannot follow.
func (r *riskCurve) add(p riskPoint, limit float64) {
	const times, events = 6, 3
	r.points = append(r.points, p)
	edge := math.Inf(-1)
	for _, p := range r.points {
		if p.risk > times*limit && p.n*p.risk*p.risk >= events*p.variance && p.n >= events {
			edge = max(edge, p.distance)
		}
	}
	r.points = slices.DeleteFunc(r.points, func(p riskPoint) bool { return p.distance < edge && p.risk > limit })
}

// fit is a Poisson regression on the points near centre. It reports false if no
// event was ever seen.
func (r *riskCurve) fit(centre float64) bool {
	const (
		window = 2.5  // factors of e in the risk
		unseen = 0.02 // events, so that a fit with none nearby is finite
	)
	var events, variance float64
	for _, p := range r.points {
		events, variance = events+p.n*p.risk, variance+p.n*p.variance
	}
	if events == 0 {
		return false
	}
	if r.grain = variance / events; !(r.grain > 0) {
		r.grain = events / r.points[0].n
	}
	width := window / cmp.Or(r.decay, r.usual)
	weight := func(p riskPoint) float64 { return p.n / (1 + math.Pow((p.distance-centre)/width, 4)) }
	best := math.Inf(-1)
	for exponent := -3.0; exponent <= 4; exponent += 0.05 {
		decay := r.usual * math.Exp(exponent)
		seen, moment, exposure := unseen, 0.0, 0.0
		for _, p := range r.points {
			w, fall := weight(p)/r.grain, -decay*(p.distance-centre)
			seen, moment, exposure = seen+w*p.risk, moment+w*p.risk*fall, exposure+w*math.Exp(fall)
		}
		level := math.Log(seen / exposure)
		if score := seen*level + moment - exponent*exponent/2; score > best {
			best, r.centre, r.level, r.decay = score, centre, level, decay
		}
	}
	r.known = 0
	for _, p := range r.points {
		r.known += weight(p)
	}
	return true
}

// distanceTo returns where the fitted risk has that value.
func (r *riskCurve) distanceTo(risk float64) float64 {
	return r.centre + (r.level-math.Log(risk))/r.decay
}

// aim returns the risk that leaves the plan's margin below the limit. The margin
// shrinks with the risk.
func (r *riskCurve) aim(limit float64, plan marginPlan) float64 {
	const least = 0.02 // of the limit
	// Half of what is known goes to fit the decay.
	perDeviation := plan.margin(1, max(r.known, float64(plan.settle))/2)
	// This stands for the check's allowance for skewness and rare events.
	fixed := 2 * r.grain / float64(plan.check)
	risk := limit
	for risk > least*limit && risk+perDeviation*math.Sqrt(r.grain*risk)+fixed > limit {
		risk *= 0.995
	}
	return risk
}
