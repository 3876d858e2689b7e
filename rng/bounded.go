package rng

import (
	"cmp"
	"math"
)

// Deterministic always gives Value.
type Deterministic struct{ Value float64 }

// Quantile implements [Distribution].
func (d Deterministic) Quantile(float64) float64 { return d.Value }

// Moments implements [Distribution].
func (d Deterministic) Moments() (mean, variance float64) { return d.Value, 0 }

func (d Deterministic) validate() error { return atLeast("mean", d.Value, 0) }

// Uniform is spread evenly from Min to Max, which may be equal.
type Uniform struct{ Min, Max float64 }

// Quantile implements [Distribution].
func (d Uniform) Quantile(p float64) float64 { return min(d.Min+float64(p*(d.Max-d.Min)), d.Max) }

// Moments implements [Distribution].
func (d Uniform) Moments() (mean, variance float64) {
	return (d.Min + d.Max) / 2, square(d.Max-d.Min) / 12
}

func (d Uniform) validate() error {
	return cmp.Or(atLeast("min", d.Min, 0), atLeast("max", d.Max, d.Min))
}

// Triangular has a density that rises in a straight line from Min to Mode and
// falls in one to Max. Any of them may be equal.
type Triangular struct{ Min, Mode, Max float64 }

// Quantile implements [Distribution].
func (d Triangular) Quantile(p float64) float64 {
	width := d.Max - d.Min
	if width == 0 {
		return d.Min
	}
	if rise := (d.Mode - d.Min) / width; p < rise {
		return d.Min + float64(width*math.Sqrt(p*rise))
	}
	fall := (d.Max - d.Mode) / width
	return max(d.Mode, d.Max-float64(width*math.Sqrt((1-p)*fall)))
}

// Moments implements [Distribution].
func (d Triangular) Moments() (mean, variance float64) {
	return (d.Min + d.Mode + d.Max) / 3, (square(d.Max-d.Min) + square(d.Mode-d.Min) + square(d.Max-d.Mode)) / 36
}

func (d Triangular) validate() error {
	return cmp.Or(atLeast("min", d.Min, 0), atLeast("max", d.Max, d.Min), between("mode", d.Mode, d.Min, d.Max))
}
