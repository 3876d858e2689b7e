package fit

import (
	"math"
	"slices"
	"sort"
)

// mostDays bounds the days that a log is folded from.
const mostDays = 100_000

// A cycle is what repeats in a log.
type cycle int

const (
	once cycle = iota
	daily
	weekly
	runs
)

// A timeline folds a log's clock onto one cycle, whose start is the scenario's time 0.
type timeline struct {
	cycle          cycle
	origin, period float64
	// length is how long arrivals go on in each period.
	length float64
	// stretches are the periods that the log covers, in order.
	stretches []stretch
	// closed counts the days in between on which nobody came.
	closed int
}

// A stretch is the part of one period that the log covers, and its arrivals.
type stretch struct {
	index    int
	from, to float64
	count    int
}

// fold returns the period that a time is in, and how far into it.
func (l timeline) fold(t float64) (index int, offset float64) {
	t -= l.origin
	if l.cycle == once {
		return 0, max(t, 0)
	}
	periods := math.Floor((t + noise) / l.period)
	return int(periods), max(t-periods*l.period, 0)
}

// endless reports whether each period runs on into the next.
func (l timeline) endless() bool { return l.cycle != once && l.length == l.period }

// steps returns how many steps cover a length, the last perhaps in part.
func steps(length, step float64) int { return max(int(math.Ceil(min(length/step, 1e9)-1e-9)), 1) }

// slot returns which of some steps an offset is in.
func slot(offset, step float64, count int) int { return min(int((offset+noise)/step), count-1) }

// exposure returns the time for which the log covers each step.
func (l timeline) exposure(step float64) []float64 {
	covered := make([]float64, steps(l.length, step))
	for _, s := range l.stretches {
		for i := range covered {
			covered[i] += max(min(s.to, float64(i+1)*step)-max(s.from, float64(i)*step), 0)
		}
	}
	return covered
}

func (l timeline) covered() float64 { return l.exposure(l.length)[0] }

// A log is taken to start and end on a round time, if at its rate there the
// silence up to that time is no longer than this many gaps.
const silentGaps = 5

// roundOut moves an edge earlier (by -1) or later (by 1) to the roundest time in reach.
func roundOut(edge, by, reach float64) float64 {
	for _, round := range []float64{day, hour, 30 * minute, 15 * minute, 5 * minute, minute, 10, 1} {
		if rounded := by * round * math.Ceil(by*edge/round); math.Abs(rounded-edge) <= reach {
			return rounded
		}
	}
	return edge
}

// reaches returns how far beyond the first and last of some sorted times the
// arrivals may have gone on unseen.
func reaches(times []float64) (before, after float64) {
	last := len(times) - 1
	if last == 0 {
		return math.Inf(1), math.Inf(1)
	}
	k := min(last, 10)
	return silentGaps * (times[k] - times[0]) / float64(k), silentGaps * (times[last] - times[last-k]) / float64(k)
}

// layOut finds the timeline of some sorted arrival times.
func (f *fitting) layOut(times []float64) timeline {
	if f.line.cycle == runs {
		return f.runsLine(times)
	}
	first, last := times[0], times[len(times)-1]
	if o := f.office; o != nil {
		return timeline{cycle: daily, period: o.length, length: o.length}.cover(times, f.grain)
	}
	if last-first >= 20*hour && last-first < mostDays*day {
		opens, length, closes := openingHours(times, f.grain)
		l := timeline{cycle: daily, period: day, origin: opens + day*math.Floor((first-opens)/day), length: length}
		if closes && !f.carriesOver(l) {
			return l.cover(times, f.grain)
		}
		if closes || last-first >= 47*hour {
			l.origin, l.length = day*math.Floor(first/day), day
			return l.cover(times, f.grain)
		}
	}
	before, after := reaches(times)
	origin := roundOut(first, -1, before)
	length := roundOut(last+max(f.grain, 2*noise), 1, after) - origin
	return timeline{origin: origin, length: length, stretches: []stretch{{to: length, count: len(times)}}}.trimmed(times, f.grain)
}

// trimmed allows for a log that begins or ends in the middle of a grain, where a
// grain holds many arrivals. The part that is covered goes by the neighbour's count.
func (l timeline) trimmed(times []float64, grain float64) timeline {
	missing := func(edge, neighbour float64) float64 {
		count := func(t float64) float64 {
			return float64(sort.SearchFloat64s(times, t+grain/2) - sort.SearchFloat64s(times, t-grain/2))
		}
		if count(neighbour) < 5 {
			return 0
		}
		return grain * max(1-count(edge)/count(neighbour), 0)
	}
	first, last := times[0], times[len(times)-1]
	if part := missing(first, first+grain); part > 0 {
		_, offset := l.fold(first)
		l.stretches[0].from = offset + part
	}
	if part := missing(last, last-grain); part > 0 {
		_, offset := l.fold(last)
		l.stretches[len(l.stretches)-1].to = offset + grain - part
	}
	return l
}

