package fit

import "github.com/queueopt/queueopt/internal/fit/law"

// fitRoutes turns the moves into each station's routes. The desks must still be
// in the order of their numbers.
func (f *fitting) fitRoutes() {
	exits := make([][]float64, len(f.desks)) // by station and class
	for station, d := range f.desks {
		exits[station] = make([]float64, f.classCount())
		for _, v := range d.visits {
			if v.outcome == served {
				exits[station][v.class]++
			}
		}
	}
	for m, count := range f.moves {
		exits[m.from.station][m.from.class] -= float64(count)
	}
	for s := range f.trapped(exits) {
		exits[s.station][s.class] = 1
	}
	for station, d := range f.desks {
		counts := make([][]float64, f.classCount())
		for class := range counts {
			for to := range f.desks {
				counts[class] = append(counts[class], float64(f.moves[move{stream{d.number, int8(class)}, int16(to)}]))
			}
			counts[class] = append(counts[class], exits[station][class])
		}
		d.routes = shares(counts)
	}
}

// trapped returns the streams from which nobody was seen to leave after service,
// here or further on. A model needs a way out of them.
func (f *fitting) trapped(exits [][]float64) map[stream]bool {
	trapped := map[stream]bool{}
	for m := range f.moves {
		if exits[m.from.station][m.from.class] == 0 {
			trapped[m.from] = true
		}
	}
	for before := -1; before != len(trapped); {
		before = len(trapped)
		for m := range f.moves {
			if !trapped[stream{m.to, m.from.class}] {
				delete(trapped, m.from)
			}
		}
	}
	return trapped
}

// shares turns each class's counts, the last of which is of those who leave, into
// the shares who go on. It pools the classes unless they differ.
func shares(counts [][]float64) [][]float64 {
	pooled, totals := make([]float64, len(counts[0])), make([]float64, len(counts))
	total := 0.0
	for class, row := range counts {
		for to, count := range row {
			pooled[to] += count
			totals[class] += count
			total += count
		}
	}
	deviance := 0.0
	for class, row := range counts {
		for to, count := range row {
			deviance += law.Deviance(count, totals[class]*pooled[to]/max(total, 1))
		}
	}
	if law.ChiSquareTail(deviance, (positives(totals)-1)*(positives(pooled)-1)) >= classSignificance {
		counts, totals = [][]float64{pooled}, []float64{total}
	}
	for class, row := range counts {
		for to := range row {
			row[to] /= max(totals[class], 1)
		}
		counts[class] = row[:len(row)-1]
	}
	return counts
}

func positives(values []float64) (count int) {
	for _, v := range values {
		if v > 0 {
			count++
		}
	}
	return count
}
