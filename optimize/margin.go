package optimize

import "math"

const (
	// firstShare of the run's error goes to the first check, and laterShare of
	// what is left to each later one.
	firstShare, laterShare = 0.7, 0.6
	// lastShare goes to a check that the budget will hardly let another follow.
	lastShare = 0.9
	// plannedShare is about how much of a check's error its planned look gets,
	// and onlyLookShare how much if no look comes after it.
	plannedShare, onlyLookShare = 0.55, 0.75
	// settlePart is the replications that settle for each one that checks.
	settlePart = 0.7
)

// A marginPlan sizes a check, and the margin by which a design must hold to pass it.
type marginPlan struct {
	settle, check int // replications
	most          int // of the check, if its planned look cannot tell
	share, alpha  float64
	// caution is how many standard errors of bad luck the margin covers.
	caution float64
}

// margin returns the slack to leave on a constraint whose replications have
// that standard deviation, when its level is known from settled of them.
func (p marginPlan) margin(sd, settled float64) float64 {
	if sd == 0 || !finite(sd) {
		return 0
	}
	n := float64(p.check)
	bound := estimate{se: sd / math.Sqrt(n), n: p.check, groups: p.check}
	return bound.upper(p.alpha) + p.luck(sd, settled)
}

func (p marginPlan) luck(sd, settled float64) float64 {
	return p.caution * sd * math.Sqrt(1/float64(p.check)+1/max(1, settled))
}

// planCheck weighs the cost of the margins against the simulations, of which it
// may count on available. Each check that has failed makes it more cautious.
func (t *tuner) planCheck(at []estimate, available, failures int) marginPlan {
	// A margin is also kept small beside its limit, as if the limit were worth at
	// least this part of the objective.
	const leastWorth = 0.05
	p := marginPlan{share: firstShare}
	if failures > 0 {
		p.share = laterShare
	}
	var binding, exposure float64
	for j, y := range t.y {
		if sd := at[j+1].sd(); y > 0 && sd > 0 && finite(sd) {
			binding++
			exposure += sd * clamp(y/t.scale[0], leastWorth/t.scale[j+1], 10/t.scale[j+1])
		}
	}
	binding = max(1, binding)
	p.alpha = t.errorLeft * p.share * plannedShare / binding
	risk := 0.15 / math.Pow(5, float64(failures)) // that the planned look cannot tell
	p.caution = normalScore(risk / binding)

	perError := normalScore(p.alpha) + p.caution*math.Sqrt(1+1/settlePart)
	wanted := max(t.worthwhile(perError*exposure, 0.5, marginGoal, 2), float64(t.fewestToReport()))
	for j, e := range at[1:] {
		if t.y[j] == 0 || e.se == 0 {
			wanted = max(wanted, e.toShow(p.alpha*slackShare, float64(available)))
		}
	}
	for j, e := range at[1:] {
		if t.y[j] > t.ceiling(j)/2 && e.value > 6*e.se {
			// A limit is plainly out of reach, and precision would not change that.
			wanted = float64(4 * t.fewestToReport())
		}
	}
	room := float64(available) / (1 + settlePart)
	n := max(min(wanted, room, mostReplications), min(2*fewestToCheck, float64(available)), 2)
	p.check = t.batchOf(int(n))
	p.settle, p.most = t.batchOf(int(settlePart*n)), t.batchOf(int(clamp(float64(available)-settlePart*n, n, 2*n)))
	if p.most < 3*p.check/2 {
		// With no room for a second look, and under a budget none for a second try,
		// the first gets more of the error and a wider margin.
		risk = min(risk, 0.07)
		if t.settings.Budget > 0 {
			p.share, risk = lastShare, min(risk, 0.01)
		}
		p.alpha, p.caution = t.errorLeft*p.share*onlyLookShare/binding, normalScore(risk/binding)
	}
	return p
}

// projected returns the estimate that n replications like these would give.
func (e estimate) projected(n int) estimate {
	if e.n == 0 {
		return e
	}
	ratio := float64(e.n) / float64(n)
	p := estimate{value: e.value, se: e.se * math.Sqrt(ratio), skew: e.skew * math.Sqrt(ratio), n: n, groups: n}
	for _, event := range e.rise {
		seen := int(float64(event.seen) / ratio)
		// The allowance for a large unseen event fades as more are seen.
		fade := math.Ldexp(1, min(0, event.seen-seen))
		p.rise = append(p.rise, rareEvent{ratio * (event.usual + fade*(event.effect-event.usual)), ratio * event.usual, seen})
	}
	return p
}

// toShow returns about how many replications would show, with ease, a
// constraint that seems to hold: a power of 2, or else most.
func (e estimate) toShow(alpha, most float64) float64 {
	if e.n == 0 || !finite(e.se) || e.value >= 0 {
		return 0
	}
	n := fewestToCheck
	for float64(n) < most && e.projected(n).upper(alpha) > e.value/3 {
		n *= 2
	}
	return min(float64(n), most)
}
