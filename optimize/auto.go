package optimize

import "context"

// Auto is the default method. It needs no settings, and works in any units.
//
// It scouts for the right order of magnitude, runs [MGS] on a rescaled problem,
// and refines the result by min-max steps on local models. It then settles onto
// each binding limit with the margin that the check needs, and checks. Whole-number
// variables get a search of their own.
type Auto struct {
	// RandomStart starts at a uniform point of the ranges.
	RandomStart bool
}

// Search implements [Method].
func (a *Auto) Search(ctx context.Context, run *Run) error {
	start := run.Start(a.RandomStart)
	if len(run.whole) > 0 {
		return run.wholeSearch(ctx, start)
	}
	return run.searchContinuous(ctx, start)
}
