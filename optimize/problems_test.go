package optimize_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/queueopt/queueopt/optimize"
	"github.com/queueopt/queueopt/rng"
)

// A known problem has true means and an optimum that come from algebra.
type known struct {
	name    string
	problem optimize.Problem
	// means gives the outputs' true means.
	means func(x []float64) []float64
	// best is the optimum, prices the shadow prices there, and gap the median
	// loss that is allowed, as a part of best.
	best, gap float64
	// spread is the standard deviation of one run's loss, where it is not small beside gap.
	spread float64
	prices []float64
	budget int
}

// truth returns the true objective, and whether every constraint truly holds.
func (k known) truth(x []float64) (objective float64, holds bool) {
	mean := k.means(x)
	holds = true
	for _, c := range k.problem.Constraints {
		excess := c.Function.Value(x, mean) - c.Limit
		if c.AtLeast {
			excess = -excess
		}
		holds = holds && excess <= 1e-9*math.Abs(c.Limit)
	}
	return k.problem.Objective.Value(x, mean), holds
}

// loss returns how much worse than the optimum x is, as a part of the optimum.
func (k known) loss(x []float64) float64 {
	objective, _ := k.truth(x)
	if k.problem.Maximize {
		return (k.best - objective) / math.Abs(k.best)
	}
	return (objective - k.best) / math.Abs(k.best)
}

func simulator(simulate func(x []float64, source *rand.Rand, row []float64)) optimize.Evaluator {
	return optimize.Parallel(1, func(x []float64, r rng.Replication, row []float64) error {
		simulate(x, rand.New(r.Stream("test")), row)
		return nil
	})
}

func square(v float64) float64 { return v * v }

func box(d int, low, high float64) []optimize.Variable {
	variables := make([]optimize.Variable, d)
	for i := range variables {
		variables[i] = optimize.Variable{Min: low, Max: high}
	}
	return variables
}

func linear(costs ...float64) optimize.Function {
	return optimize.Exact(func(x []float64) float64 {
		total := 0.0
		for i, cost := range costs {
			total += cost * x[i]
		}
		return total
	})
}

func atMost(f optimize.Function, limit float64) optimize.Constraint {
	return optimize.Constraint{Function: f, Limit: limit}
}

func atLeast(f optimize.Function, limit float64) optimize.Constraint {
	return optimize.Constraint{Function: f, Limit: limit, AtLeast: true}
}

// stay is the mean time at a server with unit demand: that of M/M/1 until the
// server is nearly full, and then nearly flat, as a short run would show it.
func stay(rate float64) float64 {
	const nearlyFull = 0.01
	if spare := rate - 1; spare > nearlyFull {
		return 1 / spare
	}
	return 1/nearlyFull + 500*(1+nearlyFull-rate)
}

// line has a rate for each cost, in that unit, and as outputs the total stay
// and the first server's, with skewed noise.
func line(name string, unit, limit float64, costs ...float64) known {
	d := len(costs)
	means := func(x []float64) []float64 {
		mean := []float64{0, stay(x[0]/unit) / unit}
		for _, rate := range x {
			mean[0] += stay(rate/unit) / unit
		}
		return mean
	}
	var base, roots float64
	for _, cost := range costs {
		base, roots = base+cost, roots+math.Sqrt(cost)
	}
	return known{
		name: name, means: means, gap: 0.01,
		// Kleinrock's square-root assignment.
		best: unit * (base + roots*roots/limit), prices: []float64{square(unit * roots / limit)},
		problem: optimize.Problem{
			Variables: box(d, unit, 6*unit), Outputs: make([]optimize.Output, 2), Seconds: 1e-3,
			Evaluator: simulator(func(x []float64, source *rand.Rand, row []float64) {
				for i, rate := range x {
					luck := 1 + 0.15*(source.ExpFloat64()-1)
					if row[0] += luck * stay(rate/unit) / unit; i == 0 {
						row[1] = row[0]
					}
				}
			}),
			Objective: linear(costs...), Constraints: []optimize.Constraint{atMost(optimize.Mean(0), limit/unit)},
		},
	}
}

