package present

import (
	"fmt"
	"math"
	"slices"

	"github.com/queueopt/queueopt/internal/app"
	"github.com/queueopt/queueopt/internal/display"
	"github.com/queueopt/queueopt/internal/text"
)

const (
	mostLimits = 60 // rows in the table of limits
	mostNamed  = 4  // limits or variables named in a sentence
	mostFewer  = 8  // rows in the table of what one fewer would do
)

// Tuning returns what tune prints.
func Tuning(t *app.Tuning) string {
	var p page
	p.say("%s: %s", t.Name, headline(t))
	var today app.Design
	if t.Today != nil {
		today = t.Today.Variables
	}
	p.design(designTitle(t), t.Variables, today)
	p.objective(t)
	p.limits(t)
	p.shortfalls(t)
	p.atBounds(t)
	p.oneFewer(t)
	p.say("%s, method %s, seed %d.", display.Plural(t.Simulations, "simulation"), t.Method, t.Seed)
	return p.String()
}

func headline(t *app.Tuning) string {
	confidence := display.Percent(t.Confidence)
	switch n := len(t.Constraints); {
	case !t.Checked:
		return "interrupted. This is the best design so far. It is unchecked, and may miss its limits."
	case t.Status == app.Feasible && n == 0:
		return "feasible. There are no limits to meet."
	case t.Status == app.Feasible && n == 1:
		return fmt.Sprintf("feasible. The limit is shown to hold, with %s confidence.", confidence)
	case t.Status == app.Feasible:
		return fmt.Sprintf("feasible. The %s limits are shown to hold together, with %s confidence.", display.Count(n), confidence)
	case t.Status == app.Infeasible && t.Method == app.AutoMethod:
		return "infeasible. No design within the ranges was found to meet every limit."
	case t.Status == app.Infeasible:
		return fmt.Sprintf("infeasible. The answer of %s is shown to miss a limit. The default method corrects its answer.", t.Method)
	case t.Method != app.AutoMethod:
		return fmt.Sprintf("undecided. The check could not tell whether the answer of %s meets every limit.", t.Method)
	}
	return "undecided. The simulations ran out before every limit was shown to hold. Try a larger --budget."
}

func designTitle(t *app.Tuning) string {
	switch {
	case t.Status == app.Feasible:
		return "design"
	case !t.Checked:
		return "unchecked"
	case t.Status == app.Infeasible && t.Method == app.AutoMethod:
		return "closest"
	}
	return "answer"
}

func (p *page) objective(t *app.Tuning) {
	title := "Minimize"
	if t.Maximize {
		title = "Maximize"
	}
	row := []string{text.Brief(t.Goal), objective(t.Objective)}
	if t.Today != nil {
		row = append(row, objective(t.Today.Objective), change(t.Today.Objective, t.Objective))
	}
	table := display.NewTable(title, designTitle(t), "today", "change")
	table.Add(row...)
	p.table(table)
}

// objective returns an objective's value. One without error still comes from a
// noisy search, so it gets fewer digits than an exact figure, unless it is round.
func objective(i app.Interval) string {
	v := float64(i.Estimate)
	if i.Low != i.High || display.Round(v, 7) == display.Round(v, 13) {
		return plusMinus(i)
	}
	return display.Digits(v, 4)
}

// change returns the step from one objective to another, and its share of the first.
func change(from, to app.Interval) string {
	step := to.Estimate - from.Estimate
	if !step.Exists() {
		return ""
	}
	figure := objective(app.Interval{Estimate: step})
	if margin := max(to.High-to.Low, from.High-from.Low) / 2; margin != 0 {
		figure = display.Estimate(float64(step), float64(margin))
	}
	if from.Estimate <= 0 || step == 0 {
		return signed(figure)
	}
	return fmt.Sprintf("%s (%s%%)", signed(figure), signed(display.Digits(float64(100*step/from.Estimate), 2)))
}

// limits adds the table of constraints, the most pressing first if they are many.
func (p *page) limits(t *app.Tuning) {
	order := make([]int, len(t.Constraints))
	for i := range order {
		order[i] = i
	}
	if len(order) > mostLimits {
		slices.SortStableFunc(order, func(a, b int) int { return urgency(t.Constraints[b]) - urgency(t.Constraints[a]) })
		order = order[:mostLimits/2]
		slices.Sort(order)
	}
	gain := "relaxing it saves"
	if t.Maximize {
		gain = "relaxing it gains"
	}
	table := display.NewTable("Limit", "estimate", "bound", "verdict", "today", gain)
	for _, i := range order {
		c := t.Constraints[i]
		estimate, bound := beside(c, t.TimeUnit)
		today := ""
		if t.Today != nil && i < len(t.Today.Constraints) {
			old := t.Today.Constraints[i]
			if today, _ = beside(old, t.TimeUnit); old.Misses {
				today += " (missed)"
			}
		}
		table.Add(spelledOut(c.Text, c.Limit, c.Unit.Symbol(t.TimeUnit)), estimate, bound, verdict(c, t.Checked), today, price(c, t))
	}
	p.table(table)
	if hidden := len(t.Constraints) - len(order); hidden > 0 {
		p.also("... and %s more, none more pressing than these; %s.", display.Count(hidden), seeAll)
	}
}

