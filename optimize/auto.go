package optimize

import "context"

// Auto is the default method. It needs no settings.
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
