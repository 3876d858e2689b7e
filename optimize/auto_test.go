package optimize_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/queueopt/queueopt/optimize"
)

func solve(t *testing.T, p optimize.Problem, s optimize.Settings, method optimize.Method) *optimize.Result {
	t.Helper()
	result, err := optimize.Minimize(t.Context(), p, s, method)
	require.NoError(t, err)
	return result
}

func median(values []float64) float64 {
	sorted := slices.Sorted(slices.Values(values))
	return (sorted[(len(values)-1)/2] + sorted[len(values)/2]) / 2
}

// requireSolved runs the default method on each problem with seeds 1 to runs.
// Of all these runs, one in 20 may end undecided, or miss a limit.
func requireSolved(t *testing.T, runs int, problems ...known) {
	undecided, missed := 0, 0
	for _, k := range problems {
		t.Run(k.name, func(t *testing.T) {
			u, m := solveKnown(t, k, runs)
			undecided, missed = undecided+u, missed+m
		})
	}
	assert.LessOrEqual(t, undecided, runs*len(problems)/20)
	assert.LessOrEqual(t, missed, runs*len(problems)/20)
}

func solveKnown(t *testing.T, k known, runs int) (undecided, missed int) {
	var losses, priceErrors []float64
	for seed := range uint64(runs) {
		method := &optimize.Auto{RandomStart: seed%2 == 1}
		result := solve(t, k.problem, optimize.Settings{Seed: seed + 1, Budget: k.budget}, method)
		require.NotEqual(t, optimize.Infeasible, result.Status)
		if result.Status != optimize.Feasible {
			undecided++
		}
		if _, holds := k.truth(result.X); !holds {
			missed++
		}
		worst := 0.0
		for j, price := range k.prices {
			v := result.Constraints[j]
			assert.Equal(t, price > 0, v.Binds)
			worst = max(worst, math.Abs(v.ShadowPrice-price)/max(price, 1e-300))
		}
		losses, priceErrors = append(losses, k.loss(result.X)), append(priceErrors, worst)
	}
	assert.LessOrEqual(t, median(losses), k.gap+3*k.spread/math.Sqrt(float64(runs)))
	assert.LessOrEqual(t, median(priceErrors), 0.15)
	return undecided, missed
}

func TestAutoSolvesKnownProblems(t *testing.T) {
	runs, problems := 2, knownProblems()
	if testing.Short() {
		runs, problems = 1, slices.DeleteFunc(problems, func(k known) bool { return k.budget > 10_000 })
	}
	requireSolved(t, runs, problems...)
}

func randomLines(count int) (problems []known) {
	for seed := range uint64(count) {
		problems = append(problems, randomLine(seed))
	}
	return problems
}

func TestAutoSolvesRandomLines(t *testing.T) {
	count := 20
	if testing.Short() {
		count = 3
	}
	requireSolved(t, 1, randomLines(count)...)
}

func TestAutoGivesTheSameDesignInAnyUnits(t *testing.T) {
	const unit = 1 << 20
	plain := solve(t, line("", 1, 3, 9, 4, 1).problem, optimize.Settings{Seed: 1}, nil)
	scaled := solve(t, line("", unit, 3, 9.0/512, 4.0/512, 1.0/512).problem, optimize.Settings{Seed: 1}, nil)
	for i, x := range plain.X {
		assert.InEpsilon(t, x, scaled.X[i]/unit, 1e-6)
	}
}

