package rng

import (
	"cmp"
	"math"
)

// maxCV bounds a coefficient of variation. Beyond it, the mean rests on draws too
// rare for any simulation to see.
const maxCV = 1000

// Exponential is the memoryless distribution: the gaps of Poisson arrivals.
type Exponential struct{ Mean float64 }

// Quantile implements [Distribution].
func (d Exponential) Quantile(p float64) float64 { return -math.Log1p(-p) * d.Mean }

// Moments implements [Distribution].
func (d Exponential) Moments() (mean, variance float64) { return d.Mean, d.Mean * d.Mean }

func (d Exponential) validate() error { return above("mean", d.Mean, 0) }

// HyperExponential mixes two exponential phases, each of which contributes half
// of the mean. CV, the standard deviation over the mean, is from 1 to 1000.
type HyperExponential struct{ Mean, CV float64 }

// Quantile implements [Distribution].
func (d HyperExponential) Quantile(p float64) float64 {
	c2 := d.CV * d.CV
	fast := (1 + math.Sqrt((c2-1)/(c2+1))) / 2
	slow := 1 / (2 * (c2 + 1) * fast)
	// The logarithm of the tail is convex, so Newton's method climbs to the root.
	x := 0.0
	for range 100 {
		a, b := fast*math.Exp(-2*fast*x), slow*math.Exp(-2*slow*x)
		logTail := math.Log(a + b)
		if p < 0.5 {
			logTail = math.Log1p(fast*math.Expm1(-2*fast*x) + slow*math.Expm1(-2*slow*x))
		}
		step := (logTail - math.Log1p(-p)) * (a + b) / (2 * (fast*a + slow*b))
		x += step
		if !(step > 1e-14*x) || math.IsInf(x, 1) {
			break
		}
	}
	return x * d.Mean
}

// Moments implements [Distribution].
func (d HyperExponential) Moments() (mean, variance float64) { return d.Mean, square(d.Mean * d.CV) }

func (d HyperExponential) validate() error {
	return cmp.Or(above("mean", d.Mean, 0), between("cv", d.CV, 1, maxCV))
}

func square(x float64) float64 { return float64(x * x) }
