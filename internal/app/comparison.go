package app

// A Comparison is what compare found. Its figures were measured on replications
// that no method saw or was charged for.
type Comparison struct {
	Version int    `json:"version"`
	Seed    uint64 `json:"seed"`
	Runs    int    `json:"runs"`
	Heading
	Methods  List[Standing] `json:"methods"`
	Warnings List[string]   `json:"warnings"`

	// Goal is the objective's text.
	Goal     string `json:"-"`
	Maximize bool   `json:"-"`
	// Limits are the constraints' texts, in the order of a Mark's Multipliers.
	Limits []string `json:"-"`
}

// A Standing is how one method did over all the runs.
type Standing struct {
	// Method is as it was asked for, such as "mgs:q=20".
	Method string `json:"method"`
	// Simulations is what the median run spent.
	Simulations int `json:"simulations"`
	// FeasibleShare is the share of the answers that meet every limit.
	FeasibleShare float64 `json:"feasible_share"`
	// Objective and Violation are those of the runs' answers.
	Objective Spread `json:"objective"`
	Violation Spread `json:"violation"`
	// Curve holds medians over the runs, closer together early on. Its last point
	// is that of the answers.
	Curve List[CurvePoint] `json:"curve"`
	// Answers has the last design of each run.
	Answers List[Mark] `json:"answers"`
}

// A Spread sums up one figure over the runs.
type Spread struct {
	Median Number `json:"median"`
	Min    Number `json:"min"`
	Max    Number `json:"max"`
}

// A Mark is what was measured at the design that a method held after some simulations.
type Mark struct {
	Simulations int    `json:"simulations"`
	Objective   Number `json:"objective"`
	// Violation is how far the worst constraint is beyond its limit, negative
	// where there is slack. It does not exist without constraints.
	Violation Number `json:"violation"`
	// Multipliers has one entry a constraint, or none if the method has none.
	Multipliers List[Number] `json:"multipliers"`
	// Stationarity and KKTGap exist for MGS only.
	Stationarity Number `json:"stationarity"`
	KKTGap       Number `json:"kkt_gap"`
}

// A CurvePoint is the median Mark of the runs, with the range of their middle half.
type CurvePoint struct {
	Mark
	ObjectiveQuartiles [2]Number `json:"objective_quartiles"`
	ViolationQuartiles [2]Number `json:"violation_quartiles"`
}
