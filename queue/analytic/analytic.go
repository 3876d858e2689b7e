// Package analytic gives the exact steady-state results of queueing theory.
//
// Start with [MMC] for a pool of servers, [ErlangA] when callers hang up, [MMCK]
// when room is limited and [MG1] when service is not exponential. [Priority] and
// [Preemptive] cover classes, [Jackson] open networks and [MVA] closed ones.
//
// Arrivals are Poisson and are given as a rate; service is given as a mean time,
// in the same unit. Each figure is defined as package queue defines the metric
// of the same name, so the two can be compared directly. No formula takes a
// factorial or a large power, so thousands of servers lose no accuracy.
package analytic

import (
	"errors"
	"fmt"
	"math"
)

// ErrUnstable is wrapped by the error for a queue that has no steady state,
// because work comes at least as fast as it can be served.
var ErrUnstable = errors.New("the queue is unstable")

// maxSize bounds servers, populations and the states of a chain, and with them
// the time and memory of any call.
const maxSize = 10_000_000

// Metrics are the long-run figures of one station, or of one class at it.
type Metrics struct {
	// MeanWait and MeanSojourn are over those who got in. One who abandons
	// counts with the time waited.
	MeanWait, MeanSojourn float64
	// MeanQueue and MeanPresent are time averages.
	MeanQueue, MeanPresent float64
	// Throughput is completed services per unit time.
	Throughput float64
	// Utilization is the share of server time spent serving, and NaN with
	// infinite servers.
	Utilization float64
	// PWait, PLost and PAbandon are shares of all who came. PWait is NaN where
	// the formula does not give it.
	PWait, PLost, PAbandon float64
}

// lossless fills in by Little's law the metrics of a station that serves everyone.
func lossless(rate, meanService float64, servers int, meanWait, pWait float64) Metrics {
	utilization := math.NaN()
	if servers != Infinite {
		utilization = rate * meanService / float64(servers)
	}
	return Metrics{
		MeanWait: meanWait, MeanSojourn: meanWait + meanService,
		MeanQueue: rate * meanWait, MeanPresent: rate * (meanWait + meanService),
		Throughput: rate, Utilization: utilization, PWait: pWait,
	}
}

func checkPositive(name string, x float64) error {
	if x > 0 && !math.IsInf(x, 1) {
		return nil
	}
	return fmt.Errorf("analytic: the %s must be a finite number above 0, not %v", name, x)
}

func checkNonNegative(name string, x float64) error {
	if x >= 0 && !math.IsInf(x, 1) {
		return nil
	}
	return fmt.Errorf("analytic: the %s must be a finite number, 0 or more, not %v", name, x)
}

func checkCount(name string, n int) error {
	if n >= 1 && n <= maxSize {
		return nil
	}
	return fmt.Errorf("analytic: the %s must be from 1 to %d, not %d", name, maxSize, n)
}

func checkStation(rate, meanService float64, servers int) error {
	err := errors.Join(
		checkNonNegative("arrival rate", rate),
		checkPositive("mean service time", meanService),
		checkCount("number of servers", servers),
	)
	if err != nil {
		return err
	}
	return checkNonNegative("offered load", rate*meanService)
}

// checkStable takes a load within rounding of 1 to be 1: a rate of 49 with a
// mean of 1/49 must not give a wait of 1e14.
func checkStable(offered float64, servers int) error {
	if load := offered / float64(servers); load > 1-1e-12 {
		return fmt.Errorf("analytic: %w: its load is %.4g", ErrUnstable, load)
	}
	return nil
}
