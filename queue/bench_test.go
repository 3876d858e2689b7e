package queue_test

import (
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/queueopt/queueopt/queue"
	"github.com/queueopt/queueopt/rng"
)

// line returns single exponential servers in a row, fed at rate 1.
func line(rates ...float64) queue.Network {
	n := queue.Network{Arrivals: []queue.Arrivals{{To: queue.To("s0"), Rate: 1}}}
	for i, rate := range rates {
		s := queue.Station{Name: "s" + strconv.Itoa(i), Service: rng.Exponential{Mean: 1 / rate}}
		if i+1 < len(rates) {
			s.Next = queue.To("s" + strconv.Itoa(i+1))
		}
		n.Stations = append(n.Stations, s)
	}
	return n
}

func oneStation(rate float64, s queue.Station) queue.Network {
	s.Name = "s"
	return queue.Network{Arrivals: []queue.Arrivals{{To: queue.To("s"), Rate: rate}}, Stations: []queue.Station{s}}
}

func BenchmarkSimulate(b *testing.B) {
	unit := rng.Exponential{Mean: 1}
	line5 := line(1.55, 1.7, 1.7, 1.61, 1.55)
	for _, c := range []struct {
		name      string
		network   queue.Network
		engine    queue.Engine
		customers int
	}{
		{"event/mm1", line(1 / 0.9), queue.EventEngine, 100_000},
		{"event/line5", line5, queue.EventEngine, 1000},
		{"event/abandon", oneStation(9.5, queue.Station{Service: unit, Servers: 10, Patience: rng.Exponential{Mean: 2}}), queue.EventEngine, 100_000},
		{"event/shared", oneStation(0.9, queue.Station{Service: unit, Discipline: queue.Shared}), queue.EventEngine, 100_000},
		{"recursion/line5", line5, queue.RecursionEngine, 1000},
		{"recursion/mmc", oneStation(9, queue.Station{Service: unit, Servers: 10}), queue.RecursionEngine, 100_000},
	} {
		b.Run(c.name, func(b *testing.B) {
			s := queue.Settings{Run: queue.Run{Customers: c.customers}, Engine: c.engine, Workers: 1, Replications: 800_000 / c.customers}
			for b.Loop() {
				_, err := queue.Simulate(b.Context(), c.network, s)
				require.NoError(b, err)
			}
			visits := b.N * s.Replications * c.customers * len(c.network.Stations)
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(visits), "ns/visit")
		})
	}
}
