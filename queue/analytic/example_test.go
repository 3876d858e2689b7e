package analytic_test

import (
	"fmt"
	"log"

	"github.com/queueopt/queueopt/queue/analytic"
)

// How many agents answer 80% of 200 calls an hour within 20 seconds?
func ExampleMMC() {
	for agents := 12; agents <= 14; agents++ {
		centre, err := analytic.MMC(200.0/3600, 180, agents)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%d agents: %.1f%% in time, mean wait %.0f s\n", agents, 100*centre.ServiceLevel(20), centre.MeanWait)
	}
	// Output:
	// 12 agents: 64.0% in time, mean wait 40 s
	// 13 agents: 79.6% in time, mean wait 17 s
	// 14 agents: 88.8% in time, mean wait 8 s
}

func ExampleErlangA() {
	centre, err := analytic.ErlangA(9.5, 1, 10, 2)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.1f%% wait, %.1f%% hang up\n", 100*centre.PWait, 100*centre.PAbandon)
	// Output: 54.6% wait, 8.4% hang up
}

// Three machines each run for 10 hours between failures, and share one mechanic.
func ExampleMVA() {
	shop, err := analytic.MVA([]analytic.Station{
		{MeanService: 10, Servers: analytic.Infinite, Next: []float64{0, 1}},
		{MeanService: 2, Next: []float64{1, 0}},
	}, 3)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("the mechanic is busy %.0f%% of the time\n", 100*shop.Stations[1].Utilization)
	// Output: the mechanic is busy 47% of the time
}
