package optimize

import (
	"context"
	"errors"
	"math"
	"slices"
)

const (
	// wholeCheckShare is the part of the unspent error for a check that another may follow.
	wholeCheckShare = 0.75
	// The figures of the answer, and those of its neighbours together, get about
	// this long even where fewer replications would settle everything.
	wholeFigureSeconds = 0.3
	wholeFigureSize    = 256

	wholeMissWarning = "This design misses a limit, but the simulations ran out before the search could rule out others. Allow a larger budget."
)

// finish checks the best design. If the check fails where the search expected
// a pass, it widens the margins that fell short, repairs the design and checks again.
func (l *lattice) finish(ctx context.Context) error {
	var answer checked
	expected := false // the search found some design that seemed to hold
	inDoubt := l.best.latest() != nil && len(l.closeCalls()) > 0
	for attempt := 1; ; attempt++ {
		holds := l.best.latest() != nil && l.holds(l.best)
		expected = expected || holds
		var err error
		if answer, err = l.check(ctx, l.best.x, l.plan(holds && attempt < wholeChecks)); err != nil {
			return err
		}
		if answer.status == Feasible || !holds || attempt == wholeChecks {
			break
		}
		if again, err := l.replace(ctx, answer, attempt); err != nil {
			return err
		} else if !again {
			break
		}
	}
	result := &Result{Status: answer.status, Design: answer.design, Warnings: l.rareWarnings(answer)}
	switch {
	case result.Status == Infeasible && (l.cutShort || expected || inDoubt):
		result.Status = Undecided
		l.warn(wholeMissWarning)
	case result.Status == Feasible && (l.cutShort || l.steppedUp):
		l.warn("The simulations ran out before the search had ended, so a better design may exist. Allow a larger budget.")
	}
	if err := l.explain(ctx, result); err != nil {
		return err
	}
	l.markBinding(result)
	l.result = result
	return nil
}

// replace moves from a design that failed its check to a safer one, and reports
// whether it found one that there is still the budget to check.
func (l *lattice) replace(ctx context.Context, answer checked, attempt int) (bool, error) {
	failed, added := l.best, slices.Clone(l.added)
	l.limit = l.spent + min(l.allowance/4, l.Remaining()/4)
	l.levelEnd, l.level = l.limit, wholePower((l.limit-l.spent)/3, l.first, l.level)
	if l.settings.Budget > 0 {
		l.checkSize = max(1, min(l.checkSize, l.Remaining()/2))
	}
	l.widen(answer.design, answer.estimates)
	if err := l.repair(ctx); err != nil {
		return false, err
	}
	if l.best == failed || !l.holds(l.best) {
		// The search's replications may be too few to show any event at all. If the
		// check's did, a step to the dear side is likely to help even so.
		l.adopt(failed)
		l.added, l.caution, l.limit = added, 0, l.spent+l.Remaining()/4
		if !slices.ContainsFunc(answer.estimates[1:], func(e estimate) bool { return e.se > 0 && e.value+2*l.checkMargin(e) > 0 }) {
			return false, nil
		}
		if err := l.stepUp(ctx, attempt); err != nil && !errors.Is(err, ErrBudget) {
			return false, err
		}
	}
	if l.best != failed && !l.steppedUp {
		if err := l.reconsider(ctx); err != nil {
			return false, err
		}
	}
	if l.Remaining() < 2*fewestToCheck {
		l.adopt(failed)
	}
	return l.best != failed, nil
}

// stepUp adopts the nth cheapest design along the rays that is dearer than the
// best and seems to hold.
func (l *lattice) stepUp(ctx context.Context, nth int) error {
	if !l.problem.Objective.Exact {
		return nil
	}
	cost := l.value(0, l.best.x, nil)
	for _, s := range l.alongRays() {
		if l.value(0, s.x, nil) <= cost || l.leastMiss(s) > 0 {
			continue
		}
		if err := l.read(ctx, l.level, s); err != nil {
			return err
		}
		if !l.holds(s) {
			continue
		}
		l.adopt(s)
		if l.steppedUp = true; nth == 1 {
			break
		}
		nth--
	}
	return nil
}

// plan returns the check for the best design, sized by what the search saw there.
func (l *lattice) plan(mayRepeat bool) checkPlan {
	p := checkPlan{share: 1, most: l.checkSize, least: l.figureSize(1)}
	if l.settings.Budget > 0 {
		p.most = l.Remaining() - min(l.Remaining()/16, len(l.whole)*wholeFigureSize)
		if mayRepeat {
			p.most = min(p.most, max(l.checkSize, p.most/2))
		}
		p.least = min(p.least, p.most/8)
	}
	if mayRepeat {
		p.share, p.giveUp = wholeCheckShare, true
	}
	latest := l.best.latest()
	if latest == nil || !l.holds(l.best) {
		return p
	}
	p.prior = latest.estimates
	alpha := l.errorLeft / float64(2*l.Functions())
	for p.planned = max(p.least, 2*fewestToCheck); p.planned < p.most; p.planned *= 2 {
		if !slices.ContainsFunc(p.prior[1:], func(e estimate) bool { return e.n > 0 && wholeForecast(e, p.planned, alpha) > 0 }) {
			break
		}
	}
	l.Expect(p.planned)
	return p
}

// figureSize returns the replications for each of so many designs whose figures
// are reported. A simulator of unknown cost may be dear, and gets fewer.
func (l *lattice) figureSize(designs int) int {
	most := wholeFigureSize
	if l.problem.Seconds == 0 {
		most /= 4
	}
	return l.affordable(wholeFigureSeconds/math.Sqrt(float64(designs)), 2*fewestToCheck, most)
}

// wholeForecast returns the upper bound that n new replications would give, with a little bad luck.
func wholeForecast(e estimate, n int, alpha float64) float64 {
	part := float64(e.n) / float64(n)
	bound := e.value + e.se*(1+(normalScore(alpha)+1)*math.Sqrt(part))
	for _, event := range e.rise {
		bound -= math.Log(alpha) * event.effect * part / float64(1+event.seen)
	}
	return bound
}

// widen adds to the margin of each constraint that a check did not show, until
// the best design misses it.
func (l *lattice) widen(checked Design, estimates []estimate) {
	standing := l.standing(l.best.upTo(l.level))
	// A check that ends early leaves open some constraints that were not at fault.
	needed := func(k int) float64 {
		return estimates[k].value + l.checkMargin(estimates[k])
	}
	culprits := false
	for j, v := range checked.Constraints {
		culprits = culprits || !v.Holds && needed(j+1) > 0
	}
	for j, v := range checked.Constraints {
		if k := j + 1; !v.Holds && (!culprits || needed(k) > 0) {
			beyond := 1e-6 / l.weights[k]
			if finite(estimates[k].se) {
				beyond += estimates[k].se
			}
			l.added[k] += max(0, -standing[k]) + beyond
		}
	}
}
