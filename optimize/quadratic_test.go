package optimize

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
)

// A point that meets the conditions of Karush, Kuhn and Tucker solves a convex problem.
func TestAQuadraticsSolutionIsItsSaddle(t *testing.T) {
	const tolerance = 1e-5
	source := rand.New(rand.NewPCG(1, 2))
	normals := func(n int) []float64 {
		v := make([]float64, n)
		for i := range v {
			v[i] = source.NormFloat64()
		}
		return v
	}
	for round := range 300 {
		d, m := 1+source.IntN(6), source.IntN(5)
		q := quadratic{excess: normals(m), ceiling: filled(m, 100), low: filled(d, -1), high: filled(d, 2*source.Float64())}
		for range m + 1 {
			q.slope = append(q.slope, normals(d))
		}
		if round%2 == 0 {
			q.bend.below = newMatrix(d, d)
		}
		shared := normals(d)
		for i, v := range shared {
			q.bend.diagonal = append(q.bend.diagonal, v*v+math.Exp(-10*source.Float64()))
			if q.bend.below != nil {
				addScaled(q.bend.below[i], v, shared[:i])
			}
		}
		s := q.solve()
		pull := q.bend.times(s.z)
		addScaled(pull, 1, q.slope[0])
		for j, y := range s.y {
			addScaled(pull, y, q.slope[j+1])
			excess := q.excess[j] + dot(q.slope[j+1], s.z)
			require.InDelta(t, y, clamp(y+excess, 0, q.ceiling[j]), tolerance, "round %d", round)
			require.Equal(t, excess > tolerance, s.unmet[j], "round %d", round)
		}
		for i, z := range s.z {
			require.InDelta(t, z, clamp(z-pull[i], q.low[i], q.high[i]), tolerance, "round %d", round)
		}
	}
}
