package optimize_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/queueopt/queueopt/optimize"
	"github.com/queueopt/queueopt/rng"
)

// How fast must each of two steps be, at the least cost, for the two together
// to take an hour on average?
func ExampleMinimize() {
	problem := optimize.Problem{
		Variables: []optimize.Variable{{Name: "cut", Min: 0.1, Max: 100}, {Name: "sew", Min: 0.1, Max: 100}},
		Outputs:   []optimize.Output{{Name: "hours"}},
		Evaluator: optimize.Parallel(0, func(x []float64, r rng.Replication, row []float64) error {
			work := r.Stream("work") // the same numbers at every design
			for _, speed := range x {
				row[0] += (0.9 + 0.2*work.Float64()) / speed
			}
			return nil
		}),
		Objective:   optimize.Exact(func(x []float64) float64 { return 4*x[0] + x[1] }),
		Constraints: []optimize.Constraint{{Name: "hours", Function: optimize.Mean(0), Limit: 1}},
	}
	result, err := optimize.Minimize(context.Background(), problem, optimize.Settings{Seed: 1}, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s: speeds %.1f cost %.1f\n", result.Status, result.X, result.Objective.Value)
	fmt.Printf("at the margin, an hour more would save %.0f\n", result.Constraints[0].ShadowPrice)
	// Output:
	// feasible: speeds [1.5 3.0] cost 9.0
	// at the margin, an hour more would save 9
}

// grid is a method of our own: it tries evenly spaced values of one variable.
type grid struct{ points, replications int }

func (g grid) Search(ctx context.Context, run *optimize.Run) error {
	v := run.Variables()[0]
	replications := run.Replications(rng.Search, g.replications)
	best := math.Inf(1)
	for i := range g.points {
		x := []float64{v.Min + (v.Max-v.Min)*float64(i)/float64(g.points-1)}
		seen, err := run.Evaluate(ctx, [][]float64{x}, [][]rng.Replication{replications})
		if err != nil {
			return err
		}
		if values := seen[0].Values; values[0] < best {
			best = values[0]
			run.Record(x, values, nil)
		}
	}
	return nil
}

func ExampleMethod() {
	// A baker makes x loaves at 1 each and sells them at 4 to between 0 and 100 customers.
	problem := optimize.Problem{
		Variables: []optimize.Variable{{Name: "loaves", Max: 100}},
		Outputs:   []optimize.Output{{Name: "profit"}},
		Evaluator: optimize.Parallel(0, func(x []float64, r rng.Replication, row []float64) error {
			row[0] = 4*min(x[0], 100*r.Stream("demand").Float64()) - x[0]
			return nil
		}),
		Objective: optimize.Mean(0),
		Maximize:  true,
	}
	result, err := optimize.Minimize(context.Background(), problem, optimize.Settings{Seed: 1}, grid{points: 5, replications: 500})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(result.X)
	// Output: [75]
}
