package optimize

import (
	"context"
	"errors"
)

// explain measures the answer with one fewer of each whole number, as far as the
// budget allows. It builds on the search's replications, of which a close call
// has many: a few new ones could put it on the wrong side of its limit.
func (l *lattice) explain(ctx context.Context, result *Result) error {
	l.phase = Explaining
	answer := l.siteAt(result.X)
	var variables []int
	var fewer []*site
	for _, i := range l.whole {
		if s := l.beside(answer, i, -1); s != answer {
			variables, fewer = append(variables, i), append(fewer, s)
		}
	}
	n := wholePower(l.figureSize(max(1, len(fewer))), l.first, wholeFigureSize)
	l.limit = l.spent + l.Remaining()
	l.Expect(n * len(fewer))
	if err := l.read(ctx, n, fewer...); err != nil && !errors.Is(err, ErrBudget) {
		return err
	}
	for p, s := range fewer {
		if s.n >= fewestToCheck || l.problem.Deterministic && s.latest() != nil || s.failed {
			result.OneFewer = append(result.OneFewer, Fewer{Variable: variables[p], Design: l.describe(s.sample)})
		}
	}
	return nil
}

// markBinding says which constraints stand in the way of a better neighbour. With
// whole numbers alone the best objective moves in steps as a limit is relaxed, so
// such a constraint has no shadow price.
func (l *lattice) markBinding(result *Result) {
	verdicts := result.Constraints
	for j, v := range verdicts {
		verdicts[j].Binds = !v.Holds
	}
	held := l.best.upTo(l.level)
	if held == nil || held.failed {
		return
	}
	l.level = held.n
	for _, i := range l.whole {
		for _, way := range []float64{-1, 1} {
			neighbour := l.beside(l.best, i, way)
			values := l.standingBeside(neighbour, l.best)
			if values == nil || values[0] >= held.plain[0] {
				continue
			}
			for j, excess := range values[1:] {
				verdicts[j].Binds = verdicts[j].Binds || excess > 0
			}
		}
	}
	for j, v := range verdicts {
		if !v.Binds && !l.cutShort {
			verdicts[j].ShadowPrice = 0
		}
	}
}
