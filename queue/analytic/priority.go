package analytic

import (
	"errors"
	"fmt"
	"math"
)

// MG1 solves one server with any service time, by the Pollaczek-Khinchine
// formula. With an infinite variance the mean wait is infinite too.
func MG1(rate, meanService, variance float64) (Metrics, error) {
	each, err := Priority(1, []Class{{Rate: rate, MeanService: meanService, Variance: variance}})
	if err != nil {
		return Metrics{}, err
	}
	return each[0], nil
}

// A Class is one Poisson stream at a station that serves by priority.
type Class struct {
	// Priority is lowest for those served first. Equals are served in order of arrival.
	Priority int
	Rate     float64
	// MeanService and Variance are those of the service time. An exponential
	// time has a variance of its mean squared.
	MeanService, Variance float64
}

// Priority solves a station that never interrupts a service, by Cobham's
// formulas, and returns each class's metrics. One server may have any service
// times. With more, all classes must share one exponential time.
func Priority(servers int, classes []Class) ([]Metrics, error) {
	if err := checkClasses(servers, classes); err != nil {
		return nil, err
	}
	all := streamsUpTo(classes, math.MaxInt, true)
	pWait, err := ErlangC(all.offered, servers)
	if err != nil {
		return nil, err
	}
	// The mean time until a server next comes free, counting 0 if one is idle.
	untilFree := all.residual
	if servers > 1 {
		untilFree = pWait * classes[0].MeanService / float64(servers)
	}
	each := make([]Metrics, len(classes))
	for i, class := range classes {
		ahead := streamsUpTo(classes, class.Priority, false).offered / float64(servers)
		level := streamsUpTo(classes, class.Priority, true).offered / float64(servers)
		each[i] = lossless(class.Rate, class.MeanService, servers, untilFree/((1-ahead)*(1-level)), pWait)
	}
	return each, nil
}

// Preemptive is like [Priority] where an arrival interrupts the service of a
// lower priority, which later resumes. The wait includes time spent interrupted.
// PWait is not given. With several servers, every class needs a rate above 0.
func Preemptive(servers int, classes []Class) ([]Metrics, error) {
	if err := checkClasses(servers, classes); err != nil {
		return nil, err
	}
	each := make([]Metrics, len(classes))
	for i, class := range classes {
		ahead, level := streamsUpTo(classes, class.Priority, false), streamsUpTo(classes, class.Priority, true)
		wait := (level.residual/(1-level.offered) + class.MeanService*ahead.offered) / (1 - ahead.offered)
		if servers > 1 {
			// A level and those ahead of it never see the rest, so they form M/M/c.
			with, errWith := MMC(level.rate, class.MeanService, servers)
			without, errWithout := MMC(ahead.rate, class.MeanService, servers)
			if err := errors.Join(errWith, errWithout, checkPositive("arrival rate", class.Rate)); err != nil {
				return nil, err
			}
			wait = (with.MeanQueue - without.MeanQueue) / (level.rate - ahead.rate)
		}
		each[i] = lossless(class.Rate, class.MeanService, servers, wait, math.NaN())
	}
	return each, nil
}

// streams is the sum of some classes.
type streams struct {
	rate, offered float64
	residual      float64 // mean work left in the service under way at one server
}

func streamsUpTo(classes []Class, priority int, inclusive bool) (sum streams) {
	for _, c := range classes {
		if c.Rate > 0 && (c.Priority < priority || inclusive && c.Priority == priority) {
			sum.rate += c.Rate
			sum.offered += c.Rate * c.MeanService
			sum.residual += c.Rate * (c.Variance + c.MeanService*c.MeanService) / 2
		}
	}
	return sum
}

func checkClasses(servers int, classes []Class) error {
	if len(classes) == 0 {
		return errors.New("analytic: there must be at least one class")
	}
	near := func(a, b float64) bool { return math.Abs(a-b) <= 1e-12*b }
	for _, c := range classes {
		if err := checkStation(c.Rate, c.MeanService, servers); err != nil {
			return err
		}
		if !(c.Variance >= 0) {
			return fmt.Errorf("analytic: the variance must be 0 or more, not %v", c.Variance)
		}
		if mean := classes[0].MeanService; servers > 1 && (!near(c.MeanService, mean) || !near(c.Variance, mean*mean)) {
			return errors.New("analytic: with several servers, all classes must share one exponential service time")
		}
	}
	return checkStable(streamsUpTo(classes, math.MaxInt, true).offered, servers)
}
