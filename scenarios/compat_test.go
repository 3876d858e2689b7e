package scenarios_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/queueopt/queueopt/optimize"
	"github.com/queueopt/queueopt/queue"
	"github.com/queueopt/queueopt/rng"
	"github.com/queueopt/queueopt/scenarios"
)

// These tests fix what version 1 of the format means. Later versions must pass them unchanged.

func TestVersion1Network(t *testing.T) {
	s, err := scenarios.Load("../testdata/compat/scenario-v1.json")
	require.NoError(t, err)
	assert.Equal(t, []float64{0.5, 3, 2, 3, 1, 0.25}, s.Design())
	assert.Equal(t, []scenarios.Parameter{{Name: "demand", Value: 6}, {Name: "limit", Value: 30}}, s.Parameters)
	assert.Equal(t, queue.Run{Duration: 180, Warmup: 60, Close: true}, s.Run)

	network, err := s.Network(s.Design())
	require.NoError(t, err)
	sides := []string{"left", "right"}
	assert.Equal(t, []queue.Class{{Name: "urgent", Priority: 1}, {Name: "routine", Priority: 2}, {Name: "bulk"}}, network.Classes)
	assert.Equal(t, []queue.Arrivals{
		{To: queue.To("front desk"), Class: "urgent", Rate: 0.1},
		{To: queue.To("front desk"), Class: "routine", Interarrival: rng.Erlang{Mean: 12, K: 2}, First: new(0.5)},
		{
			To: queue.Route{RoundRobin: sides}, Class: "routine", Batch: rng.Deterministic{Value: 2},
			Profile: queue.Profile{Step: 60, Rates: []float64{0.05, 0, 0.1}},
		},
		{To: queue.To("left"), Class: "bulk", Times: []float64{0, 5, 60}, Batch: rng.Empirical{Values: []float64{1, 3}, Weights: []float64{3, 1}}},
		{To: queue.To("right"), Class: "bulk", Times: []float64{0, 1.5, 10}},
		{To: queue.To("doctor"), Class: "routine", Initial: 2},
	}, network.Arrivals)
	assert.Equal(t, []queue.Station{
		{
			Name: "front desk", Service: rng.Exponential{Mean: 2}, Servers: 3, Capacity: 10, Balk: []float64{0, 0, 0, 0.5},
			Patience: rng.Weibull{Mean: 20, Shape: 2}, Retry: queue.Retry{P: 0.5, After: rng.Uniform{Min: 2, Max: 6}},
			Next: queue.Route{ByClass: []queue.ClassRoute{
				{Class: "urgent", Route: queue.To("doctor")},
				{Class: "routine", Route: queue.Route{Random: []queue.Branch{{Station: "doctor", P: 0.25}, {Station: "nurse", P: 0.5}}}},
				{Class: "bulk"},
			}},
		},
		{
			Name: "doctor", Discipline: queue.Preemptive, Shifts: queue.Shifts{Step: 60, Counts: []int{2, 3, 1}, AtEnd: queue.Resume},
			ServiceByClass: []queue.ClassTime{
				{Class: "urgent", Time: rng.LogNormal{Mean: 8, CV: 0.5}}, {Class: "routine", Time: rng.LogNormal{Mean: 4, CV: 0.25}},
			},
			PatienceByClass: []queue.ClassTime{{Class: "routine", Time: rng.Pareto{Mean: 60, Shape: 3}}},
			Next:            queue.Route{Fork: []string{"lab", "scan"}, Then: &queue.Route{ShortestQueue: sides}},
		},
		{
			Name: "nurse", Service: rng.Gamma{Mean: 4, CV: 0.5}, Discipline: queue.LIFO, Next: queue.To("pharmacy"),
			Shifts: queue.Shifts{Step: 30, Counts: []int{2, 1}, AtEnd: queue.Restart},
		},
		{Name: "lab", Service: rng.HyperExponential{Mean: 3, CV: 2}, Servers: 2, Discipline: queue.Shared},
		{Name: "scan", Service: rng.Normal{Mean: 10, SD: 2}, Servers: queue.Infinite},
		{
			Name: "left", Service: rng.Triangular{Min: 0.5, Mode: 1, Max: 3}, Discipline: queue.Priority,
			Breakdowns: queue.Breakdowns{Up: rng.Gamma{Mean: 240, CV: 0.5}, Repair: rng.Gamma{Mean: 10, CV: 0.5}},
		},
		{
			Name: "right", Service: rng.Sequence{Values: []float64{1, 2, 3}}, Discipline: queue.Random, Patience: rng.Deterministic{Value: 45},
			Shifts: queue.Shifts{Step: 20, Counts: []int{1, 0, 2}},
		},
		{Name: "pharmacy", Service: rng.Deterministic{Value: 2}, Capacity: 2, Block: true},
	}, network.Stations)
}

