package rng_test

import (
	"fmt"
	"math/rand/v2"

	"github.com/queueopt/queueopt/rng"
)

// Two designs of a single server meet the same customers, so the second shows the
// effect of faster service and not of luck.
func Example() {
	replication := rng.Replication{Seed: 1}
	arrivals, desk := replication.Stream("arrivals"), replication.Stream("desk")
	gap := rng.Exponential{Mean: 5}

	for _, mean := range []float64{4, 3.9} {
		service := rng.LogNormal{Mean: mean, CV: 0.5}
		wait, total := 0.0, 0.0
		for customer := range uint64(1000) {
			total += wait
			wait = max(0, wait+service.Quantile(desk.At(customer, 0))-gap.Quantile(arrivals.At(customer+1, 0)))
		}
		fmt.Printf("service %.1f: mean wait %.2f\n", mean, total/1000)
	}
	// Output:
	// service 4.0: mean wait 10.47
	// service 3.9: mean wait 9.34
}

// A number depends on its address, and not on what was drawn before.
func ExampleStream_At() {
	doctor := rng.Replication{Seed: 1}.Stream("doctor")
	fmt.Printf("%.4f\n", doctor.At(17, 1))
	doctor.Float64()
	fmt.Printf("%.4f\n", doctor.At(17, 1))
	// Output:
	// 0.6149
	// 0.6149
}

// A Stream can drive math/rand/v2, or gonum's distuv.
func ExampleStream() {
	random := rand.New(rng.Replication{Seed: 1}.Stream("rota"))
	fmt.Println(random.Perm(5))
	// Output: [1 0 4 3 2]
}

func ExampleValidate() {
	fmt.Println(rng.Validate(rng.Triangular{Min: 2, Mode: 1, Max: 5}))
	// Output: mode must be at least 2, not 1
}
