package analytic_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/queueopt/queueopt/queue/analytic"
)

func TestJacksonWithRework(t *testing.T) {
	// Each customer makes two rounds on average. Nobody reaches the last station.
	n := must(analytic.Jackson([]analytic.Station{
		{Rate: 0.5, MeanService: 0.5, Next: []float64{0, 1}},
		{MeanService: 1, Servers: 2, Next: []float64{0, 0, 1}},
		{MeanService: 7, Servers: analytic.Infinite, Next: []float64{0.5}},
		{MeanService: 1, Next: []float64{0, 0, 0, 1}},
	}))
	assert.InEpsilon(t, 2*(0.5+1.0/3), n.MeanWait, digits)
	assert.InEpsilon(t, 2*(0.5+1.0/3+8.5), n.MeanSojourn, digits)
	assert.InEpsilon(t, 7, n.Stations[2].MeanPresent, digits)
	assert.True(t, math.IsNaN(n.Stations[2].Utilization))
	assert.Zero(t, n.Stations[3].Throughput)
}

func TestMVAAgainstEveryState(t *testing.T) {
	const population = 9
	visits := []float64{1, 2, 1}
	for _, servers := range [][3]int{{1, 1, 1}, {analytic.Infinite, 1, 1}, {3, 2, 1}, {analytic.Infinite, 4, 20}} {
		stations := []analytic.Station{
			{MeanService: 3, Servers: servers[0], Next: []float64{0, 1}},
			{MeanService: 0.8, Servers: servers[1], Next: []float64{0.5, 0, 0.5}},
			{MeanService: 1.1, Servers: servers[2], Next: []float64{0, 1}},
		}
		var total float64
		var present [3]float64
		for a := range population + 1 {
			for b := range population + 1 - a {
				state, weight := [3]int{a, b, population - a - b}, 1.0
				for i, n := range state {
					for k := 1; k <= n; k++ {
						weight *= visits[i] * stations[i].MeanService / float64(min(uint(k), uint(servers[i])))
					}
				}
				total += weight
				for i, n := range state {
					present[i] += weight * float64(n)
				}
			}
		}
		for i, m := range must(analytic.MVA(stations, population)).Stations {
			assert.InEpsilon(t, present[i]/total, m.MeanPresent, digits, "%v", servers)
		}
	}
}

// Two stations in a ring are M/M/c/K, with the single server as its source.
func TestMVAWithThousandsOfCustomers(t *testing.T) {
	got := must(analytic.MVA([]analytic.Station{
		{MeanService: 1.0 / 499, Next: []float64{0, 1}},
		{MeanService: 1, Servers: 500, Next: []float64{1}},
	}, 3000)).Stations[1]
	want := must(analytic.MMCK(499, 1, 500, 3000))
	assert.InEpsilon(t, want.MeanWait, got.MeanWait, digits)
	assert.InEpsilon(t, want.Throughput, got.Throughput, digits)
}

func TestBadNetworks(t *testing.T) {
	type stations = []analytic.Station
	for want, err := range map[string]error{
		"one station":        errOf(analytic.Jackson(nil)),
		"total arrival rate": errOf(analytic.Jackson(stations{{MeanService: 1}})),
		"never get away":     errOf(analytic.Jackson(stations{{Rate: 1, MeanService: 0.1, Next: []float64{1}}})),
		"load is 1.2":        errOf(analytic.Jackson(stations{{Rate: 0.6, MeanService: 1, Next: []float64{0.5}}})),
		"above 1":            errOf(analytic.Jackson(stations{{Rate: 1, MeanService: 1, Next: []float64{1.5}}})),
		"2 routes":           errOf(analytic.Jackson(stations{{Rate: 1, MeanService: 1, Next: []float64{0, 0}}})),
		"not closed":         errOf(analytic.MVA(stations{{MeanService: 1}}, 2)),
		"population":         errOf(analytic.MVA(stations{{MeanService: 1, Next: []float64{1}}}, 0)),
		"too large":          errOf(analytic.MVA(stations{{MeanService: 1, Servers: 1e5, Next: []float64{1}}}, 1e6)),
		"come back":          errOf(analytic.MVA(stations{{MeanService: 1, Next: []float64{0, 1}}, {MeanService: 1, Next: []float64{0, 1}}}, 2)),
	} {
		assert.ErrorContains(t, err, want)
	}
}
