package analytic

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// byConvolution solves a closed network that has stations of several servers.
// There the recursion of mean value analysis subtracts nearly equal numbers and
// soon gives nonsense. The normalising constants of the product form give the
// same answer from sums of positive terms, kept as logarithms.
func byConvolution(centres []centre, population int) (throughput float64, queues []float64) {
	var finite []int
	delay := centre{servers: population}
	for i, c := range centres {
		if c.servers == Infinite {
			delay.demand += c.demand
		} else {
			finite = append(finite, i)
		}
	}
	queues = make([]float64, len(centres))
	// solve is given the constants of the network without the stations in part.
	var solve func(part []int, rest []float64)
	solve = func(part []int, rest []float64) {
		if len(part) == 1 {
			throughput, queues[part[0]] = centres[part[0]].within(rest)
			return
		}
		halves := [2][]int{part[:len(part)/2], part[len(part)/2:]}
		for h, half := range halves {
			constants := rest
			for _, i := range halves[1-h] {
				constants = centres[i].joinedTo(constants)
			}
			solve(half, constants)
		}
	}
	solve(finite, delay.logWeights(population))
	return throughput, queues
}

// logWeights returns the centre's factor in the product form, for 0 to n present.
func (c centre) logWeights(n int) []float64 {
	weights := make([]float64, n+1)
	for k := 1; k <= n; k++ {
		weights[k] = weights[k-1] + math.Log(c.demand/float64(min(k, c.servers)))
	}
	return weights
}

// joinedTo returns the log constants of a network with c added. Once all servers
// are busy the weights are geometric, so one running sum covers those states.
func (c centre) joinedTo(rest []float64) []float64 {
	weights := c.logWeights(c.servers)
	step := math.Log(c.demand / float64(c.servers))
	joined, terms := make([]float64, len(rest)), make([]float64, 0, c.servers+1)
	allBusy := math.Inf(-1)
	for n := range rest {
		if n >= c.servers {
			allBusy = floats.LogSumExp(append(terms[:0], allBusy+step, weights[c.servers]+rest[n-c.servers]))
		}
		terms = append(terms[:0], allBusy)
		for k := 0; k < c.servers && k <= n; k++ {
			terms = append(terms, weights[k]+rest[n-k])
		}
		joined[n] = floats.LogSumExp(terms)
	}
	return joined
}

// within returns the throughput, and c's mean queue, given the rest of the network.
func (c centre) within(rest []float64) (throughput, queue float64) {
	population := len(rest) - 1
	whole := c.joinedTo(rest)
	for k, weight := range c.logWeights(population) {
		if k > c.servers {
			queue += float64(k-c.servers) * math.Exp(weight+rest[population-k]-whole[population])
		}
	}
	return math.Exp(whole[population-1] - whole[population]), queue
}