// with returns a changed copy under a new name.
func (k known) with(name string, change func(k *known, p *optimize.Problem)) known {
	k.name = name
	change(&k, &k.problem)
	return k
}

// deadline asks that d exponential times, each with its own rate, all end within
// 1 with that chance. Its one output is 0 or 1.
func deadline(name string, d int, chance, high float64, budget int) known {
	cost := func(chance float64) float64 { return -float64(d) * math.Log(1-math.Pow(chance, 1/float64(d))) }
	// Allow the cost of a margin of 6 standard errors on a third of the budget.
	se := math.Sqrt(chance * (1 - chance) / float64(budget/3))
	return known{
		name: name, best: cost(chance), budget: budget,
		gap: cost(chance+6*se)/cost(chance) - 1, spread: cost(chance+se)/cost(chance) - 1,
		means: func(x []float64) []float64 {
			all := 1.0
			for _, rate := range x {
				all *= 1 - math.Exp(-rate)
			}
			return []float64{all}
		},
		problem: optimize.Problem{
			Variables: box(d, 0, high), Outputs: make([]optimize.Output, 1),
			Evaluator: simulator(func(x []float64, source *rand.Rand, row []float64) {
				row[0] = 1
				for _, rate := range x {
					if source.ExpFloat64() > rate {
						row[0] = 0
					}
				}
			}),
			Objective:   linear(slices.Repeat([]float64{1}, d)...),
			Constraints: []optimize.Constraint{atLeast(optimize.Mean(0), chance)},
		},
	}
}

// indicator has one output that is 1 with that chance.
func indicator(name string, variables []optimize.Variable, chance func(x []float64) float64) known {
	return known{
		name: name, gap: 0.01, means: func(x []float64) []float64 { return []float64{chance(x)} },
		problem: optimize.Problem{
			Variables: variables, Outputs: make([]optimize.Output, 1),
			Evaluator: simulator(func(x []float64, source *rand.Rand, row []float64) {
				if source.Float64() < chance(x) {
					row[0] = 1
				}
			}),
		},
	}
}

// cliff fails for certain below 295 and never above 305, in a range of 10,000.
func cliff(name string, budget int) known {
	k := indicator(name, box(1, 0, 1e4), func(x []float64) float64 { return distuv.UnitNormal.Survival(x[0] - 300) })
	k.problem.Objective, k.problem.Constraints = linear(1), []optimize.Constraint{atMost(optimize.Mean(0), 0.05)}
	k.best, k.budget = 300+distuv.UnitNormal.Quantile(0.95), budget
	return k
}

// hill maximises a chance that is 0 over nearly all of its ranges.
func hill() known {
	k := indicator("hill", box(2, 0, 100), func(x []float64) float64 {
		return 0.9 * math.Exp(-(square(x[0]-80)+square(x[1]-25))/100)
	})
	k.problem.Objective, k.problem.Maximize, k.best = optimize.Mean(0), true, 0.9
	return k
}

// noisy observes f with normal noise that common random numbers do not remove
// from its slopes.
func noisy(name string, variables []optimize.Variable, best, sd float64, f func(x []float64) float64) known {
	return known{
		name: name, best: best, gap: 0.01, means: func(x []float64) []float64 { return []float64{f(x)} },
		problem: optimize.Problem{
			Variables: variables, Outputs: make([]optimize.Output, 1), Objective: optimize.Mean(0), Deterministic: sd == 0,
			Evaluator: simulator(func(x []float64, source *rand.Rand, row []float64) {
				row[0] = f(x)
				for _, v := range x {
					row[0] += sd * v * source.NormFloat64()
				}
			}),
		},
	}
}