func TestVersion1Goal(t *testing.T) {
	s, err := scenarios.Load("../testdata/compat/scenario-v1.json")
	require.NoError(t, err)
	p, err := s.Problem()
	require.NoError(t, err)
	assert.Equal(t, []optimize.Variable{
		{Name: "mu", Min: 0.1, Max: 2}, {Name: "clerks", Min: 1, Max: 4, Integer: true},
		{Name: "staff[0]", Max: 9, Integer: true}, {Name: "staff[1]", Max: 9, Integer: true}, {Name: "staff[2]", Max: 9, Integer: true},
		{Name: "share", Min: 0.25, Max: 0.25},
	}, p.Variables)
	level := func(from, to float64) queue.Metric {
		return queue.Metric{Kind: queue.ServiceLevel, Station: "front desk", Within: 0.5, During: queue.Period{From: from, To: to}}
	}
	require.Equal(t, []queue.Metric{
		{Kind: queue.MeanWait}, level(60, 120), level(120, 180), level(180, 240),
		{Kind: queue.MeanWait, Station: "doctor", During: queue.Period{To: 90, Every: 180}},
		{Kind: queue.MeanWait, Station: "doctor", During: queue.Period{From: 90, To: 180, Every: 180}},
	}, p.Metrics)

	x, mean := s.Design(), []float64{10, 11, 12, 13, 14, 15}
	assert.InDelta(t, -math.Pow(0.5, math.Sqrt2)+6+6+1+20, p.Objective.Value(x, mean), 1e-12)
	assert.Equal(t, []stated{
		{"`front desk`.during(1h, 2h).service_level(30s) >= 0.8", 11, 0.8, true},
		{"`front desk`.during(2h, 3h).service_level(30s) >= 0.8", 12, 0.8, true},
		{"`front desk`.during(3h, 4h).service_level(30s) >= 0.8", 13, 0.8, true},
		{"doctor.during(0min, 90min, 3h).mean_wait <= limit", 14, 30, false},
		{"doctor.during(90min, 180min, 3h).mean_wait <= limit", 15, 30, false},
		{"staff[0] + staff[1] <= 2*clerks", -1, 0, false},
	}, state(p.Constraints, x, mean))
}

func TestVersion1Outputs(t *testing.T) {
	s, err := scenarios.Load("../testdata/compat/scenario-v1-outputs.json")
	require.NoError(t, err)
	p, err := s.OutputProblem()
	require.NoError(t, err)
	assert.Equal(t, []optimize.Output{{Name: "wait"}, {Name: "profit"}, {Name: "late jobs"}}, p.Outputs)
	assert.Equal(t, []float64{2, 2, 2}, p.Start)
	assert.True(t, p.Maximize)
	mean := []float64{3, 50, 0.2}
	assert.Equal(t, 46.0, p.Objective.Value(p.Start, mean))
	assert.Equal(t, []stated{{"0.1 >= `late jobs`", 0.2, 0.1, false}, {"wait <= profit/10", -2, 0, false}}, state(p.Constraints, p.Start, mean))
}

type stated struct {
	name         string
	value, limit float64
	atLeast      bool
}

func state(constraints []optimize.Constraint, x, mean []float64) (all []stated) {
	for _, c := range constraints {
		all = append(all, stated{c.Name, c.Function.Value(x, mean), c.Limit, c.AtLeast})
	}
	return all
}
