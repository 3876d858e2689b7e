package queue

import (
	"math"
	"slices"
)

// An Estimate is a metric's value, pooled over the replications, and its
// confidence interval. What does not exist, such as the mean wait of nobody or
// the interval of a single replication, is NaN.
type Estimate struct {
	Value, Low, High float64
	// Deviations split the error among groups of replications: their squares sum
	// to the square of the standard error. Two results with the same seed and
	// replications have the same groups, so the deviations of their difference
	// are the differences of their deviations.
	Deviations []float64
}

// A Result is what a simulation measured.
type Result struct {
	// Estimates[i] is that of Metrics[i].
	Metrics   []Metric
	Estimates []Estimate
	// Run is the run as it was made, with an automatic warm-up filled in.
	Run Run
	// Engine is the one that ran.
	Engine Engine
	// Warnings are sentences about what may mislead.
	Warnings []string
}

// Get returns a metric's estimate, which is NaN if it was not measured.
func (r *Result) Get(m Metric) Estimate {
	if i := slices.Index(r.Metrics, m); i >= 0 {
		return r.Estimates[i]
	}
	return Estimate{Value: math.NaN(), Low: math.NaN(), High: math.NaN()}
}
