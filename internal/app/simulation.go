package app

import (
	"github.com/queueopt/queueopt/internal/stats"
	"github.com/queueopt/queueopt/queue"
)

// A Simulation is what simulate found.
type Simulation struct {
	Version      int     `json:"version"`
	Seed         uint64  `json:"seed"`
	Replications int     `json:"replications"`
	Confidence   float64 `json:"confidence"`
	Heading
	// Run is nil for an outside program.
	Run       *Run     `json:"run,omitempty"`
	Variables Design   `json:"variables"`
	Metrics   Measures `json:"metrics"`
	// Objective is the value of Goal, or nil if the scenario has none.
	Objective *Interval    `json:"objective,omitempty"`
	Limits    []Limit      `json:"constraints,omitempty"`
	Warnings  List[string] `json:"warnings"`

	Goal string `json:"-"`
	// Defaulted names the variables that have no value, and are at the middle of their range.
	Defaulted []string `json:"-"`
	// Closed says that some customers never leave.
	Closed bool `json:"-"`

	objective stats.Estimate
}

// Void reports whether a measure is about the network or a class, and has nothing
// to tell because none of their customers ever leaves.
func (s *Simulation) Void(m Measure) bool {
	if !s.Closed || m.Kind == "" || m.Station != "" {
		return false
	}
	sojourn, _ := s.Metrics.Find(queue.Metric{Kind: queue.MeanSojourn, Class: m.Class}.String())
	return !sojourn.Estimate.Exists()
}

// A Limit is one of the scenario's constraints at a simulated design.
type Limit struct {
	Text string `json:"text"`
	// Interval is that of the left-hand side.
	Interval
	Limit Number `json:"limit"`
	// Holds and Misses say that the whole interval is on one side of the limit.
	Holds  bool `json:"holds"`
	Misses bool `json:"misses"`

	// Right is the text of the right-hand side.
	Right   string `json:"-"`
	AtLeast bool   `json:"-"`
	Unit    Unit   `json:"-"`
}

// A Measure is the estimate of a metric, an expression or a program's output.
type Measure struct {
	Text string
	Interval
	Unit Unit
	// Standard says that it is always reported, Asked that a flag named it, and
	// Limited that it is the left-hand side of a constraint.
	Standard, Asked, Limited bool
	// Kind, such as "mean_wait", Station and Class are set if it is one metric.
	Kind, Station, Class string

	// estimate can be paired with others on the same random numbers.
	estimate stats.Estimate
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
