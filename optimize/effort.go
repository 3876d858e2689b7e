package optimize

import (
	"cmp"
	"math"
)

// The default method buys precision with simulations. Losses are parts of the
// objective; seconds come from Problem.Seconds and never from a clock.
const (
	// searchGoal is the loss from noisy slopes, and marginGoal that from the
	// margins of the check, below which more precision is not worth having.
	searchGoal = 4e-5
	marginGoal = 6e-4
	// Without a budget, a loss of 0.1% is worth secondsPerLoss, but one above
	// greatestLoss is never accepted to save time.
	secondsPerLoss = 2 / 1e-3
	greatestLoss   = 3e-3
	// Without a budget, a run plans for at most this much.
	mostSeconds     = 25
	mostSimulations = 900_000

	mostReplications = 1 << 20
)

// effort is how a tuner divides its simulations.
type effort struct {
	// The search ends by the time that the run has spent searchEnd, and the
	// rest is planned to end by end.
	searchEnd, end int
	total          int
	// fewest is the replications at a point while steps are plain to see.
	fewest int
	// modelled says that the search can pay for a few models.
	modelled bool
}

func (t *tuner) allot() {
	d := len(t.free)
	t.total = t.Remaining()
	if t.settings.Budget == 0 {
		t.total = mostSimulations
		if !t.problem.Deterministic {
			t.total = t.affordable(mostSeconds, min(mostSimulations, 600+100*d), mostSimulations)
		}
	}
	// The more variables, the more the search needs beside the check.
	part := clamp(0.35+0.02*float64(d), 0.4, 0.7)
	if t.problem.Deterministic || !t.checksNoise() {
		part = 0.9
	}
	search := int(part * float64(t.total))
	if t.problem.Evaluator == nil {
		search = math.MaxInt32
	}
	t.searchEnd, t.end = t.spent+search, t.spent+t.total

	const iterations = 24 // that the search should be able to pay for
	pairs := d * (d - 1) / 2
	t.fewest = int(clamp(float64(search/iterations/(2*d+3)), 2, 8))
	if t.problem.Deterministic {
		t.fewest = 1
	}
	t.modelled = d <= mostCrossed || search > 6*t.fewest*(2*d+3)
	t.crossed = d > 1 && d <= mostCrossed && (pairs <= d || search > iterations*t.fewest*(2*d+pairs))
}

// checksNoise reports whether some constraint needs the simulation.
func (r *Run) checksNoise() bool {
	for _, c := range r.problem.Constraints {
		if !c.Function.Exact {
			return true
		}
	}
	return false
}

// fewestToReport returns the replications that give a design useful figures.
func (r *Run) fewestToReport() int { return r.affordable(0.2, 4*fewestToCheck, 400) }

func (t *tuner) searchLeft() int { return max(0, t.searchEnd-t.spent) }

func (t *tuner) left() int { return max(0, t.end-t.spent) }

// spare returns the simulations that may go on something other than the loss.
func (t *tuner) spare() float64 {
	if t.settings.Budget > 0 {
		return float64(t.total) / 8
	}
	return float64(t.total) / 16
}

// tolerance returns the part of the objective that is not worth another step.
func (t *tuner) tolerance() float64 {
	if t.problem.Deterministic {
		return 1e-8
	}
	return 4 * searchGoal
}

// worthwhile returns the number n of replications to buy when the loss is
// first / n^power and each takes that many simulations. With a budget, the user
// has said what time is worth, so only the goal counts.
func (t *tuner) worthwhile(first, power, goal float64, simulations int) float64 {
	reaching := func(loss float64) float64 { return math.Pow(max(0, first)/loss, 1/power) }
	if t.settings.Budget > 0 {
		return reaching(goal)
	}
	seconds := cmp.Or(t.problem.Seconds, unknownSeconds) * float64(simulations)
	balanced := math.Pow(power*max(0, first)*secondsPerLoss/seconds, 1/(power+1))
	return clamp(balanced, reaching(greatestLoss), reaching(goal))
}

// batchOf rounds n down to what simulators run side by side, unless it is small.
func (t *tuner) batchOf(n int) int {
	if n < 2*lanes {
		return n
	}
	return n / lanes * lanes
}
