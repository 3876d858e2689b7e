package fit

import (
	"math"
	"slices"
)

// fitLosses accounts for those who were turned away, by how many they found
// present: as a capacity if there is a sharp one, and otherwise as balking.
func (f *fitting) fitLosses(d *desk) {
	if count(d.visits, lost) == 0 {
		return
	}
	came, refused := crowdsFound(d.visits)
	if positives(refused) == 0 {
		f.warn("some customers were turned away at %q, but the log does not show how many were present; in the model all get in", d.name)
		return
	}
	const nearlyAll = 0.95
	top := len(came) - 1
	if top > 0 && refused[top] >= nearlyAll*came[top] && refused[top] >= nearlyAll*mean(refused)*float64(len(refused)) {
		d.capacity = top
		return
	}
	for present := range came {
		d.balk = append(d.balk, refused[present]/max(came[present], 1))
	}
}

// crowdsFound counts those who came, and those turned away, by the number present.
// It leaves out the start of each run, when some may be present whom the log lacks.
func crowdsFound(visits []visit) (came, refused []float64) {
	leaves := collect(visits, func(v visit) float64 {
		if v.outcome == lost {
			return math.NaN()
		}
		return v.leave
	})
	if len(leaves) == 0 {
		return nil, nil
	}
	slices.Sort(leaves)
	stays := thinned(visits, func(v visit) float64 { return v.leave - v.arrive })
	var joined, gone, first int
	for i, v := range visits {
		for gone < len(leaves) && leaves[gone] <= v.arrive+noise {
			gone++
		}
		present := max(joined-gone, 0)
		if v.outcome != lost && known(v.leave) {
			joined++
		}
		if v.run != visits[first].run {
			first = i
		}
		if v.arrive-visits[first].arrive < quantile(stays, 0.999) {
			continue
		}
		for len(came) <= present {
			came, refused = append(came, 0), append(refused, 0)
		}
		came[present]++
		if v.outcome == lost {
			refused[present]++
		}
	}
	return came, refused
}
