package analytic

import (
	"fmt"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"
)

// A chain is the birth-death process of the number present, with time measured
// in mean service times.
type chain struct {
	offered           float64
	servers, capacity int
	impatience        float64 // each waiting customer's rate of abandoning
}

// occupancy is the law of the number present: p[i] is the chance of first+i.
type occupancy struct {
	first int
	p     []float64
}

func (c chain) deathRate(n int) float64 {
	return float64(min(n, c.servers)) + float64(max(n-c.servers, 0))*c.impatience
}

// solve works outwards from the likeliest state, so that no weight overflows,
// and stops on each side where the weights no longer matter.
func (c chain) solve() (occupancy, error) {
	const negligible = 1e-300
	mode := sort.Search(c.capacity, func(n int) bool { return c.deathRate(n+1) >= c.offered })
	first, weights := mode, []float64{1}
	for w := 1.0; first > 0 && w > negligible && len(weights) <= maxSize; first-- {
		w *= c.deathRate(first) / c.offered
		weights = append(weights, w)
	}
	slices.Reverse(weights)
	for n, w := mode, 1.0; n < c.capacity && w > negligible && len(weights) <= maxSize; n++ {
		w *= c.offered / c.deathRate(n+1)
		weights = append(weights, w)
	}
	if len(weights) > maxSize {
		return occupancy{}, fmt.Errorf("analytic: the number present ranges over more than %d values", maxSize)
	}
	floats.Scale(1/floats.Sum(weights), weights)
	return occupancy{first, weights}, nil
}

// metrics also returns the share of arrivals that start at once.
func (c chain) metrics(o occupancy, meanService float64) (m Metrics, atOnce float64) {
	var busy float64
	for i, p := range o.p {
		n := o.first + i
		busy += p * float64(min(n, c.servers))
		m.MeanQueue += p * float64(max(n-c.servers, 0))
		switch {
		case n < c.servers:
			atOnce += p
		case n < c.capacity:
			m.PWait += p
		default:
			m.PLost = p
		}
	}
	m.MeanPresent = m.MeanQueue + busy
	m.Throughput = busy / meanService
	m.Utilization = math.Min(busy/float64(c.servers), 1)
	m.MeanSojourn = meanService
	if admitted := c.offered * (atOnce + m.PWait); admitted > 0 {
		m.PAbandon = c.impatience * m.MeanQueue / c.offered
		m.MeanWait = m.MeanQueue / admitted * meanService
		m.MeanSojourn = m.MeanPresent / admitted * meanService
	}
	return m, atOnce
}
