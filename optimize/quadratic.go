package optimize

import (
	"math"
	"slices"
)

// A curvature is a positive definite matrix: a diagonal and, optionally, the
// entries below it.
type curvature struct {
	diagonal []float64
	below    [][]float64
}

func (b curvature) times(z []float64) []float64 {
	product := make([]float64, len(z))
	for i, d := range b.diagonal {
		product[i] = d * z[i]
	}
	for i, row := range b.below {
		product[i] += dot(row[:i], z)
		addScaled(product, z[i], row[:i])
	}
	return product
}

// withDiagonal returns b stretched along each axis to have that diagonal.
func (b curvature) withDiagonal(diagonal []float64) curvature {
	stretched := curvature{diagonal: diagonal}
	for i, row := range b.below {
		row = slices.Clone(row)
		for k := range i {
			row[k] *= math.Sqrt(diagonal[i] / b.diagonal[i] * diagonal[k] / b.diagonal[k])
		}
		stretched.below = append(stretched.below, row)
	}
	return stretched
}

// factorWith factors scale × b plus a diagonal. It needs the entries below.
func (b curvature) factorWith(scale float64, extra []float64) triangle {
	a := newMatrix(len(extra), len(extra))
	for i, row := range a {
		addScaled(row, scale, b.below[i][:i])
		row[i] = scale*b.diagonal[i] + extra[i]
	}
	return factor(a)
}

// solver returns a function that overwrites v with (scale × b + diag(extra))⁻¹v.
func (b curvature) solver(scale float64, extra []float64) func(v []float64) {
	if b.below == nil {
		return func(v []float64) {
			for i, d := range b.diagonal {
				v[i] /= scale*d + extra[i]
			}
		}
	}
	l := b.factorWith(scale, extra)
	return func(v []float64) { forward(l, v); backward(l, v) }
}

// A quadratic is the min-max problem of one step:
//
//	min over low ≤ z ≤ high, max over 0 ≤ y ≤ ceiling of
//	slope[0]·z + ½ z·bend·z + Σ y[j] (excess[j] + slope[j+1]·z)
//
// The ceilings give it a solution even where the constraints cannot be met.
type quadratic struct {
	slope           [][]float64
	bend            curvature
	excess, ceiling []float64
	low, high       []float64
}

// A solution is a quadratic's saddle point. unmet marks the constraints that it
// leaves above 0.
type solution struct {
	z, y  []float64
	unmet []bool
}

// objective returns the quadratic's value at z for given multipliers.
func (q quadratic) objective(z, y []float64) float64 {
	value := dot(q.slope[0], z) + dot(z, q.bend.times(z))/2
	for j, price := range y {
		value += price * (q.excess[j] + dot(q.slope[j+1], z))
	}
	return value
}

// solve uses a primal-dual interior-point method. With a diagonal curvature, its
// time is linear in the number of variables.
func (q quadratic) solve() solution {
	s := solution{y: make([]float64, len(q.excess)), unmet: make([]bool, len(q.excess))}
	unit := max(largest(q.slope[0]), largest(q.bend.diagonal))
	p := interior{bend: q.bend, scale: 1 / unit, slope: make([]float64, len(q.low))}
	addScaled(p.slope, p.scale, q.slope[0])
	var kept []int // the constraints that depend on z and can be reached
	for j, excess := range q.excess {
		row, highest := q.slope[j+1], excess
		for i, a := range row {
			highest += max(a*q.low[i], a*q.high[i])
		}
		norm := largest(row)
		switch {
		case highest <= 0:
		case norm <= 1e-12*excess:
			s.y[j], s.unmet[j] = q.ceiling[j], true
		default:
			kept = append(kept, j)
			scaled := make([]float64, len(row))
			addScaled(scaled, 1/norm, row)
			p.rows, p.excess = append(p.rows, scaled), append(p.excess, excess/norm)
			p.ceiling = append(p.ceiling, q.ceiling[j]*norm/unit)
		}
	}
	p.run(q.low, q.high)

	const touching = 1e-6
	s.z = p.z
	for i, z := range s.z {
		if near := touching * min(1, q.high[i]-q.low[i]); z <= q.low[i]+near {
			s.z[i] = q.low[i]
		} else if z >= q.high[i]-near {
			s.z[i] = q.high[i]
		}
	}
	for i, j := range kept {
		if met := p.met[i]; met.gap < touching || met.gap < met.price {
			s.y[j] = met.price * unit / largest(q.slope[j+1])
		}
		s.unmet[j] = p.missed[i].gap > touching
	}
	return s
}

