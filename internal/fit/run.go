package fit

import (
	"math"
	"slices"
	"strconv"
	"strings"
)

// A runPlan is one replication of the scenario, in seconds.
type runPlan struct {
	duration, warmup float64
	closes           bool
	// share is the part of the log that it stands for.
	share float64
}

// enoughCustomers is where a longer replication only costs time.
const enoughCustomers = 20_000

// run makes a replication like the log: one of its days, or the whole of it.
func (f *fitting) run(a arrivalModel) runPlan {
	l := f.line
	shifts := f.hasShifts()
	var r runPlan
	switch {
	case a.pattern == "":
		return r
	case a.pattern == Trace:
		return runPlan{duration: a.to - a.from, warmup: a.from - a.zero, share: 1}
	case l.endless() && (shifts || a.pattern == Profile):
		cycles := min(math.Round(l.covered()/l.period), math.Floor(enoughCustomers/(l.period*a.rate)), week/l.period)
		r = runPlan{duration: max(cycles, 1) * l.period, warmup: l.period}
	case shifts || a.pattern == Profile || l.cycle == daily && !l.endless():
		r = runPlan{duration: l.length, closes: true}
	case l.cycle == runs:
		r.duration = roundLength(l.covered() / float64(len(l.stretches)))
	default:
		r.duration = roundLength(l.covered())
	}
	if !r.closes && r.warmup == 0 && r.duration*a.rate > enoughCustomers {
		r.duration = roundLength(enoughCustomers / a.rate)
		r.warmup = r.duration / 10
	}
	r.share = r.duration / l.covered()
	return r
}

// roundLength rounds a length of time by under 2%.
func roundLength(t float64) float64 {
	for _, round := range []float64{hour, minute, 1} {
		if rounded := round * math.Round(t/round); math.Abs(rounded-t) < 0.02*t {
			return rounded
		}
	}
	return t
}

func (r runPlan) json(f *fitting) string {
	if r.duration == 0 {
		return object(member("customers", strconv.Itoa(enoughCustomers/2)), member("warmup", strconv.Itoa(enoughCustomers/20)))
	}
	members := []string{member("duration", f.moment(r.duration))}
	if r.warmup > 0 {
		members = append(members, member("warmup", f.moment(r.warmup)))
	}
	if r.closes {
		members = append(members, member("then", `"close"`))
	}
	return object(members...)
}

// goal returns a cost and a promise that would make the scenario one to tune.
func (f *fitting) goal() (cost, promise string) {
	var terms []string
	var shifted *desk
	typical := 0.0
	for _, d := range f.desks {
		term := f.identifier(d, "servers")
		if len(d.staffing.counts) > 1 {
			term, shifted = "sum("+term+")", d
		}
		terms = append(terms, term)
		typical += f.meanService(d)
	}
	literal := func(t float64) string { return strings.ReplaceAll(span(t), " ", "") }
	limit := literal(max(roughly(typical), 0.001))
	for _, unit := range []float64{minute, hour, day} {
		if typical >= 5*unit {
			limit = literal(unit * roughly(typical/unit))
		}
	}
	promise = "mean_wait <= " + limit
	// A shift with nobody on duty can keep no promise of its own.
	if shifted != nil && slices.Min(shifted.staffing.counts) > 0 {
		each := literal(shifted.staffing.shift)
		if f.line.endless() || f.arrivals.pattern == Trace && f.line.cycle == daily {
			each += ", " + literal(f.line.period)
		}
		promise = "each(" + each + ").service_level(" + limit + ") >= 0.8"
	}
	return strings.Join(terms, " + "), promise
}
