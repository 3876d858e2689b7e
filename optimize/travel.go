package optimize

import (
	"context"
	"math"
	"slices"

	"github.com/queueopt/queueopt/rng"
)

const (
	// travelRadius is the length of MGS's differences in each rescaled variable.
	travelRadius = 0.05
	// travelLimit is how far it may go: a factor of e to this in a positive variable.
	travelLimit = 1.5
)

// A rescaled problem has no units: its variables are the logarithms of the
// positive ones or else parts of their sizes, with the current design at 0, and
// its functions are parts of their scales.
type rescaled struct {
	*tuner
	origin, sizes []float64 // a size is 0 for a logarithm
	variables     []Variable
	units         []float64
}

func (t *tuner) rescaled() *rescaled {
	r := &rescaled{tuner: t, origin: t.x, sizes: make([]float64, len(t.free)), units: slices.Clone(t.scale)}
	for c, i := range t.free {
		v, x := t.problem.Variables[i], t.x[i]
		low, high := math.Log(v.Min/x), math.Log(v.Max/x)
		if v.Min < 0 || x == 0 {
			r.sizes[c] = t.size(i)
			low, high = (v.Min-x)/r.sizes[c], (v.Max-x)/r.sizes[c]
		}
		r.variables = append(r.variables, Variable{Min: max(low, -travelLimit), Max: min(high, travelLimit)})
	}
	return r
}

func (r *rescaled) design(u []float64) []float64 {
	x := slices.Clone(r.origin)
	for c, i := range r.free {
		if r.sizes[c] == 0 {
			x[i] *= math.Exp(u[c])
		} else {
			x[i] += r.sizes[c] * u[c]
		}
	}
	return r.clip(x)
}

func (r *rescaled) evaluate(ctx context.Context, points [][]float64, replications [][]rng.Replication) ([]Observation, error) {
	designs := make([][]float64, len(points))
	for i, u := range points {
		designs[i] = r.design(u)
	}
	seen, err := r.Evaluate(ctx, designs, replications)
	for _, o := range seen {
		for _, values := range append(o.Each, o.Values) {
			for k := range values {
				values[k] /= r.units[k]
			}
		}
	}
	return seen, err
}

// travel runs MGS on the rescaled problem for about that many simulations, with
// steps set by a pilot, and moves to the mean of its later iterates if that is better.
func (t *tuner) travel(ctx context.Context, simulations int) error {
	const fewestIterations = 12
	d := len(t.free)
	q := int(clamp(math.Sqrt(float64(simulations))/10, 2, 4*lanes))
	directions := max(lanes, min(2*q, simulations/32))
	iterations := (simulations - 3*directions - 4*t.fewest) / (4 * q)
	if iterations < fewestIterations || d == 1 { // scouting has searched a single line already
		return nil
	}
	t.Expect(t.left())
	r := t.rescaled()
	space := terrain{t.Run, r.variables, t.source, r.evaluate}
	m := MGS{Iterations: iterations, Q: q, Radius: travelRadius * math.Sqrt(float64(min(d, 25))), M: 10, C: 2}
	start, ok, err := r.pilot(ctx, space, &m, directions)
	if !ok {
		return err
	}
	mean := saddle{make([]float64, d), make([]float64, len(t.y))}
	visited := 0.0
	err = m.iterate(ctx, space, start, func(at saddle, _ []float64) {
		// These weights put most of the mean on the last third of the iterates.
		visited++
		share := 4 / (visited + 3)
		for _, pair := range [][2][]float64{{mean.x, at.x}, {mean.y, at.y}} {
			for i, v := range pair[1] {
				pair[0][i] += share * (v - pair[0][i])
			}
		}
	})
	if err != nil {
		return err
	}
	for j := range mean.y {
		mean.y[j] *= r.units[0] / r.units[j+1]
	}
	return t.moveIfBetter(ctx, r.design(mean.x), mean.y)
}

// pilot measures slopes and curvatures along random directions. From them it
// sets the steps of m and the units of the constraints, and returns a start. It
// reports false if the problem is flat or cannot run here.
func (r *rescaled) pilot(ctx context.Context, space terrain, m *MGS, count int) (start saddle, ok bool, err error) {
	directions, d := gaussianDirections(space.variables, space.source, count)
	replications := r.Replications(rng.Pilot, count)
	start = saddle{make([]float64, len(r.free)), make([]float64, len(r.y))}
	points, lists := [][]float64{start.x}, [][]rng.Replication{replications}
	for i, z := range directions {
		for _, way := range []float64{1, -1} {
			u := make([]float64, len(z))
			addScaled(u, way*m.Radius, z)
			points, lists = append(points, u), append(lists, replications[i:i+1])
		}
	}
	seen, err := r.evaluate(ctx, points, lists)
	if err != nil {
		return start, false, err
	}
	slopes, bends := newMatrix(r.Functions(), count), newMatrix(r.Functions(), count)
	for k := range slopes {
		for i := range count {
			here, ahead, behind := seen[0].Each[i][k], seen[1+2*i].Values[k], seen[2+2*i].Values[k]
			if bend := (ahead + behind - 2*here) / (m.Radius * m.Radius); finite(bend) {
				slopes[k][i], bends[k][i] = (ahead-behind)/(2*m.Radius), bend
			}
		}
	}
	rms := func(v []float64) float64 { return math.Sqrt(dot(v, v) / float64(count)) }
	// Give each constraint a gradient of length 1, and those near their limits the
	// multipliers that best balance the objective's slopes.
	pull := rms(slopes[0]) * math.Sqrt(d)
	for j := range start.y {
		k := j + 1
		length := rms(slopes[k]) * math.Sqrt(d)
		if length == 0 {
			continue
		}
		r.units[k] *= length
		if y := -dot(slopes[0], slopes[k]) / dot(slopes[k], slopes[k]); y > 0 && seen[0].Values[k] > -0.2*length*math.Sqrt(d) {
			start.y[j] = y * length
			addScaled(slopes[0], y, slopes[k])
			addScaled(bends[0], y, bends[k])
		}
	}
	// Where there is little curvature, a step is kept to a part of a variable's size.
	stiffness := max(rms(bends[0]), 2*pull/math.Sqrt(d))
	m.Gamma = 1 / (stiffness * (1 + d/float64(m.Q)))
	m.Lambda = m.Gamma * stiffness * stiffness / 2
	m.YMax = 100 * pull
	return start, stiffness > 0 && allFinite(seen[0].Values), nil
}

// moveIfBetter compares x with the current design on common random numbers, by
// the Lagrangian with multipliers y, and moves there if it wins.
func (t *tuner) moveIfBetter(ctx context.Context, x, y []float64) error {
	const deepest = 0.25 // miss to accept, and rise in the objective
	here, there := t.newSample(t.x), t.newSample(x)
	if err := t.extend(ctx, t.Replications(rng.Search, 2*t.fewest), here, there); err != nil {
		return err
	}
	before, after := t.estimates(here), t.estimates(there)
	gain, missBefore, missAfter := before[0].value-after[0].value, 0.0, 0.0
	for j, price := range y {
		gain += price * (before[j+1].value - after[j+1].value)
		missBefore += max(0, before[j+1].value) / t.scale[j+1]
		missAfter += max(0, after[j+1].value) / t.scale[j+1]
	}
	if gain > 0 && missAfter <= max(deepest, missBefore) && after[0].value <= before[0].value+deepest*t.scale[0] {
		t.x, t.y = x, y
		t.noteIncumbent(there)
		t.record(after)
	}
	return nil
}