func knownProblems() []known {
	three := line("line", 1, 3, 9, 4, 1)
	many := make([]float64, 30)
	for i := range many {
		many[i] = float64(1 + i%9)
	}
	valley := func(x []float64) float64 { return 1 + 100*square(x[1]-x[0]*x[0]) + square(1-x[0]) }
	return []known{
		three,
		line("large units", 1e6, 3, 900, 400, 100),
		line("small units", 1e-6, 3, 9e-3, 4e-3, 1e-3),
		line("heavy traffic", 1, 60, 9, 4, 1),
		line("thirty variables", 1, 30, many...),
		three.with("wide ranges", func(_ *known, p *optimize.Problem) { p.Variables = box(3, 0, 1e7) }),
		three.with("overloaded start", func(_ *known, p *optimize.Problem) {
			p.Variables, p.Start = box(3, 0.01, 1000), []float64{0.02, 900, 0.5}
		}),
		three.with("small budget", func(k *known, _ *optimize.Problem) { k.budget, k.gap, k.prices = 400, 0.05, nil }),
		three.with("on a bound", func(k *known, p *optimize.Problem) {
			p.Variables = box(3, 1, 6)
			p.Variables[0].Min = 3
			k.best, k.prices = 27+5+9/2.5, []float64{9 / 2.5 / 2.5}
		}),
		three.with("two limits bind, one is slack", func(k *known, p *optimize.Problem) {
			p.Constraints = []optimize.Constraint{atMost(optimize.Mean(0), 3), atMost(optimize.Mean(1), 0.5), atMost(optimize.Mean(1), 2)}
			k.best, k.prices = 27+5+9/2.5, []float64{1.44, 36 - 1.44, 0}
		}),
		three.with("exact budget", func(k *known, p *optimize.Problem) {
			p.Objective, p.Constraints = optimize.Mean(0), []optimize.Constraint{atMost(linear(9, 4, 1), 26)}
			k.best, k.prices = 3, []float64{0.25}
		}),
		three.with("exact equality", func(k *known, p *optimize.Problem) {
			p.Objective = optimize.Mean(0)
			p.Constraints = []optimize.Constraint{atMost(linear(9, 4, 1), 26), atLeast(linear(9, 4, 1), 26)}
			k.best, k.prices = 3, nil
		}),
		three.with("curved side rule", func(k *known, p *optimize.Problem) {
			p.Constraints = append(p.Constraints[:1:1], atLeast(optimize.Exact(func(x []float64) float64 { return x[0] * x[0] }), 9))
			k.best, k.prices = 27+5+9/2.5, []float64{1.44, (9 - 1.44/4) / 6}
		}),
		three.with("maximise profit", func(k *known, p *optimize.Problem) {
			cost := p.Objective.Value
			p.Objective = optimize.Function{Value: func(x, mean []float64) float64 { return 60 - cost(x, nil) - 4*mean[0] }}
			p.Maximize, p.Constraints = true, nil
			k.best, k.prices = 60-26-12, nil
		}),
		three.with("cannot run when overloaded", func(_ *known, p *optimize.Problem) {
			p.Variables, p.Start = box(3, 0, 6), []float64{0.5, 0.5, 4}
			p.Evaluator = failing(p.Evaluator, func(x []float64) bool { return min(x[0], x[1], x[2]) <= 1 })
		}),
		three.with("optimum beside designs that cannot run", func(k *known, p *optimize.Problem) {
			p.Evaluator = failing(p.Evaluator, func(x []float64) bool { return x[0] < 3 })
			k.best, k.prices = 27+5+9/2.5, nil
		}),
		three.with("deterministic", func(k *known, p *optimize.Problem) {
			means := k.means
			p.Evaluator = simulator(func(x []float64, _ *rand.Rand, row []float64) { copy(row, means(x)) })
			p.Deterministic, k.gap = true, 1e-6
		}),
		three.with("deterministic but not said to be", func(k *known, p *optimize.Problem) {
			means := k.means
			p.Evaluator = simulator(func(x []float64, _ *rand.Rand, row []float64) { copy(row, means(x)) })
		}),
		three.with("seed ignored", func(k *known, p *optimize.Problem) {
			p.Evaluator, k.prices = withoutCommonNumbers(p.Evaluator), nil
		}),
		three.with("side rule with nothing on its right", func(k *known, p *optimize.Problem) {
			p.Constraints = append(p.Constraints[:1:1], atLeast(linear(1, 0, -1), 0), atLeast(linear(1, -1, 0), 0))
			k.best, k.prices = 14*2, nil
		}),
		three.with("no simulation", func(k *known, p *optimize.Problem) {
			p.Evaluator, p.Outputs, k.gap = nil, nil, 1e-6
			p.Constraints = []optimize.Constraint{atMost(optimize.Exact(func(x []float64) float64 { return k.means(x)[0] }), 3)}
		}),
		deadline("indicator", 2, 0.9, 20, 50_000),
		deadline("indicator flat nearly everywhere", 2, 0.9, 1e5, 50_000),
		deadline("indicator on a small budget", 1, 0.95, 100, 3000),
		deadline("rare event", 1, 0.998, 100, 100_000),
		cliff("cliff", 0),
		cliff("cliff on a small budget", 3000),
		hill(),
		noisy("bowl", box(4, -5, 5), 2, 0.3, func(x []float64) float64 {
			return 2 + square(x[0]-1) + 10*square(x[1]+2) + square(x[2]+x[3]) + 0.1*square(x[3]-3)
		}),
		noisy("curved valley", box(2, -3, 2), 1, 0, valley),
		noisy("noisy curved valley", box(2, -3, 2), 1, 0.1, valley),
	}
}

