package rng

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/mathext"
)

// Gamma is the gamma distribution. CV, the standard deviation over the mean, is
// from 0 to 1000; the usual shape parameter is 1/CV².
type Gamma struct{ Mean, CV float64 }

// Quantile implements [Distribution].
func (d Gamma) Quantile(p float64) float64 { return unitGamma(1/(d.CV*d.CV), p) * d.Mean }

// Moments implements [Distribution].
func (d Gamma) Moments() (mean, variance float64) { return d.Mean, square(d.Mean * d.CV) }

func (d Gamma) validate() error {
	return cmp.Or(above("mean", d.Mean, 0), between("cv", d.CV, 0, maxCV))
}

// Erlang is the sum of K exponential phases, whose means add up to Mean.
type Erlang struct {
	Mean float64
	K    int
}

// Quantile implements [Distribution].
func (d Erlang) Quantile(p float64) float64 { return unitGamma(float64(d.K), p) * d.Mean }

// Moments implements [Distribution].
func (d Erlang) Moments() (mean, variance float64) { return d.Mean, d.Mean * d.Mean / float64(d.K) }

func (d Erlang) validate() error {
	return cmp.Or(above("mean", d.Mean, 0), atLeast("k", float64(d.K), 1))
}

// unitGamma is the quantile function of the gamma distribution with mean 1.
func unitGamma(shape, p float64) float64 {
	switch {
	case !(shape > 0 && p >= 0 && p <= 1):
		return math.NaN()
	case math.IsInf(shape, 1):
		return 1
	case shape > 1e5 && p > 0 && p < 1:
		// The Cornish-Fisher expansion, where gonum's series no longer converge.
		z, cv := mathext.NormalQuantile(p), 1/math.Sqrt(shape)
		return 1 + cv*(z+cv*((z*z-1)/3+cv*(z*(z*z-7)/36-cv*(3*z*z*z*z+7*z*z-16)/810)))
	}
	// Near zero, where gonum's inverse loses the root, the first terms of the
	// distribution function's series can be inverted.
	logGamma, _ := math.Lgamma(shape + 1)
	if x := math.Exp((math.Log(p) + logGamma) / shape); x < 1e-7 {
		return x * (1 + x/(shape+1)) / shape
	}
	return mathext.GammaIncRegInv(shape, p) / shape
}
