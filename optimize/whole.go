package optimize

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/queueopt/queueopt/rng"
)

// The search among whole numbers works at levels. At one level every design is
// judged on the same n replications, which makes the problem deterministic, and
// a local search solves it. While a close call remains, n grows and the search
// goes on from where it was. A design that plainly loses never gets all n.

const (
	// Without a budget, the search and each check may take about this long. Only
	// close calls use that much.
	wholeSearchSeconds = 16
	wholeCheckSeconds  = 8
	wholeMixedSeconds  = 8
	// wholeLevelGrowth is the factor between the replications of two levels.
	wholeLevelGrowth = 4
	// No search that can afford wholeLeastLevel stops before it. One with continuous
	// variables is always a close call, and stops at wholeMixedLevel.
	wholeLeastLevel = 32
	wholeMixedLevel = 128
	// A close call that would save 1% is followed until a level takes wholeStake
	// percent of the allowance.
	wholeStake = 2
	// With more than latticeFew variables, thoroughness gives way to economy.
	latticeFew = 4
	// wholeChecks is the most designs that are checked in one run.
	wholeChecks = 3
)

// A lattice is a search among designs with whole-number variables.
type lattice struct {
	*Run
	free  []int // the variables that are not fixed
	mixed bool  // some of them are continuous

	sites  map[string]*site
	all    []*site          // in the order of their making
	rivals map[string]*site // the best design found after each forced change
	shared []rng.Replication

	fineStar latticeStar // the latest with the shortest strides
	onStars  int         // the simulations spent on stars

	best *site
	// A reading has first replications, or a power of two times as many. Designs
	// are compared on level, and a sketch is drawn from at most sketchLevel.
	first, level, sketchLevel int
	// allowance is what the search may spend in all, and limit the count of the
	// run's simulations at which its present part must stop.
	allowance, limit int
	// Past the count of levelEnd, a design that holds is not polished further at
	// this level, since the next would undo that. hurried says that it came to that.
	levelEnd  int
	hurried   bool
	cutShort  bool // the search stopped at a limit before it had looked widely
	steppedUp bool // the answer is a guess on the safe side

	weights []float64 // put the constraints' excesses on one scale
	// A design must keep inside each limit by what a check on checkSize
	// replications will need, which is checkScore of that check's standard errors,
	// plus caution of the search's own, plus what a failed check has added.
	checkSize           int
	checkScore, caution float64
	added               []float64

	doubtScores [siteBatches + 1]float64
}

// wholeSearch is the default method for a problem with whole-number variables.
func (r *Run) wholeSearch(ctx context.Context, start []float64) error {
	l := newLattice(r)
	l.adopt(l.siteAt(start))
	if err := l.search(ctx); err != nil {
		return err
	}
	if l.mixed {
		return l.finishMixed(ctx)
	}
	if r.settings.SkipCheck {
		return nil
	}
	return l.finish(ctx)
}

func newLattice(r *Run) *lattice {
	l := &lattice{Run: r, sites: map[string]*site{}, rivals: map[string]*site{}, added: make([]float64, r.Functions())}
	for i, v := range r.problem.Variables {
		if v.Min < v.Max {
			l.free, l.mixed = append(l.free, i), l.mixed || !v.Integer
		}
	}
	designs := 2*len(l.free) + 2 // in one round of a descent
	seconds, searchPart := float64(wholeSearchSeconds), 0.5
	if l.mixed {
		seconds, searchPart = wholeMixedSeconds, 0.35
	} else if r.settings.SkipCheck {
		searchPart = 0.85
	}
	// With hundreds of constraints, estimating them costs as much as simulating.
	cost := cmp.Or(r.problem.Cost, unknownCost) + 2e-9*float64(r.Functions()*len(r.problem.Outputs))
	l.allowance = int(max(float64(48*designs+400), min(seconds/cost, 1<<19)))
	l.checkSize = r.affordable(wholeCheckSeconds, 16*fewestToCheck, 1<<18)
	if r.settings.Budget > 0 {
		l.allowance, l.checkSize = int(searchPart*float64(r.Remaining())), max(1, r.Remaining()/10*3)
	}
	l.limit = r.spent + l.allowance
	r.Expect(l.allowance / 4)

	l.first = wholePower(l.allowance/(8*designs), 2, 8)
	l.sketchLevel = wholePower(l.allowance/(40*designs), l.first, 128)
	// With many variables a sketch is dear, so the designs it proposes deserve a closer look.
	l.level = wholePower(min(l.first*designs/8, l.allowance/64), l.first, 512)
	if r.problem.Deterministic {
		l.first, l.level, l.sketchLevel = 1, 1, 1
	}
	// A check divides its error among its looks and its close calls.
	const looks = 4
	l.checkScore = normalScore(r.errorLeft/looks/float64(min(max(1, len(r.problem.Constraints)), 8))) + 0.5
	return l
}