func urgency(c app.Constraint) int {
	switch {
	case c.Misses:
		return 3
	case !c.Holds:
		return 2
	case c.Binds:
		return 1
	}
	return 0
}

// beside returns a constraint's estimate and bound, with their unit.
func beside(c app.Constraint, timeUnit string) (estimate, bound string) {
	estimate, bound = display.Beside(float64(c.Estimate), float64(c.Bound), float64(c.Limit))
	unit := c.Unit.Symbol(timeUnit)
	return display.WithUnit(estimate, unit), display.WithUnit(bound, unit)
}

func verdict(c app.Constraint, checked bool) string {
	switch {
	case !checked:
		return "unchecked"
	case c.Misses:
		return "MISSED"
	case !c.Holds:
		return "not shown"
	case c.Binds:
		return "holds, binds"
	}
	return "holds"
}

// price returns a shadow price per a step small enough to mean something: one
// whole unit of a share, say, would be no relaxation but the end of the limit.
func price(c app.Constraint, t *app.Tuning) string {
	if !c.ShadowPrice.Exists() || c.ShadowPrice == 0 || c.Misses {
		return ""
	}
	room := math.Abs(float64(c.Limit))
	if c.Unit == app.Share {
		room = min(room, math.Abs(1-room))
	}
	step := 1.0
	for places := 1; room > 0 && step > room/4.99; places++ {
		step = math.Pow10(-places)
	}
	return display.Digits(float64(c.ShadowPrice)*step, 2) + " per " + display.WithUnit(display.Number(step), c.Unit.Symbol(t.TimeUnit))
}

// shortfalls says which limits are missed, and by how much.
func (p *page) shortfalls(t *app.Tuning) {
	var missed []string
	for _, c := range t.Constraints {
		if c.Misses {
			missed = append(missed, shortfall(c, t.TimeUnit))
		}
	}
	if len(missed) > 0 {
		p.say("It misses %s.", display.Join(missed, mostNamed))
	}
}

func shortfall(c app.Constraint, timeUnit string) string {
	if !c.Excess().Exists() {
		return c.Text
	}
	excess := float64(c.Excess())
	margin := max(math.Abs(float64(c.Bound-c.Estimate)), math.Abs(excess)/100)
	return c.Text + " by " + display.WithUnit(display.Estimate(excess, margin), c.Unit.Symbol(timeUnit))
}

func (p *page) atBounds(t *app.Tuning) {
	say := p.say
	for _, side := range []string{"max", "min"} {
		var names []string
		for _, b := range t.AtBounds {
			if b.Side == side {
				names = append(names, b.Variable+"="+number(b.Value))
			}
		}
		if len(names) > 0 {
			its := "its"
			if len(names) > 1 {
				its = "their"
			}
			say("At %s %s: %s.", its, side, display.Join(names, mostInline))
			say = p.also
		}
	}
	if len(t.AtBounds) > 0 && t.Status == app.Infeasible && t.Method == app.AutoMethod {
		p.also("Widen those ranges, or relax the limits.")
	}
}

// oneFewer says what lowering each whole number would do. Of many, it lists
// only those that were not shown to miss a limit.
func (p *page) oneFewer(t *app.Tuning) {
	listed := slices.Clone(t.OneFewer)
	if len(listed) > mostFewer {
		listed = slices.DeleteFunc(listed, func(f app.Fewer) bool {
			return slices.ContainsFunc(f.Constraints, func(c app.Constraint) bool { return c.Misses })
		})
	}
	table := display.NewTable("One fewer", "objective", "would")
	for _, f := range listed[:min(len(listed), mostFewer)] {
		table.Add(f.Variable+"="+number(f.Value), objective(f.Objective), consequence(f.Constraints, t.TimeUnit))
	}
	p.table(table)
	switch missing := len(t.OneFewer) - len(listed); {
	case len(listed) > mostFewer:
		p.also("... and %s more; %s.", display.Count(len(t.OneFewer)-mostFewer), seeAll)
	case missing > 0 && len(listed) > 0:
		p.also("One fewer of any of the other %s would miss a limit.", display.Count(missing))
	case missing > 0:
		p.say("One fewer of any of the %s whole numbers would miss a limit; %s.", display.Count(missing), seeAll)
	}
}

// consequence names the most pressing of a design's constraints.
func consequence(constraints []app.Constraint, timeUnit string) string {
	if len(constraints) == 0 {
		return ""
	}
	worst := slices.MaxFunc(constraints, func(a, b app.Constraint) int { return urgency(a) - urgency(b) })
	estimate, _ := beside(worst, timeUnit)
	switch {
	case !worst.Estimate.Exists():
		return "not run"
	case worst.Misses:
		return fmt.Sprintf("miss %s, with %s", worst.Text, estimate)
	case !worst.Holds:
		return fmt.Sprintf("be too close to call on %s, with %s", worst.Text, estimate)
	}
	return "still meet every limit"
}
