package optimize

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"
)

// hiddenSkew over n is the skewness of a mean that n replications could hide:
// four standard errors of a normal sample's.
const hiddenSkew = 10.0

// An estimate is what a sample shows of one function, in standard form.
type estimate struct {
	value float64 // +Inf if the design cannot run, NaN if nothing was simulated
	se    float64 // its standard error: 0 if it is known, +Inf if there is no telling
	skew  float64 // the skewness of the estimate itself
	// n is the number of replications, in that many groups. It is 0 for a value
	// that is known without error.
	n, groups int
	// rise and fall are how far one more rare event of each kind would move it.
	rise, fall []rareEvent
}

// A rareEvent is one that was seen in that many replications. Its effect allows
// for an event larger than any seen; usual is that of the largest seen.
type rareEvent struct {
	effect, usual float64
	seen          int
}

// sd returns the standard deviation that one replication contributes.
func (e estimate) sd() float64 { return e.se * math.Sqrt(float64(e.n)) }

// unseen reports whether the value rests on an event that no replication showed.
func (e estimate) unseen() bool {
	return e.value <= 0 && e.se == 0 && slices.ContainsFunc(e.rise, func(event rareEvent) bool { return event.seen == 0 })
}

// restsOnFew reports whether one more rare event would take away a good part of a miss.
func (e estimate) restsOnFew() bool {
	return slices.ContainsFunc(e.fall, func(event rareEvent) bool { return event.effect > e.value/6 })
}

// upper returns a bound that the true value exceeds with a chance of at most alpha.
func (e estimate) upper(alpha float64) float64 { return e.value + e.reach(alpha, e.skew, e.rise) }

// lower returns a bound that exceeds the true value with a chance of at most alpha.
func (e estimate) lower(alpha float64) float64 { return e.value - e.reach(alpha, -e.skew, e.fall) }

// reach is Student's margin, widened and never narrowed: for the skewness seen,
// for the skewness that so few replications could hide, and for rare events.
func (e estimate) reach(alpha, skew float64, events []rareEvent) float64 {
	if e.n == 0 {
		return 0
	}
	if e.groups < 2 || alpha <= 0 {
		return math.Inf(1)
	}
	const (
		counted     = 0.05 // standard errors that one event must be worth
		leastShrunk = 0.2  // keeps the margin finite, at over a hundred times the spread
	)
	var rare, effects float64
	for _, event := range events {
		rare += event.effect * (0.5 + (-math.Log(alpha)-0.5)/float64(1+event.seen))
		effects += event.effect
	}
	if skew = max(0, skew); effects >= counted*e.se {
		// A count of events: with the Cornish-Fisher term, this is at least the exact margin.
		return e.se*e.score(alpha, skew) + rare
	}
	// An amount, whose spread may grow with its mean: the margin for a gamma
	// variable of that skewness, in the form of Wilson and Hilferty.
	skew += hiddenSkew / float64(e.n)
	shrunk := max(leastShrunk, 1-skew*skew/36-studentScore(alpha, e.groups)*skew/6)
	return e.se*2/skew*(1/(shrunk*shrunk*shrunk)-1) + rare
}

// score is Student's, plus the first Cornish-Fisher term for that skewness and
// half of what could be hidden.
func (e estimate) score(alpha, skew float64) float64 {
	z := normalScore(alpha)
	return studentScore(alpha, e.groups) + (skew+hiddenSkew/2/float64(e.n))*(2*z*z+1)/6
}

// studentScore returns the standard errors by which a normal mean of that many
// groups falls short with chance alpha.
func studentScore(alpha float64, groups int) float64 {
	return -distuv.StudentsT{Sigma: 1, Nu: float64(groups - 1)}.Quantile(alpha)
}

// normalScore returns the z that a standard normal exceeds with chance alpha.
func normalScore(alpha float64) float64 { return -distuv.UnitNormal.Quantile(alpha) }

// estimate returns what s shows of function k, by the delta method.
func (r *Run) estimate(s *sample, k int) estimate {
	value, series := r.linearise(s, k)
	if series == nil {
		return estimate{value: value}
	}
	e := r.summarise(s, value, series)
	e.rise, e.fall = r.rareEvents(s, k, value)
	return e
}

// estimates returns the estimate of every function.
func (r *Run) estimates(s *sample) []estimate {
	all := make([]estimate, r.Functions())
	for k := range all {
		all[k] = r.estimate(s, k)
	}
	return all
}