// wholePower returns the largest power of two that is at most n, kept within [least, most].
func wholePower(n, least, most int) int {
	power := least
	for 2*power <= min(n, most) {
		power *= 2
	}
	return power
}

// adopt makes s the answer so far.
func (l *lattice) adopt(s *site) {
	if s == l.best {
		return
	}
	l.best = s
	var values []float64
	if latest := s.latest(); latest != nil {
		values = latest.plain
	}
	l.Record(s.x, values, nil)
}

// search leaves the best design in l.best. Running out of simulations is not an error.
func (l *lattice) search(ctx context.Context) error {
	end := l.limit
	l.limit -= l.allowance / 8 // so that a close call left open can be settled on the safe side
	l.enter(l.level)
	err := l.explore(ctx)
	l.cutShort = err != nil
	for err == nil {
		l.phase = Settling
		if l.problem.Deterministic || l.level >= wholeLeastLevel && l.decided() {
			return nil
		}
		next := l.level * wholeLevelGrowth
		if !l.affordsLevel(next) {
			next /= 2
		}
		if !l.affordsLevel(next) || l.mixed && l.level >= wholeMixedLevel {
			break
		}
		l.enter(next)
		l.Expect(l.designsAtLevel() * next)
		err = l.refine(ctx)
	}
	if err != nil && !errors.Is(err, ErrBudget) {
		return err
	}
	if l.mixed {
		return nil
	}
	l.limit, l.levelEnd, l.caution = end, end, 1
	if len(l.problem.Constraints) <= latticeFew {
		l.caution = 1.5
	}
	return l.repair(ctx)
}

func (l *lattice) enter(level int) {
	l.level, l.levelEnd, l.hurried = level, l.spent+(l.limit-l.spent)/3, false
	if l.mixed || l.problem.Deterministic || l.spent+(l.limit-l.spent)/2+l.designsAtLevel()*2*level > l.limit {
		l.levelEnd = l.limit // no other level is likely
	}
}

// designsAtLevel is roughly how many designs get all of a level's replications.
func (l *lattice) designsAtLevel() int {
	if l.mixed {
		return 12 * len(l.free)
	}
	return min(2+len(l.free), 6)
}

func (l *lattice) affordsLevel(n int) bool { return l.spent+l.designsAtLevel()*n <= l.limit }

// explore is the first level's search, which may have far to go.
func (l *lattice) explore(ctx context.Context) error {
	if err := l.read(ctx, l.level, l.best); err != nil {
		return err
	}
	start := l.best
	if err := l.challenge(ctx, l.alongRays()); err != nil {
		return err
	}
	// Among many variables a start that misses is mostly right, and a ray that
	// mends its worst part overdoes the rest.
	if len(l.free) > latticeFew && l.best != start && !l.holds(start) && !start.failed {
		mended, err := l.descend(ctx, start, l.free, coarseStride/2)
		if failure := l.challenge(ctx, []*site{mended}); err != nil || failure != nil {
			return cmp.Or(failure, err)
		}
		if l.best == mended && l.holds(mended) && l.problem.Objective.Exact {
			return l.force(ctx)
		}
	}
	for range 3 {
		if err := l.descendBest(ctx, coarseStride); err != nil {
			return err
		}
		before := l.best
		if l.holds(before) && l.problem.Objective.Exact {
			break
		}
		// A flat response gives a descent nothing to follow.
		if err := l.challenge(ctx, slices.Concat(l.alongRays(), l.scattered())); err != nil {
			return err
		}
		if err := l.scour(ctx); err != nil {
			return err
		}
		if l.best == before {
			break
		}
	}
	return l.force(ctx)
}

