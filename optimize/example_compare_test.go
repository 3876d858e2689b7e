package optimize_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/queueopt/queueopt/optimize"
	"github.com/queueopt/queueopt/rng"
)

// Guess is a method of one's own: it keeps the cheapest of 200 uniform designs
// that seems to meet the limit.
type Guess struct{}

func (Guess) Search(ctx context.Context, run *optimize.Run) error {
	source, best := run.Rand("guess"), math.Inf(1)
	for range 200 {
		var x []float64
		for _, v := range run.Variables() {
			x = append(x, v.Min+source.Float64()*(v.Max-v.Min))
		}
		seen, err := run.Evaluate(ctx, [][]float64{x}, [][]rng.Replication{run.Replications(rng.Search, 20)})
		if err != nil {
			return err
		}
		if values := seen[0].Values; values[1] <= 0 && values[0] < best {
			best = values[0]
			run.Record(x, values, nil)
		}
	}
	return nil
}

// Two tasks in a row must take 2 in the mean. The cheapest speeds cost 18.
func ExampleCompare() {
	problem := optimize.Problem{
		Variables: []optimize.Variable{{Min: 0.5, Max: 4}, {Min: 0.5, Max: 4}},
		Outputs:   []optimize.Output{{Name: "time"}},
		Evaluator: optimize.Parallel(1, func(x []float64, r rng.Replication, row []float64) error {
			work := r.Stream("work")
			row[0] = (0.5+work.At(0, 0))/x[0] + (0.5+work.At(1, 0))/x[1]
			return nil
		}),
		Objective:   optimize.Exact(func(x []float64) float64 { return 16*x[0] + 4*x[1] }),
		Constraints: []optimize.Constraint{{Function: optimize.Mean(0), Limit: 2}},
	}
	standings, err := optimize.Compare(context.Background(), problem, optimize.CompareSettings{Runs: 5, Seed: 1},
		optimize.Contender{Name: "guess", Method: Guess{}},
		optimize.Contender{Name: "mgs", Method: &optimize.MGS{Iterations: 100, Gamma: 0.02, Lambda: 2}})
	if err != nil {
		log.Fatal(err)
	}
	for _, s := range standings {
		medians := s.Curve(0.5)
		last := medians[len(medians)-1]
		fmt.Printf("%s: cost %.1f, %+.2f from the limit, after %d simulations\n", s.Name, last.Objective, last.Violation, last.Simulations)
	}
	// Output:
	// guess: cost 18.2, -0.02 from the limit, after 4000 simulations
	// mgs: cost 17.8, +0.06 from the limit, after 4020 simulations
}
