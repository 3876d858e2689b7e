package app

// A Status says what the check showed about a design.
type Status string

// The statuses. An interrupted run is Undecided, and not Checked.
const (
	Feasible   Status = "feasible"
	Infeasible Status = "infeasible"
	Undecided  Status = "undecided"
)

// A Tuning is what tune found.
type Tuning struct {
	Version     int     `json:"version"`
	Seed        uint64  `json:"seed"`
	Method      string  `json:"method"`
	Status      Status  `json:"status"`
	Confidence  float64 `json:"confidence"`
	Simulations int     `json:"simulations"`
	// Checked is false if the run was interrupted before the end of its check.
	Checked bool `json:"checked"`
	Heading
	// Run is nil for an outside program.
	Run *Run `json:"run,omitempty"`
	Outcome
	AtBounds List[AtBound] `json:"at_bounds"`
	OneFewer List[Fewer]   `json:"one_fewer"`
	// Today is the scenario's own values, or nil if it gives none.
	Today    *Outcome     `json:"today"`
	Warnings List[string] `json:"warnings"`

	// Goal is the objective's text.
	Goal     string `json:"-"`
	Maximize bool   `json:"-"`
	// Budget is the most simulations that were allowed, or 0.
	Budget int `json:"-"`
	// X is the design as one vector, in the order of Variables.
	X       []float64 `json:"-"`
	History []Step    `json:"-"`
}

// An Outcome is a design with what was measured there.
type Outcome struct {
	Variables   Design           `json:"variables"`
	Objective   Interval         `json:"objective"`
	Constraints List[Constraint] `json:"constraints"`
}

// A Constraint is what is known of one limit at one design.
type Constraint struct {
	Text string `json:"text"`
	// Estimate is the left-hand side, and Bound its one-sided confidence bound
	// on the side of the Limit.
	Estimate Number `json:"estimate"`
	Bound    Number `json:"bound"`
	Limit    Number `json:"limit"`
	// Holds and Misses say what was shown. Both are false in a close call.
	Holds  bool `json:"holds"`
	Misses bool `json:"misses"`
	// Binds says that this limit is what keeps the objective from improving.
	Binds bool `json:"binds"`
	// ShadowPrice is the objective saved per unit by which the limit is relaxed.
	ShadowPrice Number `json:"shadow_price"`

	// Right is the text of the right-hand side.
	Right   string `json:"-"`
	AtLeast bool   `json:"-"`
	Unit    Unit   `json:"-"`
}

// Excess returns how far the estimate is beyond the limit, negative if within it.
func (c Constraint) Excess() Number {
	if c.AtLeast {
		return c.Limit - c.Estimate
	}
	return c.Estimate - c.Limit
}

// An AtBound is a variable that ended at one end of its range.
type AtBound struct {
	// Variable is a name, or an entry such as "staff[3]".
	Variable string `json:"variable"`
	// Side is "min" or "max".
	Side  string `json:"side"`
	Value Number `json:"value"`
}

// A Fewer is the answer with one whole-number variable lowered by one, to Value.
type Fewer struct {
	Variable    string           `json:"variable"`
	Value       Number           `json:"value"`
	Objective   Interval         `json:"objective"`
	Constraints List[Constraint] `json:"constraints"`
}

// A Step is the state of a search after some simulations.
type Step struct {
	Phase       string
	Simulations int
	// Values are the search's own noisy estimates of the objective and then of
	// each constraint's left-hand side. Nil if it has none.
	Values []float64
	// Multipliers has one entry a constraint, or is nil.
	Multipliers []float64
}
