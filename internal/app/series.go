package app

// A Series is what sweep found.
type Series struct {
	Version int `json:"version"`
	// Vary is the variable or parameter that was varied.
	Vary   string      `json:"vary"`
	Points List[Point] `json:"points"`
	// Warnings has the points' warnings, each once, with the values it is about.
	Warnings List[string] `json:"warnings"`

	Heading `json:"-"`
	// Tuned says that the points hold tunings.
	Tuned bool `json:"-"`
}

// A Point is one value of a sweep, with its Simulation or its Tuning.
type Point struct {
	Value float64
	// Label is the value in the unit that the range was written in.
	Label      string
	Simulation *Simulation
	Tuning     *Tuning
	// Change is each metric here less the same at the point before, with the
	// interval that common random numbers give the difference. It is nil at the
	// first point and for tunings.
	Change Measures
	// ObjectiveChange is the same for the objective, if there is one.
	ObjectiveChange *Interval
}

// MarshalJSON implements [json.Marshaler].
func (p Point) MarshalJSON() ([]byte, error) {
	var result any = p.Simulation
	if p.Tuning != nil {
		result = p.Tuning
	}
	return compact(struct {
		Value           Number    `json:"value"`
		Result          any       `json:"result"`
		Change          Measures  `json:"change,omitempty"`
		ObjectiveChange *Interval `json:"objective_change,omitempty"`
	}{Number(p.Value), result, p.Change, p.ObjectiveChange})
}