// randomLine has a random size, units, load, ranges and start. Its limit is on
// the stay, or on the cost, or is priced into the objective.
func randomLine(seed uint64) known {
	source := rand.New(rand.NewPCG(seed, 7))
	between := func(low, high float64) float64 { return low * math.Pow(high/low, source.Float64()) }
	costs, money, roots := make([]float64, int(between(1, 25))), between(1e-4, 1e4), 0.0
	for i := range costs {
		costs[i] = money * between(1, 100)
		roots += math.Sqrt(costs[i])
	}
	unit, limit := between(1e-4, 1e4), float64(len(costs))*between(0.2, 8)
	k := line(fmt.Sprint("random line ", seed), unit, limit, costs...)
	p := &k.problem
	for i, cost := range costs {
		best := unit * (1 + roots/limit/math.Sqrt(cost))
		v := optimize.Variable{Min: best / between(1.01, 100), Max: best * between(1.1, 1e3)}
		p.Start = append(p.Start, min(v.Max, between(v.Min, v.Max)))
		if source.IntN(3) == 0 {
			v.Min = 0
		}
		p.Variables[i] = v
	}
	cost, price := p.Objective, k.prices[0]
	switch source.IntN(4) {
	case 0:
		p.Objective, p.Constraints = optimize.Mean(0), []optimize.Constraint{atMost(cost, k.best)}
		k.best, k.prices = limit/unit, []float64{1 / price}
	case 1:
		p.Objective = optimize.Function{Value: func(x, mean []float64) float64 { return cost.Value(x, nil) + price*mean[0] }}
		p.Constraints, k.prices, k.best = nil, nil, k.best+price*limit/unit
	}
	return k
}

// lossyLine is a line whose first server also loses 1 in 100 customers on a few
// days, the fewer the faster it is. Both limits bind, each on its own variables.
func lossyLine() known {
	const limit, lost = 0.001, 0.01
	k := line("a scarce risk beside a mean", 1, 3, 9, 4, 1)
	stays, simulate := k.means, k.problem.Evaluator
	risk := func(x []float64) float64 { return min(lost, 0.02*math.Exp(-4*(x[0]-1))) }
	k.means = func(x []float64) []float64 { return []float64{stays(x)[0], risk(x)} }
	k.problem.Evaluator = func(ctx context.Context, trials []optimize.Trial, rows []float64) error {
		err := simulate(ctx, trials, rows)
		for i, trial := range trials {
			if rows[2*i+1] = 0; trial.Replication.Stream("loss").Float64() < risk(trial.X)/lost {
				rows[2*i+1] = lost
			}
		}
		return err
	}
	k.problem.Constraints = append(k.problem.Constraints, atMost(optimize.Mean(1), limit))
	k.problem.Seconds = 1e-4
	spare := math.Log(0.02/limit) / 4
	left := 3 - 1/spare // of the stay, for the other two servers
	k.best, k.prices = 9*(1+spare)+5+9/left, []float64{9 / square(left)}
	return k
}