// refine is the search at each later level.
func (l *lattice) refine(ctx context.Context) error {
	if err := l.read(ctx, l.level, l.best); err != nil {
		return err
	}
	// An output that moves in steps, as an indicator does, may not move at all
	// within a short stride.
	stride := mendingStride
	if !l.mixed && (len(l.free) <= latticeFew || !l.problem.Objective.Exact) {
		stride = coarseStride
	}
	if err := l.descendBest(ctx, stride); err != nil {
		return err
	}
	if !l.mixed {
		before := l.best
		if err := l.challenge(ctx, l.closeCalls()); err != nil {
			return err
		}
		if !l.holds(l.best) {
			if err := l.challenge(ctx, l.alongRays()); err != nil {
				return err
			}
		}
		if l.best != before {
			if err := l.descendBest(ctx, 0); err != nil {
				return err
			}
		}
	}
	return l.force(ctx)
}

// repair moves to a design that keeps the margins, if the best no longer does.
func (l *lattice) repair(ctx context.Context) error {
	latest := l.best.latest()
	if latest == nil {
		return nil
	}
	l.level = min(l.level, latest.n)
	if l.holds(l.best) {
		return nil
	}
	// A part is held back for the rays, which mend surely but dearly.
	end := l.limit
	l.limit = max(l.spent+(end-l.spent)/2, end-2*l.level)
	err := l.descendBest(ctx, 0)
	if err != nil && !errors.Is(err, ErrBudget) {
		return err
	}
	if l.limit = end; !l.holds(l.best) {
		l.caution = 0
	}
	if !l.holds(l.best) {
		err = l.challenge(ctx, l.alongRays())
	}
	if !l.holds(l.best) {
		// Fall back on any design seen so far, also one that had fewer replications.
		var safest *site
		for _, s := range l.all {
			if s.latest() != nil && (safest == nil || s.latest().plain[0] < safest.latest().plain[0]) && l.surelyHolds(s) {
				safest = s
			}
		}
		l.adopt(cmp.Or(safest, l.best))
		l.level = min(l.level, l.best.latest().n)
	}
	if errors.Is(err, ErrBudget) {
		return nil
	}
	return err
}

// decided reports whether more replications are unlikely to change the answer.
func (l *lattice) decided() bool {
	return !l.mixed && !l.hurried && (l.surelyHolds(l.best) || l.leastMiss(l.best) > 0) && !slices.ContainsFunc(l.closeCalls(), l.worthALevel)
}

// worthALevel reports whether a close call could save enough to pay for another level.
func (l *lattice) worthALevel(s *site) bool {
	held := l.scoreOf(l.best)
	if held.miss > 0 || !l.problem.Objective.Exact {
		return true
	}
	saving := (held.objective - s.latest().plain[0]) / math.Abs(held.objective)
	return float64(l.level) < max(wholeStake*saving*float64(l.allowance), 256)
}

// closeCalls returns the designs that lost at about this level, but not plainly.
func (l *lattice) closeCalls() []*site {
	var calls []*site
	for _, s := range l.all {
		if s != l.best && s.latest() != nil && s.raced*wholeLevelGrowth >= l.level && !l.plainlyLoses(s, l.best, inTheLimit) {
			calls = append(calls, s)
		}
	}
	// Where limits cannot be met, which design comes closest is not worth many replications.
	if l.leastMiss(l.best) > 0 {
		calls = slices.DeleteFunc(calls, func(s *site) bool { return l.leastMiss(s) > 0 })
	}
	slices.SortStableFunc(calls, func(a, b *site) int {
		return cmp.Compare(l.score(a.latest()).miss, l.score(b.latest()).miss)
	})
	return calls[:min(len(calls), int(4+math.Sqrt(float64(len(l.free)))))]
}