func TestAutoReturnsTheClosestDesignWhenNoneHolds(t *testing.T) {
	t.Run("out of range", func(t *testing.T) {
		p := line("", 1, 0.4, 9, 4, 1).problem // the fastest rates give 0.6
		result := solve(t, p, optimize.Settings{Seed: 1}, nil)
		assert.Equal(t, optimize.Infeasible, result.Status)
		assert.Equal(t, []int{0, 1, 2}, result.AtMax)
		assert.True(t, result.Constraints[0].Misses)
		assert.InEpsilon(t, 0.6, result.Constraints[0].Estimate, 0.02)
		assert.True(t, math.IsNaN(result.Constraints[0].ShadowPrice))
		assert.Less(t, result.Simulations, 3000, "a plain miss needs no precision")
	})
	t.Run("the exact limit is kept", func(t *testing.T) {
		k := line("", 1, 2, 9, 4, 1) // a cost of 26 buys a stay of 3 at best
		k.problem.Constraints = append(k.problem.Constraints, atMost(linear(9, 4, 1), 26))
		result := solve(t, k.problem, optimize.Settings{Seed: 1}, nil)
		assert.Equal(t, optimize.Infeasible, result.Status)
		assert.True(t, result.Constraints[1].Holds)
		assert.InEpsilon(t, 3, k.means(result.X)[0], 0.01)
	})
	t.Run("the other limit is still met cheaply", func(t *testing.T) {
		p := line("", 1, 3, 9, 4).problem
		p.Constraints = append(p.Constraints, atMost(optimize.Mean(1), 0.1))
		result := solve(t, p, optimize.Settings{Seed: 1}, nil)
		assert.Equal(t, optimize.Infeasible, result.Status)
		assert.Equal(t, []int{0}, result.AtMax)
		assert.InEpsilon(t, 1+1/2.8, result.X[1], 0.02)
	})
	t.Run("an indicator", func(t *testing.T) {
		result := solve(t, deadline("", 2, 0.99, 2, 2000).problem, optimize.Settings{Seed: 1, Budget: 2000}, nil)
		assert.Equal(t, optimize.Infeasible, result.Status)
		assert.Equal(t, []int{0, 1}, result.AtMax)
	})
	t.Run("nothing runs", func(t *testing.T) {
		p := line("", 1, 3, 9, 4).problem
		p.Evaluator = failing(p.Evaluator, func([]float64) bool { return true })
		result := solve(t, p, optimize.Settings{Seed: 1}, nil)
		assert.Equal(t, optimize.Infeasible, result.Status)
		assert.NotEmpty(t, result.Warnings)
	})
}

func TestAutoLeavesASlackLimitUnpriced(t *testing.T) {
	p := line("", 1, 30, 9, 4).problem
	p.Variables = box(2, 2, 6)
	result := solve(t, p, optimize.Settings{Seed: 1}, nil)
	assert.Equal(t, optimize.Feasible, result.Status)
	assert.Equal(t, []int{0, 1}, result.AtMin)
	assert.False(t, result.Constraints[0].Binds)
	assert.Zero(t, result.Constraints[0].ShadowPrice)
}

func TestAutoDoesNotPassAnEventForNeverSeeingIt(t *testing.T) {
	p := deadline("", 1, 1-1e-7, 100, 5000).problem
	p.Variables[0].Min = 30
	result := solve(t, p, optimize.Settings{Seed: 1, Budget: 5000}, nil)
	assert.Equal(t, optimize.Undecided, result.Status)
	assert.Equal(t, 1.0, result.Constraints[0].Estimate)
	require.Len(t, result.Warnings, 1)
	assert.Contains(t, result.Warnings[0], "saw no event")
}

func TestAutoCopesWithMoreVariablesThanItCanModel(t *testing.T) {
	costs := make([]float64, 100)
	for i := range costs {
		costs[i] = float64(1 + i%2*24)
	}
	k := line("", 1, 100, costs...)
	result := solve(t, k.problem, optimize.Settings{Seed: 1, Budget: 3000}, nil)
	_, holds := k.truth(result.X)
	assert.Equal(t, optimize.Feasible, result.Status)
	assert.True(t, holds)
	// Scaling the start as a whole gives equal rates of 2. Only MGS can do better.
	assert.Less(t, k.loss(result.X), k.loss(slices.Repeat([]float64{2}, 100))/2)
}

func TestControlVariatesSaveSimulations(t *testing.T) {
	simulations := func(control bool) int {
		p := optimize.Problem{
			Variables: box(1, 1, 6), Outputs: []optimize.Output{{}, {Control: control}}, Seconds: 1e-6,
			Evaluator: simulator(func(x []float64, source *rand.Rand, row []float64) {
				row[1] = source.NormFloat64()
				row[0] = stay(x[0]) * (1 + 0.05*row[1] + 0.01*source.NormFloat64())
			}),
			Objective: linear(1), Constraints: []optimize.Constraint{atMost(optimize.Mean(0), 1)},
		}
		result := solve(t, p, optimize.Settings{Seed: 1}, nil)
		assert.Equal(t, optimize.Feasible, result.Status)
		assert.InDelta(t, 2.001, result.X[0], 0.001)
		return result.Simulations
	}
	assert.Less(t, 5*simulations(true), simulations(false))
}

func TestAutoBalancesAScarceRiskAgainstOtherLimits(t *testing.T) {
	if testing.Short() {
		t.Skip("a statistical test")
	}
	k := lossyLine()
	for seed := range uint64(5) {
		result := solve(t, k.problem, optimize.Settings{Seed: seed + 1}, nil)
		_, holds := k.truth(result.X)
		assert.True(t, holds && result.Status == optimize.Feasible)
		assert.LessOrEqual(t, k.loss(result.X), k.gap)
		assert.InEpsilon(t, k.prices[0], result.Constraints[0].ShadowPrice, 0.15)
		assert.True(t, result.Constraints[1].Binds)
	}
}
