package gp

import "math"

// leastNoise, as a part of the signal, keeps the covariance well conditioned
// when observations are exact or repeated.
const leastNoise = 1e-8

// A kernel is a covariance function with a model of the noise. An observation
// that claims variance v has the noise nugget + belief × v.
type kernel struct {
	signal, nugget, belief float64
	lengths                []float64
}

// The places of a kernel's parameters in the list of their logarithms.
const (
	signalAt = iota
	nuggetAt
	beliefAt
	lengthsAt
)

func kernelOf(logs []float64) kernel {
	k := kernel{signal: math.Exp(logs[signalAt]), nugget: math.Exp(logs[nuggetAt]), belief: math.Exp(logs[beliefAt])}
	for _, log := range logs[lengthsAt:] {
		k.lengths = append(k.lengths, math.Exp(log))
	}
	return k
}

func (k kernel) logs() []float64 {
	logs := []float64{signalAt: math.Log(k.signal), nuggetAt: math.Log(k.nugget), beliefAt: math.Log(k.belief)}
	for _, length := range k.lengths {
		logs = append(logs, math.Log(length))
	}
	return logs
}

func (k kernel) noiseOf(variance float64) float64 {
	return leastNoise*k.signal + k.nugget + k.belief*variance
}

// stretch appends x, in units of the lengths, to dst.
func (k kernel) stretch(dst, x []float64) []float64 {
	for i, length := range k.lengths {
		dst = append(dst, x[i]/length)
	}
	return dst
}

// matern returns the correlation at a squared distance, and −2 times its
// derivative in that.
func matern(squared float64) (correlation, slope float64) {
	r := math.Sqrt(5 * squared)
	decay := math.Exp(-r)
	return (1 + r + r*r*(1.0/3)) * decay, 5.0 / 3 * (1 + r) * decay
}

func squaredDistance(a, b []float64) float64 {
	b = b[:len(a)]
	sum := 0.0
	for i, v := range a {
		sum += (v - b[i]) * (v - b[i])
	}
	return sum
}
