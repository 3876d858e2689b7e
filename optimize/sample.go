package optimize

import (
	"context"
	"math"
	"slices"

	"github.com/queueopt/queueopt/rng"
)

const (
	// A sample keeps at least half of fewestGroups groups once it has the
	// replications, and more if there are many control variates to fit.
	fewestGroups     = 512
	groupsPerControl = 16
	// A batch holds about this many trials, or cells of rows, at most.
	batchTrials = 1 << 12
	batchCells  = 1 << 21
	// lanes is how many replications a simulator may run side by side.
	lanes = 8
)

// A sample holds the replications made at one design. Consecutive ones are
// summed in groups, which double in size as needed, so memory stays bounded.
// Samples that got the same replications in the same order can be compared.
type sample struct {
	x      []float64
	n      int
	failed bool // some row was not finite

	sum       []float64
	spans     []span
	groups    [][]float64 // all but the last hold groupSize rows
	groupSize int
	maxGroups int

	adjuster *adjuster // fitted on demand, and dropped when rows are added
}

// A span is what is needed to tell whether an output is a rare event.
type span struct {
	low, high   float64
	zeros, ones int
}

// newSample returns an empty sample at a copy of x, which must be a valid design.
func (r *Run) newSample(x []float64) *sample {
	width := len(r.problem.Outputs)
	s := &sample{
		x: slices.Clone(x), sum: make([]float64, width), spans: make([]span, width),
		groupSize: 1, maxGroups: max(fewestGroups, groupsPerControl*min(len(r.controls), mostControls)),
	}
	for i := range s.spans {
		s.spans[i] = span{low: math.Inf(1), high: math.Inf(-1)}
	}
	return s
}

func (s *sample) add(row []float64) {
	if s.n == s.maxGroups*s.groupSize {
		for i := range s.maxGroups / 2 {
			addScaled(s.groups[2*i], 1, s.groups[2*i+1])
			s.groups[i], s.groups[2*i] = s.groups[2*i], s.groups[i]
		}
		s.groups, s.groupSize = s.groups[:s.maxGroups/2], 2*s.groupSize
	}
	if s.n%s.groupSize == 0 {
		s.groups = append(s.groups, make([]float64, len(row)))
	}
	s.n++
	s.adjuster = nil
	group := s.groups[len(s.groups)-1]
	for i, v := range row {
		s.sum[i] += v
		group[i] += v
		span := &s.spans[i]
		if v < span.low {
			span.low = v
		}
		if v > span.high {
			span.high = v
		}
		switch {
		case v == 0:
			span.zeros++
		case v == 1:
			span.ones++
		case !finite(v):
			s.failed = true
		}
	}
}

// size returns the number of replications in group g.
func (s *sample) size(g int) float64 { return float64(min(s.groupSize, s.n-g*s.groupSize)) }

// mean returns the outputs' plain means, or nil for an empty sample.
func (s *sample) mean() []float64 {
	if s.n == 0 {
		return nil
	}
	mean := make([]float64, len(s.sum))
	for i, sum := range s.sum {
		mean[i] = sum / float64(s.n)
	}
	return mean
}

// extend runs every sample on the same replications. If the budget cannot pay
// for all of that, it runs nothing and returns ErrBudget. A deterministic
// problem is simulated once a sample.
func (r *Run) extend(ctx context.Context, replications []rng.Replication, samples ...*sample) error {
	if r.problem.Deterministic {
		replications = replications[:min(1, len(replications))]
		samples = slices.DeleteFunc(slices.Clone(samples), func(s *sample) bool { return s.n > 0 })
	}
	if len(samples) == 0 || r.problem.Evaluator == nil {
		return ctx.Err()
	}
	if len(replications)*len(samples) > r.Remaining() {
		return ErrBudget
	}
	width := len(r.problem.Outputs)
	perBatch := max(1, min(batchTrials, batchCells/width)/len(samples)/lanes) * lanes
	trials := make([]Trial, 0, min(perBatch, len(replications))*len(samples))
	for part := range slices.Chunk(replications, perBatch) {
		trials = trials[:0]
		for _, s := range samples {
			for _, replication := range part {
				trials = append(trials, Trial{X: s.x, Replication: replication})
			}
		}
		rows, err := r.simulate(ctx, trials)
		if err != nil {
			return err
		}
		for i := range trials {
			samples[i/len(part)].add(rows[i*width : (i+1)*width])
		}
	}
	return nil
}
