package optimize

import (
	"context"
	"math"
	"slices"

	"github.com/queueopt/queueopt/rng"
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
		failed := l.best
		l.widen(answer.design, answer.estimates)
		l.limit = l.spent + min(l.allowance/4, l.Remaining()/3)
		l.levelEnd = l.limit
		if err := l.repair(ctx); err != nil {
			return err
		}
		if l.best == failed || !l.holds(l.best) || l.Remaining() < 2*fewestToCheck {
			l.adopt(failed)
			break
		}
	}
	result := &Result{Status: answer.status, Design: answer.design}
	switch {
	case result.Status == Infeasible && (l.cutShort || expected):
		result.Status = Undecided
		l.warn(wholeMissWarning)
	case result.Status == Feasible && l.cutShort:
		l.warn("The simulations ran out before the search had ended, so a better design may exist. Allow a larger budget.")
	}
	if err := l.explain(ctx, result); err != nil {
		return err
	}
	l.markBinding(result)
	l.result = result
	return nil
}

// plan returns the check for the best design, sized by what the search saw there.
func (l *lattice) plan(mayRepeat bool) checkPlan {
	p := checkPlan{share: 1, most: l.checkSize, least: l.affordable(wholeFigureSeconds, 2*fewestToCheck, wholeFigureSize)}
	if l.settings.Budget > 0 {
		p.most = l.Remaining() - min(l.Remaining()/8, len(l.whole)*wholeFigureSize)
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
		return estimates[k].value + estimates[k].sd()*l.checkScore/math.Sqrt(float64(l.checkSize))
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

// explain measures the answer with one fewer of each whole number, as far as the budget allows.
func (l *lattice) explain(ctx context.Context, result *Result) error {
	l.phase = Explaining
	var variables []int
	var samples []*sample
	for _, i := range l.whole {
		if x := slices.Clone(result.X); x[i] > l.problem.Variables[i].Min {
			x[i]--
			variables, samples = append(variables, i), append(samples, l.newSample(x))
		}
	}
	if len(samples) == 0 {
		return nil
	}
	n := l.affordable(wholeFigureSeconds/math.Sqrt(float64(len(samples))), fewestToCheck, wholeFigureSize)
	if n = min(n, l.Remaining()/len(samples)); n < fewestToCheck && !l.problem.Deterministic || n == 0 {
		return nil
	}
	l.Expect(n * len(samples))
	if err := l.extend(ctx, l.Replications(rng.Explain, n), samples...); err != nil {
		return err
	}
	for p, s := range samples {
		// Few replications could put a close call on the wrong side of its limit, and
		// so contradict the answer. The search has spent many more on such a design.
		if known := l.sites[siteKey(s.x)]; known != nil && known.n > s.n {
			s = known.sample
		}
		result.OneFewer = append(result.OneFewer, Fewer{Variable: variables[p], Design: l.describe(s)})
	}
	return nil
}

// markBinding says which constraints stand in the way of a better neighbour. With
// whole numbers alone the best objective moves in steps as a limit is relaxed, so
// such a constraint has no shadow price.
func (l *lattice) markBinding(result *Result) {
	for j := range result.Constraints {
		v := &result.Constraints[j]
		v.Binds = !v.Holds
	}
	held := l.best.latest()
	if held == nil {
		return
	}
	clear(l.added)
	for _, i := range l.whole {
		for _, way := range []float64{-1, 1} {
			own := l.beside(l.best, i, way).upTo(held.n)
			if own == nil || own.failed {
				continue
			}
			if change, _ := own.change(l.best.upTo(own.n), 0); !(change < 0) {
				continue
			}
			for j, excess := range l.standingBeside(l.beside(l.best, i, way), l.best)[1:] {
				result.Constraints[j].Binds = result.Constraints[j].Binds || excess > 0
			}
		}
	}
	for j, v := range result.Constraints {
		if !v.Binds {
			result.Constraints[j].ShadowPrice = 0
		}
	}
}
