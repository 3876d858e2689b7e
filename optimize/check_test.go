package optimize

import (
	"context"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/queueopt/queueopt/rng"
)

// fixedDesign is a problem with nothing to choose, whose rows come from draw.
func fixedDesign(outputs []Output, constraints []Constraint, draw func(source *rand.Rand, row []float64)) Problem {
	return Problem{
		Variables: []Variable{{}}, Outputs: outputs, Constraints: constraints,
		Objective: Exact(func([]float64) float64 { return 0 }),
		Evaluator: func(_ context.Context, trials []Trial, rows []float64) error {
			first := trials[0].Replication
			source := rand.New(rand.NewPCG(first.Seed, uint64(first.Purpose)<<32|uint64(first.Index)))
			for i := range trials {
				draw(source, rows[i*len(outputs):(i+1)*len(outputs)])
			}
			return nil
		},
	}
}

func sampled(t *testing.T, p Problem, seed uint64, n int) (*Run, *sample) {
	r := newRun(p, Settings{Seed: seed})
	s := r.newSample([]float64{0})
	require.NoError(t, r.extend(t.Context(), r.Replications(rng.Search, n), s))
	return r, s
}

// squares draws a skewed output with mean 1 that follows its controls, but not linearly.
func squares(source *rand.Rand, row []float64) {
	row[0] = 0
	for i := 1; i < len(row); i++ {
		row[i] = source.ExpFloat64() - 1
		row[0] += (row[i] + 1) * (row[i] + 1) / 2 / float64(len(row)-1)
	}
}

func controlled(controls int) []Output {
	outputs := make([]Output, 1+controls)
	for i := range controls {
		outputs[1+i].Control = true
	}
	return outputs
}

func TestADesignJustOutsideItsLimitsSeldomPasses(t *testing.T) {
	const (
		outside    = 1e-9
		confidence = 0.9
	)
	runs := 200
	if testing.Short() {
		runs = 25
	}
	ratio := Function{Value: func(_, mean []float64) float64 { return mean[0] / mean[1] }}
	for name, test := range map[string]struct {
		problem Problem
		most    int
	}{
		"four limits, each just missed": {fixedDesign(make([]Output, 4), []Constraint{
			{Function: Mean(0), Limit: -outside}, {Function: Mean(1), Limit: -outside},
			{Function: Mean(2), Limit: outside, AtLeast: true}, {Function: Mean(3), Limit: outside, AtLeast: true},
		}, func(source *rand.Rand, row []float64) {
			for i := range row {
				row[i] = source.NormFloat64()
			}
		}), 128},
		"skewed, on few replications": {fixedDesign(make([]Output, 1), []Constraint{{Function: Mean(0), Limit: math.Exp(0.5) - outside}},
			func(source *rand.Rand, row []float64) { row[0] = math.Exp(source.NormFloat64()) }), 10},
		"control variates": {fixedDesign(controlled(6), []Constraint{{Function: Mean(0), Limit: 1 - outside}}, squares), 64},
		"a ratio": {fixedDesign(make([]Output, 2), []Constraint{{Function: ratio, Limit: 2 - outside}},
			func(source *rand.Rand, row []float64) {
				row[1] = 2 * source.Float64()
				row[0] = 2 * row[1] * source.ExpFloat64()
			}), 128},
		"a rare event": {fixedDesign(make([]Output, 1), []Constraint{{Function: Mean(0), Limit: 0.99 + outside, AtLeast: true}},
			func(source *rand.Rand, row []float64) { row[0] = math.Ceil(source.Float64() - 0.01) }), 512},
		"rare bursts": {fixedDesign([]Output{{Ceiling: func([]float64) float64 { return 100 }}}, []Constraint{{Function: Mean(0), Limit: 0.5 - outside}},
			func(source *rand.Rand, row []float64) {
				row[0] = 100 * source.Float64() * math.Floor(source.Float64()+0.01)
			}), 256},
	} {
		t.Run(name, func(t *testing.T) {
			wrong := 0 // runs in which any check showed any constraint to hold
			for seed := range uint64(runs) {
				r := newRun(test.problem, Settings{Seed: seed, Confidence: confidence})
				held := false
				for _, share := range []float64{firstShare, laterShare, laterShare, 1} {
					c, err := r.check(t.Context(), []float64{0}, checkPlan{share: share, least: 16, most: test.most})
					require.NoError(t, err)
					for _, v := range c.design.Constraints {
						held = held || v.Holds
					}
				}
				if held {
					wrong++
				}
			}
			t.Logf("%d of %d runs passed a limit", wrong, runs)
			allowed := distuv.Binomial{N: float64(runs), P: 1 - confidence}
			assert.LessOrEqual(t, float64(wrong), allowed.Mean()+2*allowed.StdDev())
		})
	}
}

