package optimize_test

import (
	"context"
	"math"
	"slices"

	"github.com/queueopt/queueopt/optimize"
)

// failing gives NaN at the designs that cannot run.
func failing(evaluate optimize.Evaluator, cannotRun func(x []float64) bool) optimize.Evaluator {
	return func(ctx context.Context, trials []optimize.Trial, rows []float64) error {
		err := evaluate(ctx, trials, rows)
		for i, trial := range trials {
			if cannotRun(trial.X) {
				rows[i*len(rows)/len(trials)] = math.NaN()
			}
		}
		return err
	}
}

// withoutCommonNumbers gives each design random numbers of its own.
func withoutCommonNumbers(evaluate optimize.Evaluator) optimize.Evaluator {
	return func(ctx context.Context, trials []optimize.Trial, rows []float64) error {
		trials = slices.Clone(trials)
		for i, trial := range trials {
			for _, v := range trial.X {
				trials[i].Replication.Seed = trials[i].Replication.Seed*31 + math.Float64bits(v)
			}
		}
		return evaluate(ctx, trials, rows)
	}
}

// watched passes every trial to see before it is run.
func watched(evaluate optimize.Evaluator, see func(optimize.Trial)) optimize.Evaluator {
	return func(ctx context.Context, trials []optimize.Trial, rows []float64) error {
		for _, trial := range trials {
			see(trial)
		}
		return evaluate(ctx, trials, rows)
	}
}
