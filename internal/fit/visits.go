package fit

import (
	"cmp"
	"fmt"
	"math"
	"slices"
)

// The limits on what a log may hold.
const (
	MaxStations = 500
	MaxClasses  = 50
)

// A visit is one row of a log, in seconds. What the row does not tell is NaN.
type visit struct {
	arrive, start float64
	// leave is the end of service or, for one who gave up, of the wait.
	leave         float64
	wait, service float64
	customer      uint64 // a hash of the id, or 0
	run           int32
	station       int16 // -1 in a log that has no such column
	class         int8  // the same
	outcome       outcome
}

// A record is what all the logs hold.
type record struct {
	// visits are in order of arrival. Services are the rows that have no arrival.
	visits, services        []visit
	stations, classes, runs labels
	// agents are those named as serving, at all the stations together.
	agents labels
	// wrap is the work after each customer that the user adds to what the log shows.
	wrap float64

	// dated is set if time 0 is the midnight at epoch, in Unix seconds; clocked if
	// it is some midnight.
	dated, clocked bool
	epoch          int64
	// These are the rounding of moments, service times and waits.
	grain            float64
	service, waiting rounding
	// backdated is set if the starts are only the ends less the service times.
	backdated bool
	// slack is how far rounding can make two services seem to overlap.
	slack float64
}

// A rounding says how a length of time was measured.
type rounding struct {
	grain       float64
	differences bool
}

// settle numbers and orders everything in a way that the order of the rows has no
// part in.
func (r *record) settle() error {
	if len(r.stations.names) == 0 {
		r.stations.number("desk")
	}
	if len(r.classes.names) > 0 && slices.ContainsFunc(r.visits, func(v visit) bool { return v.class < 0 }) {
		r.classes = labels{} // only the service times have classes, so their mix is all that is known
	}
	stations, classes, runs := r.stations.sort(), r.classes.sort(), r.runs.sort()
	for _, visits := range [][]visit{r.visits, r.services} {
		for i := range visits {
			v := &visits[i]
			v.run = int32(runs[v.run])
			if v.station >= 0 {
				v.station = int16(stations[v.station])
			} else if len(stations) == 1 {
				v.station = 0
			}
			if len(classes) == 0 {
				v.class = 0
			} else if v.class >= 0 {
				v.class = int8(classes[v.class])
			}
		}
	}
	if slices.ContainsFunc(r.visits, func(v visit) bool { return v.station < 0 }) {
		return fmt.Errorf("one log has %d stations, but the one with the arrivals does not say where each went; give --station %s to pool them", len(stations), NoColumn)
	}
	slices.SortFunc(r.visits, compareVisits)
	return nil
}

func compareVisits(a, b visit) int {
	switch {
	case a.run != b.run:
		return cmp.Compare(a.run, b.run)
	case a.arrive < b.arrive:
		return -1
	case a.arrive > b.arrive:
		return 1
	}
	return cmp.Or(cmp.Compare(a.leave, b.leave), cmp.Compare(a.start, b.start), cmp.Compare(a.service, b.service),
		cmp.Compare(a.station, b.station), cmp.Compare(a.class, b.class), cmp.Compare(a.outcome, b.outcome), cmp.Compare(a.customer, b.customer))
}

func (v *visit) shift(by float64) {
	v.arrive += by
	v.start += by
	v.leave += by
}

// queuedUntil returns when the visit left the queue, or NaN.
func (v visit) queuedUntil() float64 {
	if v.outcome == served {
		return v.start
	}
	return v.leave
}

// interrupted reports whether a visit's service came in parts, and so has no one start.
func (v visit) interrupted() bool { return v.outcome == served && known(v.wait) && !known(v.start) }

// classCount is 1 for a log that has no classes.
func (r *record) classCount() int { return max(len(r.classes.names), 1) }

// byStation returns each station's visits, in order of arrival. It copies them
// unless there is one station.
func (r *record) byStation() [][]visit {
	if len(r.stations.names) == 1 {
		return [][]visit{r.visits}
	}
	counts := make([]int, len(r.stations.names))
	for _, v := range r.visits {
		counts[v.station]++
	}
	split := make([][]visit, len(counts))
	for station, count := range counts {
		split[station] = make([]visit, 0, count)
	}
	for _, v := range r.visits {
		split[v.station] = append(split[v.station], v)
	}
	return split
}

// collect returns what is known of one time, over some visits.
func collect(visits []visit, time func(visit) float64) []float64 {
	count := 0
	for _, v := range visits {
		if known(time(v)) {
			count++
		}
	}
	times := make([]float64, 0, count)
	for _, v := range visits {
		if t := time(v); known(t) {
			times = append(times, t)
		}
	}
	return times
}

// mean is NaN for no values.
func mean(values []float64) float64 {
	sum := 0.0
	for _, v := range values {
		sum += v
	}
	return sum / float64(len(values))
}

// quantile returns the least of some sorted values that a share p do not exceed.
func quantile(sorted []float64, p float64) float64 {
	if len(sorted) == 0 {
		return math.NaN()
	}
	return sorted[max(int(math.Ceil(p*float64(len(sorted))))-1, 0)]
}