func (f *fitting) runsLine(times []float64) timeline {
	l := f.line
	offsets := make([]float64, len(times))
	for i, t := range times {
		_, offsets[i] = l.fold(t)
	}
	slices.Sort(offsets)
	before, after := reaches(offsets)
	end := roundOut(l.origin+offsets[len(offsets)-1]+max(f.grain, 2*noise), 1, min(after, day/2))
	l.origin = roundOut(l.origin+offsets[0], -1, min(before, day/2))
	l.length = end - l.origin
	return l.cover(times, f.grain)
}

// weeks returns a timeline of whole weeks, from a Monday if the log has dates.
func (f *fitting) weeks(times []float64) timeline {
	l := timeline{cycle: weekly, period: week, length: week, origin: day * math.Floor(times[0]/day)}
	if f.dated {
		const thursday = 3 // 1 January 1970
		l.origin -= day * math.Mod(math.Round((float64(f.epoch)+l.origin)/day)+thursday, 7)
	}
	return l.cover(times, f.grain)
}

// openingHours finds the part of the day outside which nobody ever comes, if the
// silence is too long for chance.
func openingHours(times []float64, grain float64) (opens, length float64, closes bool) {
	const minutes = 24 * 60
	var counts [minutes]int
	for _, t := range times {
		counts[slot(t-day*math.Floor(t/day), minute, minutes)]++
	}
	var start, longest, silent int
	for m := range 2 * minutes {
		if counts[m%minutes] == 0 {
			silent++
			continue
		}
		if silent > longest {
			start, longest = m%minutes, silent
		}
		silent = 0
	}
	n, shut := float64(len(times)), float64(longest+1)*minute-max(grain, minute)
	if shut < hour || n*shut/day < math.Log(n)+9 {
		return 0, day, false
	}
	reach := func(from, by int) float64 {
		seen, m := 0, 0
		for ; seen < 10; m++ {
			seen += counts[(from+by*m+2*minutes)%minutes]
		}
		return min(silentGaps*float64(m)*minute/float64(seen), shut/3)
	}
	opens = roundOut(float64(start)*minute, -1, reach(start, 1))
	end := roundOut(float64(start)*minute+day-shut, 1, reach(start-longest-1, -1))
	return opens, end - opens, true
}

// carriesOver reports whether customers wait from one day to the next, so that
// the days cannot be simulated apart.
func (f *fitting) carriesOver(l timeline) bool {
	carried := 0
	for _, v := range f.visits {
		if known(v.leave) {
			came, _ := l.fold(v.arrive)
			if left, _ := l.fold(v.leave); left > came {
				carried++
			}
		}
	}
	return carried > len(f.visits)/100
}

// cover fills in the stretches from the sorted arrival times.
func (l timeline) cover(times []float64, grain float64) timeline {
	var filled []stretch
	for rest := times; len(rest) > 0; {
		index, first := l.fold(rest[0])
		count := sort.Search(len(rest), func(i int) bool { other, _ := l.fold(rest[i]); return other > index })
		_, last := l.fold(rest[count-1])
		s := stretch{index: index, to: l.length, count: count}
		// An export may begin or end in the middle of a day.
		before, after := reaches(rest[:count])
		if l.endless() || l.cycle == daily && count < 10 && len(times) > 100*count {
			before, after = 0, 0
		}
		if (len(filled) == 0 || l.cycle == runs) && first > 2*before {
			s.from = first
		}
		if (count == len(rest) || l.cycle == runs) && l.length-last > 2*after {
			s.to = min(last+max(grain, 2*noise), l.length)
		}
		filled, rest = append(filled, s), rest[count:]
	}
	// Where a day brings many, a day with none was a day off. Otherwise it was quiet.
	daysOff := l.cycle == runs || len(times) >= 10*len(filled)
	for i, s := range filled {
		for i > 0 && !daysOff && l.stretches[len(l.stretches)-1].index < s.index-1 {
			l.stretches = append(l.stretches, stretch{index: l.stretches[len(l.stretches)-1].index + 1, to: l.length})
		}
		l.stretches = append(l.stretches, s)
	}
	if l.cycle == daily {
		l.closed = filled[len(filled)-1].index - filled[0].index + 1 - len(l.stretches)
	}
	return l.trimmed(times, grain)
}
