package analytic

import (
	"fmt"

	"gonum.org/v1/gonum/mathext"
)

// MMCK solves M/M/c/K: exponential service, and room for capacity customers,
// those in service included. Those who find it full are lost, so it is stable
// at any load.
func MMCK(rate, meanService float64, servers, capacity int) (Queue, error) {
	if err := checkStation(rate, meanService, servers); err != nil {
		return Queue{}, err
	}
	if capacity < servers {
		return Queue{}, fmt.Errorf("analytic: the capacity (%d) must be at least the number of servers (%d)", capacity, servers)
	}
	c := chain{offered: rate * meanService, servers: servers, capacity: capacity}
	present, err := c.solve()
	if err != nil {
		return Queue{}, err
	}
	m, atOnce := c.metrics(present, meanService)
	return Queue{m, boundedLaw{c, present, meanService, atOnce + m.PWait}}, nil
}

// boundedLaw is the wait in M/M/c/K: one who finds n present waits for n-c+1
// departures.
type boundedLaw struct {
	chain
	present     occupancy
	meanService float64
	admitted    float64
}

func (l boundedLaw) startedBy(t float64) float64 { return l.admitted * (1 - l.waitBeyond(t)) }

func (l boundedLaw) waitBeyond(t float64) float64 {
	departures := min(t/l.meanService*float64(l.servers), 1e300)
	var beyond float64
	for i, p := range l.present.p {
		if n := l.present.first + i; n >= l.servers && n < l.capacity {
			beyond += p * mathext.GammaIncRegComp(float64(n-l.servers+1), departures)
		}
	}
	return beyond / l.admitted
}
