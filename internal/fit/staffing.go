package fit

import (
	"math"
	"slices"
)

// The grounds for a number of servers.
const (
	fromOverlap    = "overlap"
	fromOvertaking = "overtaking"
	fromFlag       = "given"
	fromLoad       = "assumed"
)

// A staffing is a station's servers: one count, or one for each shift.
type staffing struct {
	counts []int
	shift  float64
	basis  string
}

func (s staffing) most() int { return slices.Max(s.counts) }

func (f *fitting) hasShifts() bool {
	return slices.ContainsFunc(f.desks, func(d *desk) bool { return len(d.staffing.counts) > 1 })
}

// ceiling returns the most servers that tuning may need at a station: three times
// today's, and enough for everyone who ever came within one service time.
func (f *fitting) ceiling(d *desk) int {
	const mostServers = 1_000_000
	service, crowd, first := f.meanService(d), 0, 0
	for i, v := range d.visits {
		for v.arrive-d.visits[first].arrive > service {
			first++
		}
		crowd = max(crowd, i-first+1)
	}
	if d.service.pooled == nil {
		crowd *= 10 // the real service time may be far longer than its placeholder
	}
	return min(max(3*d.staffing.most(), crowd, 10), mostServers)
}

// shifts returns the length and number of the shifts in the scenario's cycle. The
// number is 1 where shifts are not to be had.
func (f *fitting) shifts() (shift float64, count int) {
	a, l := f.arrivals, f.line
	shift, length := hour, l.length
	if f.Shift > 0 {
		shift = f.Shift
	}
	if a.pattern == Trace && l.cycle == daily {
		length = l.period // a replay goes on through the night
	}
	if f.Shift == 0 && f.office != nil && math.Remainder(length, shift) != 0 {
		return shift, 1
	}
	count = steps(length, shift)
	if a.pattern == "" || f.Shift < 0 || count > MaxSteps || a.pattern == Trace && l.cycle != daily && a.zero != l.origin {
		return shift, 1
	}
	return shift, count
}

// staff finds a station's servers. Inferred is their number if that is already known.
func (f *fitting) staff(d *desk, inferred int) staffing {
	shift, count := f.shifts()
	steady := func(servers int, basis string) staffing {
		if f.Shift > 0 {
			return staffing{slices.Repeat([]int{servers}, count), shift, basis}
		}
		return staffing{[]int{servers}, shift, basis}
	}
	switch {
	case f.Servers > 0:
		return steady(f.Servers, fromFlag)
	case inferred > 0:
		return steady(inferred, fromOvertaking)
	case d.service.pooled == nil:
		return steady(1, fromLoad)
	}
	if !f.service.differences && f.grain > 2*d.service.pooled.Mean {
		return f.assume(d, "times rounded to "+span(f.grain)+" do not show which services overlap")
	}
	starts, blurred := f.startsOf(d.visits, d.service.pooled.Mean)
	if len(starts) == 0 {
		return f.assume(d, "the log does not say when services began")
	}
	overall := levelOf(starts, blurred)
	if count > 1 && (f.Shift > 0 || d.service.pooled.Mean < shift/2) {
		usual := overall.servers
		if blurred {
			usual -= 1 + usual/20 // a shift's own count may be off by that much
		}
		if counts := f.roster(d, f.line.levelsByShift(starts, blurred, shift, count), usual); counts != nil {
			return staffing{counts, shift, fromOverlap}
		}
	}
	if usual := usualLevel(starts); usual > 0 && usual < overall.servers && f.Shift == 0 && f.slack == 0 && f.grain < d.service.pooled.Mean/20 {
		f.warn("up to %d services overlap at %q, but customers mostly queue behind %d, so that is the number of servers; if the others are records closed late, the service time is too long as well",
			overall.servers, d.name, usual)
		return steady(usual, fromOverlap)
	}
	if overall.queued == 0 && d.capacity != overall.servers {
		f.warn("nobody is seen to queue at %q, so it may have more servers than the %d that were ever busy at once; --servers gives the number", d.name, overall.servers)
	}
	return steady(overall.servers, fromOverlap)
}

// roster returns the servers in each shift, or nil if the log does not show that
// their number ever falls below the usual.
func (f *fitting) roster(d *desk, levels []level, usual int) []int {
	shift, count := f.shifts()
	came, stranded := make([]int, count), 0
	for _, v := range d.visits {
		_, offset := f.line.fold(v.arrive)
		came[slot(offset, shift, count)]++
	}
	counts := make([]int, count)
	var queued, queuedBelow, unsure int
	for i, l := range levels {
		counts[i] = l.servers
		queued += l.queued
		switch {
		case l.servers == 0 && came[i] >= 5: // people came, and none was ever served in this shift
			stranded += came[i]
		case l.queued == 0:
			counts[i] = max(l.servers, 1)
			unsure += min(came[i], 1)
		case l.servers < usual:
			queuedBelow += l.queued
		}
	}
	if stranded == 0 && queuedBelow < max(10, queued/20) || slices.Max(counts) == 0 {
		return nil
	}
	if unsure > 0 {
		f.warn("in %d of the %d shifts at %q nobody is seen to queue, so there may be more servers then than were ever busy", unsure, count, d.name)
	}
	if f.Shift == 0 && slices.Min(counts) == slices.Max(counts) {
		return counts[:1]
	}
	return counts
}

// assume gives a station enough servers for its load, by the square-root rule.
func (f *fitting) assume(d *desk, why string) staffing {
	shift, count := f.shifts()
	s := staffing{[]int{1}, shift, fromLoad}
	a := f.arrivals
	if a.pattern == "" {
		return s
	}
	work := d.service.pooled.Mean * float64(len(d.visits)) / float64(len(f.entries))
	enough := func(rate float64) int {
		const mostAssumed = 100_000
		return int(min(max(math.Ceil(rate*work+math.Sqrt(rate*work)), 1), mostAssumed))
	}
	if f.Shift > 0 || count > 1 && a.total.varies() && f.line.length >= 3*shift && f.line.cycle != runs {
		s.counts = make([]int, count)
		for i := range s.counts {
			s.counts[i] = 1
			if from := float64(i) * shift; from < f.line.length {
				s.counts[i] = enough(a.total.peak(from, from+shift))
			}
		}
	} else {
		s.counts[0] = enough(slices.Max(a.total.rates))
	}
	f.warn("%s, so the servers at %q are a guess that carries the load; --servers gives the real number", why, d.name)
	return s
}
