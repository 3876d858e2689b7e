package optimize

import (
	"context"
	"errors"
	"slices"
)

// finishMixed hands the continuous variables to the search that is made for
// them, with the whole numbers held. If no speed will do, it adds to those.
func (l *lattice) finishMixed(ctx context.Context) error {
	if l.settings.Budget > 0 && !l.settings.SkipCheck {
		l.reserved = min(l.Remaining()/16, len(l.whole)*wholeFigureSize)
	}
	expected := l.best.latest() != nil && l.holds(l.best)
	if err := l.searchContinuous(ctx, l.best.x); err != nil || l.result == nil {
		return err
	}
	if expected && l.result.Status != Feasible {
		if err := l.retryMixed(ctx); err != nil {
			return err
		}
	}
	if l.result.Status == Infeasible && l.cutShort {
		l.result.Status = Undecided
		l.warn(wholeMissWarning)
	}
	l.reserved = 0
	return l.explain(ctx, l.result)
}

func (l *lattice) retryMixed(ctx context.Context) error {
	first, failed := l.result, l.siteAt(l.result.X)
	l.limit = l.spent + min(l.allowance/2, l.Remaining()/3)
	err := l.read(ctx, l.level, failed)
	if err == nil && !failed.failed {
		l.adopt(failed)
		standing := l.standing(failed.upTo(l.level))
		for j, v := range first.Constraints {
			if e := failed.upTo(l.level).estimates[j+1]; !v.Holds {
				l.added[j+1] += max(0, -standing[j+1]) + 2*e.se + 1e-6/l.weights[j+1]
			}
		}
		err = l.descendBest(ctx, mendingStride)
	}
	if err != nil && !errors.Is(err, ErrBudget) {
		return err
	}
	if l.best.latest() == nil || !l.holds(l.best) || !slices.ContainsFunc(l.whole, func(i int) bool { return l.best.x[i] != first.X[i] }) {
		l.Record(first.X, nil, nil)
		return nil
	}
	if err := l.searchContinuous(ctx, l.best.x); err != nil && !errors.Is(err, ErrBudget) {
		return err
	}
	if l.result == nil || l.result.Status != Feasible {
		l.result = first
		l.Record(first.X, nil, nil)
	}
	return nil
}
