package draw

import (
	"math"
	"math/bits"
	"slices"

	"github.com/queueopt/queueopt/internal/discrete"
)

// A list samples an empirical distribution.
//
// With equal weights a draw indexes the sorted values. Otherwise (0, 1) is cut
// into so many cells that few hold more than one step of the distribution
// function, and a draw takes one look-up and no branch that is hard to predict.
type list struct {
	sorted []float64 // for equal weights
	cells  []cell
	law    discrete.Law
}

// A cell gives value[0] up to edge, and value[1] beyond it. If more steps follow,
// value[1] is instead minus the index in the law at which to start a search.
type cell struct {
	edge  float64
	value [2]float64
}

func buildList(f family, values, weights []float64) *Shape {
	s := &Shape{method: byList, sequence: f == sequence}
	s.mean, s.variance = discrete.Moments(values, weights)
	switch {
	case f == sequence:
		s.method, s.cycle = byCycle, slices.Clone(values)
	case slices.Min(values) == slices.Max(values):
		s.method, s.cycle, s.mean, s.variance = byCycle, []float64{values[0]}, values[0], 0
	case len(weights) == 0:
		s.list.sorted = slices.Clone(values)
		slices.Sort(s.list.sorted)
	default:
		s.list.law = discrete.New(values, weights)
		s.list.cells = guide(s.list.law)
	}
	return s
}

func guide(law discrete.Law) []cell {
	// A power of two makes the cells' bounds exact.
	n := len(law.Values)
	cells := make([]cell, 1<<bits.Len(uint(max(n, min(32*n, 1<<14)))))
	i := 0
	for j := range cells {
		low, high := float64(j)/float64(len(cells)), float64(j+1)/float64(len(cells))
		for law.AtMost[i] < low {
			i++
		}
		next := min(i+1, n-1)
		cells[j] = cell{law.AtMost[i], [2]float64{law.Values[i], law.Values[next]}}
		if law.AtMost[next] < high {
			cells[j].value[1] = -float64(next)
		}
	}
	return cells
}

func (l *list) at(u float64) float64 {
	one := [1]float64{u}
	l.invert(one[:])
	return one[0]
}

func (l *list) invert(u []float64) {
	if sorted := l.sorted; sorted != nil {
		// The product is under n even for the largest u.
		n := float64(len(sorted))
		for i := range u {
			u[i] = sorted[int(u[i]*n)]
		}
		return
	}
	cells := l.cells
	n := float64(len(cells))
	for i, p := range u {
		c := &cells[int(p*n)]
		x := c.value[math.Float64bits(c.edge-p)>>63]
		if x < 0 {
			j := int(-x)
			for l.law.AtMost[j] < p {
				j++
			}
			x = l.law.Values[j]
		}
		u[i] = x
	}
}

func (l *list) bytes() int { return 24 * len(l.cells) }
