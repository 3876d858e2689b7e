package analytic

import (
	"errors"
	"fmt"
	"math"
	"slices"
)

// maxSteps bounds the work of MVA to a few seconds.
const maxSteps = 2e8

// MVA solves a closed network of one class by mean value analysis. Nobody
// arrives or leaves: each Rate must be 0, each Next must sum to 1, and customers
// must keep coming back to the first station. PWait is not given.
func MVA(stations []Station, population int) (Network, error) {
	if err := checkClosed(stations, population); err != nil {
		return Network{}, err
	}
	visits, err := visitsPerRound(stations)
	if err != nil {
		return Network{}, err
	}
	centres := make([]centre, len(stations))
	for i, s := range stations {
		centres[i] = centre{demand: visits[i] * s.MeanService, servers: s.servers()}
		if centres[i].servers >= population {
			centres[i].servers = Infinite
		}
	}
	solve := byArrivalTheorem
	if slices.ContainsFunc(centres, func(c centre) bool { return c.servers > 1 }) {
		solve = byConvolution
	}
	if steps := workOf(centres, population); steps > maxSteps {
		return Network{}, fmt.Errorf("analytic: the closed network is too large: it takes %.1g steps, and the limit is %.1g", steps, maxSteps)
	}
	throughput, queues := solve(centres, population)
	each := make([]Metrics, len(stations))
	for i, s := range stations {
		rate, wait := visits[i]*throughput, 0.0
		if rate > 0 {
			wait = queues[i] / rate
		}
		each[i] = lossless(rate, s.MeanService, s.servers(), wait, math.NaN())
	}
	return summed(each, throughput), nil
}

func checkClosed(stations []Station, population int) error {
	if err := checkNetwork(stations); err != nil {
		return err
	}
	for i, s := range stations {
		if s.Rate != 0 || sumOf(s.Next) < 1-sumTolerance {
			return fmt.Errorf("analytic: the network is not closed: customers arrive or leave at station %d", i)
		}
	}
	return checkCount("population", population)
}

// visitsPerRound cuts the network open where customers return to station 0.
func visitsPerRound(stations []Station) ([]float64, error) {
	next := routing(stations)
	for i := range next {
		next[i][0] = 0
	}
	start := make([]float64, len(stations))
	start[0] = 1
	visits, err := solveTraffic(next, start)
	if err != nil {
		return nil, errors.New("analytic: customers do not all come back to the first station")
	}
	return visits, nil
}

// A centre is a station, by the service that one round demands of it.
type centre struct {
	demand  float64
	servers int
}

func workOf(centres []centre, population int) float64 {
	servers, several := 0.0, false
	for _, c := range centres {
		servers += float64(max(c.servers, 1))
		several = several || c.servers > 1
	}
	if several {
		servers *= 2 * math.Log2(2*float64(len(centres)))
	}
	return servers * float64(population)
}

// byArrivalTheorem adds one customer at a time, who on arriving sees the network
// as it was without them. It takes single and infinite servers.
func byArrivalTheorem(centres []centre, population int) (throughput float64, queues []float64) {
	present, waits := make([]float64, len(centres)), make([]float64, len(centres))
	for n := 1; n <= population; n++ {
		round := 0.0
		for i, c := range centres {
			if c.servers != Infinite {
				waits[i] = c.demand * present[i]
			}
			round += waits[i] + c.demand
		}
		throughput = float64(n) / round
		for i, c := range centres {
			present[i] = throughput * (waits[i] + c.demand)
		}
	}
	for i := range waits {
		waits[i] *= throughput
	}
	return throughput, waits
}
