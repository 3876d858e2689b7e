package app

// An Interval is an estimate with its two-sided confidence interval.
type Interval struct {
	Estimate Number `json:"estimate"`
	Low      Number `json:"low"`
	High     Number `json:"high"`
}

// A Unit is the kind of quantity that a figure is.
type Unit int

// The units. Time and Rate are in the scenario's time unit.
const (
	Plain Unit = iota // a count, or a figure whose unit is not known
	Time
	Rate
	Share // between 0 and 1
)

// Symbol returns what follows a figure of this unit, such as "s" or "/s".
func (u Unit) Symbol(timeUnit string) string {
	switch {
	case timeUnit != "" && u == Time:
		return timeUnit
	case timeUnit != "" && u == Rate:
		return "/" + timeUnit
	}
	return ""
}

// A Heading says which scenario a document is about.
type Heading struct {
	Name     string `json:"-"`
	TimeUnit string `json:"time_unit,omitempty"`
}

// A Variable is one of the scenario's variables at a design.
type Variable struct {
	Name string
	// Values has one entry, unless the variable is a Vector.
	Values   []float64
	Vector   bool
	Integer  bool
	Min, Max float64
	// Digits is how many significant digits to show: enough that the design,
	// typed back in as shown, behaves like this one.
	Digits int
}

// A Design gives every variable a value. In JSON it is an object by name.
type Design []Variable

// MarshalJSON implements [json.Marshaler].
func (d Design) MarshalJSON() ([]byte, error) {
	return object(d, func(v Variable) (string, any) {
		values := make([]Number, len(v.Values))
		for i, value := range v.Values {
			values[i] = Number(value)
		}
		if v.Vector {
			return v.Name, values
		}
		return v.Name, values[0]
	})
}

// A Run is the length of a replication: Customers or Duration, or neither if
// it lasts until its sources are used up.
type Run struct {
	Customers int    `json:"customers,omitempty"`
	Duration  Number `json:"duration,omitempty"`
	// Warmup is in customers or in time, like the run. If AutoWarmup is set, it
	// is the one that was detected.
	Warmup     Number `json:"warmup"`
	AutoWarmup bool   `json:"auto_warmup"`
}

// A Simulation is what simulate found.
type Simulation struct {
	Version      int     `json:"version"`
	Seed         uint64  `json:"seed"`
	Replications int     `json:"replications"`
	Confidence   float64 `json:"confidence"`
	Heading
	// Run is nil for an outside program.
	Run       *Run         `json:"run,omitempty"`
	Variables Design       `json:"variables"`
	Metrics   Measures     `json:"metrics"`
	Warnings  List[string] `json:"warnings"`
}

// A Measure is the estimate of a metric, an expression or a program's output.
type Measure struct {
	Text string
	Interval
	Unit Unit
	// Standard is false for what only the file or a flag asked for.
	Standard bool
	// Kind, such as "mean_wait", Station and Class are set if it is one metric.
	Kind, Station, Class string

	// deviations pair this estimate with others on the same random numbers.
	deviations []float64
}

// Measures is a list that in JSON is an object by text.
type Measures []Measure

// MarshalJSON implements [json.Marshaler].
func (m Measures) MarshalJSON() ([]byte, error) {
	return object(m, func(m Measure) (string, any) { return m.Text, m.Interval })
}

// Find returns the measure with the given text.
func (m Measures) Find(text string) (Measure, bool) {
	for _, measure := range m {
		if measure.Text == text {
			return measure, true
		}
	}
	return Measure{}, false
}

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

	AtLeast bool `json:"-"`
	Unit    Unit `json:"-"`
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

// A Series is what sweep found.
type Series struct {
	Version int `json:"version"`
	// Vary is the variable or parameter that was varied.
	Vary   string      `json:"vary"`
	Points List[Point] `json:"points"`
	// Warnings has the points' warnings, each once, with the values it is about.
	Warnings List[string] `json:"warnings"`

	Heading `json:"-"`
	// Tuned says that Vary is a parameter, so the points hold tunings.
	Tuned bool `json:"-"`
}

// A Point is one value of a sweep, with its Simulation or its Tuning.
type Point struct {
	Value      float64
	Simulation *Simulation
	Tuning     *Tuning
	// Change is each metric here less the same at the point before, with the
	// interval that common random numbers give the difference. It is nil at the
	// first point and for tunings.
	Change Measures
}

// MarshalJSON implements [json.Marshaler].
func (p Point) MarshalJSON() ([]byte, error) {
	var result any = p.Simulation
	if p.Tuning != nil {
		result = p.Tuning
	}
	return compact(struct {
		Value  Number   `json:"value"`
		Result any      `json:"result"`
		Change Measures `json:"change,omitempty"`
	}{Number(p.Value), result, p.Change})
}
