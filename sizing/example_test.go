package sizing_test

import (
	"context"
	"fmt"
	"log"

	"github.com/queueopt/queueopt/optimize"
	"github.com/queueopt/queueopt/queue"
	"github.com/queueopt/queueopt/rng"
	"github.com/queueopt/queueopt/sizing"
)

// How many nurses and doctors keep the mean wait under five minutes?
func ExampleTune() {
	problem := sizing.Problem{
		Variables: []optimize.Variable{
			{Name: "nurses", Min: 1, Max: 20, Integer: true},
			{Name: "doctors", Min: 1, Max: 20, Integer: true},
		},
		Network: func(x []float64) (queue.Network, error) {
			return queue.Network{
				Arrivals: []queue.Arrivals{{To: queue.To("triage"), Rate: 0.25}},
				Stations: []queue.Station{
					{Name: "triage", Servers: int(x[0]), Service: rng.Exponential{Mean: 3}, Next: queue.To("doctor")},
					{Name: "doctor", Servers: int(x[1]), Service: rng.Exponential{Mean: 12}},
				},
			}, nil
		},
		Run:    queue.Run{Customers: 1000, Warmup: 100},
		Cost:   func(x []float64) float64 { return 40*x[0] + 120*x[1] },
		Limits: []sizing.Limit{{Metric: queue.Metric{Kind: queue.MeanWait}, Value: 5}},
	}
	best, err := sizing.Tune(context.Background(), problem, sizing.Settings{}, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s: %g nurses and %g doctors cost %g\n", best.Status, best.X[0], best.X[1], best.Objective.Value)
	for _, fewer := range best.OneFewer {
		fmt.Printf("with one fewer of the %s, the limit is missed: %t\n", problem.Variables[fewer.Variable].Name, fewer.Constraints[0].Misses)
	}
	// Output:
	// feasible: 2 nurses and 5 doctors cost 680
	// with one fewer of the nurses, the limit is missed: true
	// with one fewer of the doctors, the limit is missed: true
}

// How fast must a server be for a mean response of half a second, and what would
// a looser promise save?
func ExampleTune_speed() {
	problem := sizing.Problem{
		Variables: []optimize.Variable{{Name: "rate", Min: 1, Max: 100}},
		Network: func(x []float64) (queue.Network, error) {
			return queue.Network{
				Arrivals: []queue.Arrivals{{To: queue.To("server"), Rate: 3}},
				Stations: []queue.Station{{Name: "server", Service: rng.Exponential{Mean: 1 / x[0]}}},
			}, nil
		},
		Run:    queue.Run{Customers: 1000, Warmup: 100},
		Cost:   func(x []float64) float64 { return 10 * x[0] },
		Limits: []sizing.Limit{{Metric: queue.Metric{Kind: queue.MeanSojourn}, Value: 0.5}},
	}
	best, err := sizing.Tune(context.Background(), problem, sizing.Settings{}, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s at a rate of %.1f\n", best.Status, best.X[0])
	fmt.Printf("another 0.1 s would save about %.0f\n", 0.1*best.Constraints[0].ShadowPrice)
	// Output:
	// feasible at a rate of 5.0
	// another 0.1 s would save about 4
}