// difference estimates function k at a less the same at b. Both samples must
// hold the same replications. It makes no allowance for rare events.
func (r *Run) difference(a, b *sample, k int) estimate {
	first, series := r.linearise(a, k)
	second, other := r.linearise(b, k)
	if series == nil || other == nil {
		return estimate{value: first - second}
	}
	addScaled(series, -1, other)
	return r.summarise(a, first-second, series)
}

// linearise returns function k at the sample's means, and each group's
// deviation from that to first order. The series is nil where there is no
// sampling error to speak of: the function is exact, or has no finite value.
func (r *Run) linearise(s *sample, k int) (value float64, series []float64) {
	f, _, _ := r.function(k)
	switch {
	case f.Exact:
		return r.value(k, s.x, nil), nil
	case s.n == 0:
		return math.NaN(), nil
	case s.failed:
		return math.Inf(1), nil
	}
	mean := s.mean()
	value = r.value(k, s.x, mean)
	if r.problem.Deterministic || !finite(value) {
		return value, nil
	}
	series = make([]float64, len(s.groups))
	for i, centre := range mean {
		width := s.spans[i].high - s.spans[i].low
		if width == 0 || r.problem.Outputs[i].Control {
			continue
		}
		step := max(1e-4*width/float64(s.n), 1e-7*math.Abs(centre))
		mean[i] = centre + step
		moved := r.value(k, s.x, mean)
		if !finite(moved) {
			step = -step
			mean[i] = centre + step
			moved = r.value(k, s.x, mean)
		}
		mean[i] = centre
		if moved == value {
			continue
		}
		slope := (moved - value) / step
		for g, group := range s.groups {
			series[g] += slope * (group[i]/s.size(g) - centre)
		}
	}
	return value, series
}

// summarise turns a linearised function into an estimate, with the control
// variates where they help.
func (r *Run) summarise(s *sample, value float64, series []float64) estimate {
	e := s.moments(series)
	e.value = 0 // but for rounding
	if a := r.adjusterFor(s); a != nil {
		if adjusted := s.moments(a.adjust(series)); adjusted.se < e.se {
			e = adjusted
		}
	}
	e.value += value
	return e
}

// moments returns the estimate of the mean of a series with one value a group.
func (s *sample) moments(series []float64) estimate {
	n, groups := float64(s.n), float64(len(series))
	e := estimate{n: s.n, groups: len(series), se: math.Inf(1)}
	for g, v := range series {
		e.value += s.size(g) * v / n
	}
	var second, third float64
	for g, v := range series {
		d := s.size(g) * (v - e.value) / n
		second += d * d
		third += d * d * d
	}
	if groups > 1 && finite(second) {
		e.se = math.Sqrt(second * groups / (groups - 1))
	}
	if skew := third / (second * math.Sqrt(second)); finite(skew) {
		e.skew = skew
	}
	return e
}

// rareEvents returns how function k would move if one more replication had
// shown each of the events that few replications or none did show.
func (r *Run) rareEvents(s *sample, k int, value float64) (rise, fall []rareEvent) {
	const common = 30 // an event seen this often needs only the allowance for skewness
	mean := s.mean()
	moved := slices.Clone(mean)
	try := func(output, seen int, largest, ceiling float64) {
		// The more events were seen, the more their sizes count against the ceiling.
		size := largest + math.Ldexp(ceiling-largest, -seen)
		if size == 0 || seen == s.n {
			return
		}
		moved[output] += size * (1 - float64(seen)/float64(s.n)) / float64(s.n)
		effect := r.value(k, s.x, moved) - value
		moved[output] = mean[output]
		event := rareEvent{effect: math.Abs(effect), usual: math.Abs(effect) * largest / size, seen: seen}
		if effect > 0 {
			rise = append(rise, event)
		} else if effect < 0 {
			fall = append(fall, event)
		}
	}
	for i, output := range r.problem.Outputs {
		span := s.spans[i]
		nonZero, notOne := s.n-span.zeros, s.n-span.ones
		indicator := span.zeros+span.ones == s.n
		switch {
		case output.Control:
		case output.Ceiling != nil:
			if nonZero < common {
				try(i, nonZero, span.high, max(span.high, output.Ceiling(mean)))
			}
		case span.low >= 0 && span.high <= 1:
			if nonZero < common || indicator {
				try(i, nonZero, span.high, 1)
			}
			if notOne < common || indicator {
				try(i, notOne, span.low-1, -1)
			}
		case nonZero < common:
			try(i, nonZero, max(0, span.high), max(0, span.high))
			try(i, nonZero, min(0, span.low), min(0, span.low))
		}
	}
	return rise, fall
}