func TestAClearCaseIsDecidedEarly(t *testing.T) {
	for limit, want := range map[float64]Status{0.5: Feasible, -0.5: Infeasible} {
		p := fixedDesign(make([]Output, 1), []Constraint{{Function: Mean(0), Limit: limit}},
			func(source *rand.Rand, row []float64) { row[0] = source.NormFloat64() })
		c, err := newRun(p, Settings{Seed: 1}).check(t.Context(), []float64{0}, checkPlan{share: 1, least: 16, most: 1 << 20})
		require.NoError(t, err)
		assert.Equal(t, want, c.status)
		assert.LessOrEqual(t, c.design.Replications, 256)
	}
}

func TestLooksShareTheErrorAndKeepToTheBudget(t *testing.T) {
	for _, plan := range []checkPlan{{most: 1000}, {least: 100, planned: 700, most: 5000}, {least: 900, planned: 10, most: 20}} {
		for _, budget := range []int{0, 1, 15, 333, 1 << 20} {
			sizes, shares := plan.looks(budget)
			assert.IsIncreasing(t, sizes)
			assert.Equal(t, min(plan.most, budget), sizes[len(sizes)-1])
			assert.InDelta(t, 1, dot(shares, filled(len(shares), 1)), 1e-12)
		}
	}
}

func TestABoundOnAnIndicatorIsAtLeastTheExactOne(t *testing.T) {
	for _, n := range []int{30, 120, fewestGroups} {
		for _, events := range []int{0, 1, 2, 5, 12, 29} {
			drawn := 0
			p := fixedDesign(make([]Output, 1), []Constraint{{Function: Mean(0)}}, func(_ *rand.Rand, row []float64) {
				if drawn++; drawn <= events {
					row[0] = 1
				}
			})
			r, s := sampled(t, p, 1, n)
			for _, alpha := range []float64{0.05, 0.001} {
				exact := distuv.Beta{Alpha: float64(events + 1), Beta: float64(n - events)}.Quantile(1 - alpha)
				bound := r.estimate(s, 1).upper(alpha)
				assert.GreaterOrEqual(t, bound, 0.98*exact, "%d of %d at %g", events, n, alpha)
				assert.Less(t, bound, 1.7*exact, "%d of %d at %g", events, n, alpha)
			}
		}
	}
}

func TestControlVariatesAreUnbiasedAndKnowTheirError(t *testing.T) {
	const runs, n, controls = 500, 60, 10
	p := fixedDesign(controlled(controls), []Constraint{{Function: Mean(0)}}, squares)
	var values, variances []float64
	for seed := range uint64(runs) {
		r, s := sampled(t, p, seed, n)
		e := r.estimate(s, 1)
		values, variances = append(values, e.value), append(variances, e.se*e.se)
	}
	mean, variance := stat.MeanVariance(values, nil)
	assert.InDelta(t, 1, mean, 3*math.Sqrt(variance/runs))
	assert.InEpsilon(t, variance, stat.Mean(variances, nil), 4*math.Sqrt(2.0/runs))
	plain := 5.0 / controls / n
	assert.Less(t, variance, plain/2)
}

func TestGroupingKeepsTheMeanAndTheError(t *testing.T) {
	const n = 10_001
	var all []float64
	p := fixedDesign(make([]Output, 1), []Constraint{{Function: Mean(0)}}, func(source *rand.Rand, row []float64) {
		row[0] = source.ExpFloat64()
		all = append(all, row[0])
	})
	r, s := sampled(t, p, 1, n)
	e := r.estimate(s, 1)
	assert.LessOrEqual(t, len(s.groups), fewestGroups)
	assert.InEpsilon(t, stat.Mean(all, nil), e.value, 1e-12)
	assert.InEpsilon(t, 1, e.sd(), 4/math.Sqrt(2*float64(e.groups)))
}
