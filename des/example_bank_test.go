package des_test

import (
	"context"
	"fmt"
	"log"

	"github.com/queueopt/queueopt/des"
	"github.com/queueopt/queueopt/queue"
	"github.com/queueopt/queueopt/rng"
)

// A bank has three tellers, and customers who walk out after ten minutes in line.
// Written as processes, it gives what package queue gives for the same customers.
func Example_bank() {
	const tellerCount, patience = 3, 10
	arrivals, needs := customers(5000)

	var sim des.Simulation
	tellers := des.NewResource(&sim, tellerCount)
	var waited, walkedOut float64
	sim.Start("door", func(door *des.Process) {
		for i, arrival := range arrivals {
			door.Advance(arrival - door.Now())
			sim.Start("customer", func(p *des.Process) {
				served := tellers.AcquireWithin(p, patience)
				waited += p.Now() - arrival
				if !served {
					walkedOut++
					return
				}
				p.Advance(needs[i])
				tellers.Release()
			})
		}
	})
	if err := sim.Run(context.Background()); err != nil {
		log.Fatal(err)
	}
	n := float64(len(arrivals))
	report("des", waited/n, walkedOut/n, tellers.Utilization())

	bank := queue.Network{
		Arrivals: []queue.Arrivals{{To: queue.To("tellers"), Times: arrivals}},
		Stations: []queue.Station{{
			Name: "tellers", Servers: tellerCount,
			Service: rng.Sequence{Values: needs}, Patience: rng.Deterministic{Value: patience},
		}},
	}
	result, err := queue.Simulate(context.Background(), bank, queue.Settings{Replications: 1})
	if err != nil {
		log.Fatal(err)
	}
	get := func(kind queue.Kind) float64 { return result.Get(queue.Metric{Kind: kind, Station: "tellers"}).Value }
	report("queue", get(queue.MeanWait), get(queue.PAbandon), get(queue.Utilization))
	// Output:
	// des    wait 3.5538 min, walked out 6.50%, tellers busy 84.55%
	// queue  wait 3.5538 min, walked out 6.50%, tellers busy 84.55%
}

// customers draws when each customer comes, and how long they need a teller.
func customers(n int) (arrivals, needs []float64) {
	replication := rng.Replication{Seed: 1}
	door, desk := replication.Stream("door"), replication.Stream("desk")
	now := 0.0
	for range n {
		now += rng.Exponential{Mean: 2}.Quantile(door.Float64())
		arrivals = append(arrivals, now)
		needs = append(needs, rng.LogNormal{Mean: 5.5, CV: 0.8}.Quantile(desk.Float64()))
	}
	return arrivals, needs
}

func report(name string, meanWait, walkedOut, utilization float64) {
	fmt.Printf("%-5s  wait %.4f min, walked out %.2f%%, tellers busy %.2f%%\n", name, meanWait, 100*walkedOut, 100*utilization)
}
