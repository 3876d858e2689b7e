package rng

// A Distribution is a law of non-negative times or sizes, sampled by inversion:
// one uniform number gives one draw, which keeps common random numbers in step.
type Distribution interface {
	// Quantile returns the value that a share p of draws do not exceed, for p in (0, 1).
	Quantile(p float64) float64
	// Moments returns the mean and the variance, which may be +Inf.
	Moments() (mean, variance float64)
}