// A barrier is an inequality's gap and its multiplier, both positive, with the
// changes that the current Newton step makes to them.
type barrier struct{ gap, price, dGap, dPrice float64 }

// interior is a quadratic scaled to order 1, with the state of its solution.
// Each constraint is met up to a miss, which costs its ceiling.
type interior struct {
	bend            curvature
	scale           float64
	slope           []float64
	rows            [][]float64
	excess, ceiling []float64

	z                         []float64
	above, below, met, missed []barrier
}

func (p *interior) run(low, high []float64) {
	const (
		iterations = 100
		accuracy   = 1e-13
		inside     = 0.995
	)
	d, m := len(low), len(p.rows)
	all := make([]barrier, 2*d+2*m)
	p.above, p.below, p.met, p.missed = all[:d], all[d:2*d], all[2*d:2*d+m], all[2*d+m:]
	p.z = make([]float64, d)
	for i := range p.z {
		half := max(1e-9, (high[i]-low[i])/2)
		p.z[i] = (low[i] + high[i]) / 2
		p.above[i], p.below[i] = barrier{gap: half, price: 1}, barrier{gap: half, price: 1}
	}
	for j, row := range p.rows {
		value, price := p.excess[j]+dot(row, p.z), min(1, p.ceiling[j]/2)
		miss := max(0, value) + 1
		p.met[j], p.missed[j] = barrier{gap: miss - value, price: price}, barrier{gap: miss, price: p.ceiling[j] - price}
	}
	residual, length := 1.0, 0.5
	for range iterations {
		mean := 0.0
		for _, b := range all {
			mean += b.gap * b.price / float64(len(all))
		}
		if mean < accuracy && residual < accuracy {
			return
		}
		// After a short step, aim nearer the middle of the path.
		dz := p.newton(max(accuracy/10, mean*clamp(1-length, 0.02, 0.5)))
		length = 1
		for _, b := range all {
			if b.dGap < 0 {
				length = min(length, -inside*b.gap/b.dGap)
			}
			if b.dPrice < 0 {
				length = min(length, -inside*b.price/b.dPrice)
			}
		}
		if !allFinite(dz) || math.IsNaN(length) {
			return
		}
		addScaled(p.z, length, dz)
		for i, b := range all {
			all[i].gap, all[i].price = b.gap+length*b.dGap, b.price+length*b.dPrice
		}
		residual *= 1 - length
	}
}

// newton returns the step in z towards the point where every gap times its
// price is target, and notes the barriers' steps.
func (p *interior) newton(target float64) []float64 {
	dz, stiffness := p.bend.times(p.z), make([]float64, len(p.z))
	for i := range dz {
		above, below := p.above[i], p.below[i]
		dz[i] = target/above.gap - target/below.gap - p.slope[i] - p.scale*dz[i]
		stiffness[i] = above.price/above.gap + below.price/below.gap
	}
	for j, row := range p.rows {
		addScaled(dz, -p.met[j].price, row)
	}
	solve := p.bend.solver(p.scale, stiffness)
	solve(dz)

	responses, schur, dy := make([][]float64, len(p.rows)), newMatrix(len(p.rows), len(p.rows)), make([]float64, len(p.rows))
	for j, row := range p.rows {
		responses[j] = slices.Clone(row)
		solve(responses[j])
		for i := range j + 1 {
			schur[j][i] = dot(row, responses[i])
		}
		met, missed := p.met[j], p.missed[j]
		// The slight excess keeps two constraints that form an equality apart.
		schur[j][j] = schur[j][j]*(1+1e-9) + met.gap/met.price + missed.gap/missed.price
		dy[j] = p.excess[j] + dot(row, p.z) + dot(row, dz) + target/met.price - target/missed.price
	}
	l := factor(schur)
	forward(l, dy)
	backward(l, dy)
	for j, change := range dy {
		addScaled(dz, -change, responses[j])
		p.met[j].followPrice(change, target)
		p.missed[j].followPrice(-change, target)
	}
	for i, change := range dz {
		p.above[i].followGap(change, target)
		p.below[i].followGap(-change, target)
	}
	return dz
}

func (b *barrier) followPrice(change, target float64) {
	b.dPrice, b.dGap = change, (target-b.gap*change)/b.price-b.gap
}

func (b *barrier) followGap(change, target float64) {
	b.dGap, b.dPrice = change, (target-b.price*change)/b.gap-b.price
}
