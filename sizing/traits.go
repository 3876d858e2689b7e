package sizing

import (
	"math"
	"slices"

	"github.com/queueopt/queueopt/queue"
	"github.com/queueopt/queueopt/rng"
)

// deterministicAt reports whether no valid design among these has anything random.
func (p Problem) deterministicAt(designs ...[]float64) bool {
	return !slices.ContainsFunc(designs, func(x []float64) bool {
		network, err := p.Network(x)
		return err == nil && !deterministic(network)
	})
}

// deterministic reports whether every replication of n is the same.
func deterministic(n queue.Network) bool {
	for _, a := range n.Arrivals {
		if a.Rate > 0 || len(a.Profile.Rates) > 0 || varies(a.Batch) || varies(a.Interarrival) || randomRoute(a.To) {
			return false
		}
	}
	return !slices.ContainsFunc(n.Stations, randomStation)
}

func randomStation(s queue.Station) bool {
	times := []rng.Distribution{s.Service, s.Patience, s.Retry.After, s.Breakdowns.Up, s.Breakdowns.Repair}
	for _, own := range slices.Concat(s.ServiceByClass, s.PatienceByClass) {
		times = append(times, own.Time)
	}
	return slices.ContainsFunc(times, varies) || s.Discipline == queue.Random ||
		slices.ContainsFunc(s.Balk, uncertain) || uncertain(s.Retry.P) || randomRoute(s.Next)
}

func randomRoute(r queue.Route) bool {
	return r.Rule != nil || r.Then != nil && randomRoute(*r.Then) ||
		slices.ContainsFunc(r.Random, func(b queue.Branch) bool { return uncertain(b.P) }) ||
		slices.ContainsFunc(r.ByClass, func(c queue.ClassRoute) bool { return randomRoute(c.Route) })
}

func uncertain(p float64) bool { return p > 0 && p < 1 }

func varies(d rng.Distribution) bool {
	switch d.(type) {
	case nil, rng.Deterministic, rng.Sequence:
		return false
	}
	_, variance := d.Moments()
	return variance != 0
}

// Rough seconds for one customer's visit to a station. They set how much
// precision the search can afford, and come from no clock so that runs repeat.
const (
	lineVisitCost  = 3e-9
	eventVisitCost = 60e-9
)

// replicationCost estimates the seconds that one replication takes, or gives 0.
func replicationCost(n queue.Network, run queue.Run) float64 {
	traffic, err := queue.Analyze(n, run)
	if err != nil {
		return 0
	}
	visitRate := 0.0
	for _, load := range traffic.Stations {
		visitRate += load.Rate
	}
	visits := visitRate * (run.Duration + run.Warmup)
	if run.Customers > 0 {
		visits = visitRate / arrivalRate(traffic) * (float64(run.Customers) + run.Warmup)
	}
	if !(visits > 0) || math.IsInf(visits, 0) {
		visits = finiteVisits(n, run)
	}
	if len(n.Arrivals) == 1 && !slices.ContainsFunc(n.Stations, needsEvents) {
		return visits * lineVisitCost
	}
	return visits * eventVisitCost
}

// finiteVisits guesses the visits in a network that has no steady arrivals. A
// closed one is taken to go round at the pace of its slowest station.
func finiteVisits(n queue.Network, run queue.Run) float64 {
	population := 0.0
	for _, a := range n.Arrivals {
		population += float64(a.Initial + len(a.Times))
	}
	pace := math.Inf(1)
	for _, s := range n.Stations {
		servers := min(population, float64(max(s.Servers, 1)))
		if s.Servers == queue.Infinite {
			servers = population
		}
		if s.Service != nil {
			mean, _ := s.Service.Moments()
			pace = min(pace, servers/mean)
		}
	}
	rounds := max(population, float64(run.Customers))
	if closed := pace * (run.Duration + run.Warmup); run.Duration > 0 && closed < math.Inf(1) {
		rounds = max(rounds, closed)
	}
	return rounds * float64(len(n.Stations))
}

// needsEvents reports whether s is more than a plain single server in a line.
func needsEvents(s queue.Station) bool {
	return s.Servers > 1 || s.Servers == queue.Infinite || len(s.Shifts.Counts) > 0 || s.Discipline != queue.FIFO ||
		s.Capacity > 0 || len(s.Balk) > 0 || s.Patience != nil || len(s.PatienceByClass) > 0 || s.Breakdowns.Up != nil ||
		s.Next.Station == "" && len(s.Next.Random)+len(s.Next.ShortestQueue)+len(s.Next.RoundRobin)+len(s.Next.ByClass)+len(s.Next.Fork) > 0
}
