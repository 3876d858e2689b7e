package analytic

import (
	"errors"
	"fmt"

	"gonum.org/v1/gonum/mat"
)

// Infinite, as a station's Servers, serves every customer at once.
const Infinite = -1

// A Station is part of a network. Its service time is exponential, unless it has
// infinite servers or shares them among all present: then any law gives the same means.
type Station struct {
	// Rate is that of Poisson arrivals from outside the network.
	Rate        float64
	MeanService float64
	// Servers is their number, or Infinite. Zero is one.
	Servers int
	// Next[j] is the chance of going on to station j. The remainder leaves; a sum
	// within 1e-9 of 1 is 1.
	Next []float64
}

// A Network holds the metrics of each station, per visit, and of the whole.
type Network struct {
	Stations []Metrics
	// MeanWait and MeanSojourn are summed over a customer's visits, and
	// Throughput is the rate of leaving. In a closed network, all three are for
	// one round from the first station back to it.
	MeanWait, MeanSojourn, Throughput float64
	MeanQueue, MeanPresent            float64
}

// Jackson solves an open network, in which each station has the means of M/M/c
// at the rate that the traffic equations give it.
func Jackson(stations []Station) (Network, error) {
	if err := checkNetwork(stations); err != nil {
		return Network{}, err
	}
	outside, total := make([]float64, len(stations)), 0.0
	for i, s := range stations {
		outside[i] = s.Rate
		total += s.Rate
	}
	if err := checkPositive("total arrival rate", total); err != nil {
		return Network{}, err
	}
	rates, err := solveTraffic(routing(stations), outside)
	if err != nil {
		return Network{}, err
	}
	each := make([]Metrics, len(stations))
	for i, s := range stations {
		if s.Servers == Infinite {
			each[i] = lossless(rates[i], s.MeanService, Infinite, 0, 0)
			continue
		}
		q, err := MMC(rates[i], s.MeanService, s.servers())
		if err != nil {
			return Network{}, fmt.Errorf("%w (station %d)", err, i)
		}
		each[i] = q.Metrics
	}
	return summed(each, total), nil
}

func (s Station) servers() int {
	if s.Servers == 0 {
		return 1
	}
	return s.Servers
}

func summed(each []Metrics, throughput float64) Network {
	n := Network{Stations: each, Throughput: throughput}
	for _, m := range each {
		n.MeanQueue += m.MeanQueue
		n.MeanPresent += m.MeanPresent
	}
	n.MeanWait, n.MeanSojourn = n.MeanQueue/throughput, n.MeanPresent/throughput
	return n
}

const sumTolerance = 1e-9

func sumOf(chances []float64) (sum float64) {
	for _, p := range chances {
		sum += p
	}
	return sum
}

func checkNetwork(stations []Station) error {
	if len(stations) == 0 {
		return errors.New("analytic: there must be at least one station")
	}
	for i, s := range stations {
		servers := s.servers()
		if servers == Infinite {
			servers = 1
		}
		err := checkStation(s.Rate, s.MeanService, servers)
		for _, p := range s.Next {
			err = errors.Join(err, checkNonNegative("chance of a route", p))
		}
		if sum := sumOf(s.Next); sum > 1+sumTolerance {
			err = errors.Join(err, fmt.Errorf("analytic: the chances of the routes sum to %v, above 1", sum))
		}
		if len(s.Next) > len(stations) {
			err = errors.Join(err, fmt.Errorf("analytic: there are %d routes but %d stations", len(s.Next), len(stations)))
		}
		if err != nil {
			return fmt.Errorf("%w (station %d)", err, i)
		}
	}
	return nil
}

// routing returns the square matrix of chances, with sums near 1 made 1.
func routing(stations []Station) [][]float64 {
	next := make([][]float64, len(stations))
	for i, s := range stations {
		next[i] = make([]float64, len(stations))
		scale := 1.0
		if sum := sumOf(s.Next); sum >= 1-sumTolerance {
			scale = sum
		}
		for j, p := range s.Next {
			next[i][j] = p / scale
		}
	}
	return next
}

// solveTraffic returns the rates with rate = outside + rate·next.
func solveTraffic(next [][]float64, outside []float64) ([]float64, error) {
	n := len(next)
	visited := reach(n, func(i int) bool { return outside[i] > 0 }, func(i, j int) bool { return next[i][j] > 0 })
	canLeave := reach(n, func(i int) bool { return sumOf(next[i]) < 1-1e-12 }, func(i, j int) bool { return next[j][i] > 0 })
	balance := mat.NewDense(n, n, nil)
	for i := range n {
		if visited[i] && !canLeave[i] {
			return nil, fmt.Errorf("analytic: %w: customers who reach station %d never get away", ErrUnstable, i)
		}
		for j, p := range next[i] {
			if visited[i] {
				balance.Set(j, i, -p)
			}
		}
		balance.Set(i, i, balance.At(i, i)+1)
	}
	var solved mat.VecDense
	if err := solved.SolveVec(balance, mat.NewVecDense(n, outside)); err != nil {
		return nil, fmt.Errorf("analytic: the traffic equations cannot be solved: %w", err)
	}
	rates := make([]float64, n)
	for i := range rates {
		if visited[i] {
			rates[i] = max(solved.AtVec(i), 0)
		}
	}
	return rates, nil
}

// reach marks the nodes that edges lead to from a start.
func reach(n int, start func(int) bool, edge func(from, to int) bool) []bool {
	seen := make([]bool, n)
	var visit func(int)
	visit = func(from int) {
		seen[from] = true
		for to := range n {
			if !seen[to] && edge(from, to) {
				visit(to)
			}
		}
	}
	for i := range n {
		if !seen[i] && start(i) {
			visit(i)
		}
	}
	return seen
}
