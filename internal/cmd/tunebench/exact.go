package main

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/mat"

	"github.com/queueopt/queueopt/internal/theory"
	"github.com/queueopt/queueopt/queue"
	"github.com/queueopt/queueopt/sizing"
)

// exactMetrics returns the metrics' steady-state values, where theory has them all.
func exactMetrics(n queue.Network, run queue.Run, metrics []queue.Metric) ([]float64, bool) {
	if run.Warmup == 0 {
		return nil, false // a run that starts empty waits less than the steady state
	}
	results := theory.Exact(n, run, metrics...)
	values := make([]float64, len(metrics))
	for k, m := range metrics {
		i := slices.IndexFunc(results, func(r theory.Result) bool { return r.Metric == m })
		if i < 0 {
			return nil, false
		}
		values[k] = results[i].Value
	}
	return values, true
}

// exactPrices returns the multipliers at an optimum inside the ranges: those
// with which the binding constraints' gradients cancel the objective's.
func exactPrices(p sizing.Problem, best []float64) ([]float64, error) {
	var failure error
	at := func(f func(x, metrics []float64) float64) func(x []float64) float64 {
		return func(x []float64) float64 {
			network, err := p.Network(x)
			if err != nil {
				failure = err
				return math.NaN()
			}
			metrics, ok := exactMetrics(network, p.Run, p.Metrics)
			if !ok {
				failure = errors.New("theory has no formula for the shadow prices")
				return math.NaN()
			}
			return f(x, metrics)
		}
	}
	central := &fd.Settings{Formula: fd.Central}
	var binding []int
	var gradients []float64
	for j, c := range p.Constraints {
		if f := at(c.Function.Value); math.Abs(f(best)/c.Limit-1) < 1e-6 {
			binding, gradients = append(binding, j), append(gradients, fd.Gradient(nil, f, best, central)...)
		}
	}
	slope := mat.NewVecDense(len(best), fd.Gradient(nil, at(p.Objective.Value), best, central))
	if failure != nil || len(binding) == 0 {
		return nil, failure
	}
	var multipliers mat.VecDense
	if err := multipliers.SolveVec(mat.NewDense(len(binding), len(best), gradients).T(), slope); err != nil {
		return nil, err
	}
	prices := make([]float64, len(p.Constraints))
	for k, j := range binding {
		prices[j] = math.Abs(multipliers.AtVec(k))
	}
	return prices, nil
}
