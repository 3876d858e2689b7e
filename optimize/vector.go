package optimize

import "math"

// These are plain loops because the sums of gonum's assembly may depend on how
// a slice is aligned, and a run must repeat to the last bit.

func dot(a, b []float64) float64 {
	sum := 0.0
	for i, v := range a {
		sum += v * b[i]
	}
	return sum
}

// addScaled adds scale × v to dst.
func addScaled(dst []float64, scale float64, v []float64) {
	dst = dst[:len(v)]
	for i, value := range v {
		dst[i] += scale * value
	}
}

func newMatrix(rows, columns int) [][]float64 {
	cells := make([]float64, rows*columns)
	m := make([][]float64, rows)
	for i := range m {
		m[i] = cells[i*columns : (i+1)*columns : (i+1)*columns]
	}
	return m
}

// A triangle is the lower Cholesky factor L of a symmetric matrix. A row that
// depends on earlier ones is all zero, and takes no part in a solution.
type triangle [][]float64

// factor overwrites the lower half of a positive semi-definite matrix with its factor.
func factor(a [][]float64) triangle {
	const dependent = 1e-10
	for i, row := range a {
		forward(a[:i], row)
		if rest := row[i] - dot(row[:i], row); rest > dependent*row[i] {
			row[i] = math.Sqrt(rest)
		} else {
			clear(row)
		}
	}
	return a
}

// forward overwrites v with L⁻¹v.
func forward(l triangle, v []float64) {
	for i, row := range l {
		if row[i] == 0 {
			v[i] = 0
			continue
		}
		v[i] = (v[i] - dot(row[:i], v)) / row[i]
	}
}

// backward overwrites v with L⁻ᵀv.
func backward(l triangle, v []float64) {
	for i := len(l) - 1; i >= 0; i-- {
		if l[i][i] == 0 {
			v[i] = 0
			continue
		}
		v[i] /= l[i][i]
		addScaled(v, -v[i], l[i][:i])
	}
}

// largest returns the greatest magnitude in v.
func largest(v []float64) float64 {
	most := 0.0
	for _, value := range v {
		most = max(most, math.Abs(value))
	}
	return most
}

func clamp(v, low, high float64) float64 { return max(low, min(high, v)) }

func filled(n int, value float64) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = value
	}
	return v
}

func square(v float64) float64 { return v * v }
