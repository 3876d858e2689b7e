package analytic

import "math"

// A Queue is a first-come-first-served station with exponential service, for
// which the whole law of the wait is known. Get one from [MM1], [MMC], [MMCK]
// or [ErlangA].
type Queue struct {
	Metrics
	law waitLaw
}

// A waitLaw is the distribution of the wait, for t >= 0.
type waitLaw interface {
	// startedBy is the share of all who came whose service began within t.
	startedBy(t float64) float64
	// waitBeyond is the share of those who got in who waited longer than t.
	waitBeyond(t float64) float64
}

// ServiceLevel returns the share of all who came whose service began within t.
// Those who were lost or abandoned count as misses.
func (q Queue) ServiceLevel(t float64) float64 {
	switch {
	case q.law == nil || math.IsNaN(t):
		return math.NaN()
	case t < 0:
		return 0
	case math.IsInf(t, 1):
		return 1 - q.PLost - q.PAbandon
	}
	return min(q.law.startedBy(t), 1)
}

// WaitQuantile returns the wait that a share p of those who got in do not
// exceed. It is NaN unless 0 < p < 1.
func (q Queue) WaitQuantile(p float64) float64 {
	if q.law == nil {
		return math.NaN()
	}
	return quantile(q.law.waitBeyond, p)
}

// SojournQuantile is like WaitQuantile for the time from arrival to leaving.
// Only [MM1] and [MMC] give it; for the others it is NaN.
func (q Queue) SojournQuantile(p float64) float64 {
	law, known := q.law.(delayLaw)
	if !known {
		return math.NaN()
	}
	return quantile(law.sojournBeyond, p)
}

// quantile inverts a falling tail probability. It bisects on the bits of t,
// which sort as t does, so it needs no bracket and no unit of time.
func quantile(beyond func(t float64) float64, p float64) float64 {
	if !(p > 0 && p < 1) {
		return math.NaN()
	}
	low, high := uint64(0), math.Float64bits(math.MaxFloat64)
	for low < high {
		if middle := low + (high-low)/2; beyond(math.Float64frombits(middle)) > 1-p {
			low = middle + 1
		} else {
			high = middle
		}
	}
	return math.Float64frombits(low)
}
