package app

import (
	"github.com/queueopt/queueopt/internal/theory"
	"github.com/queueopt/queueopt/queue"
	"github.com/queueopt/queueopt/scenarios"
)

// An Analysis is what check found.
type Analysis struct {
	Version int `json:"version"`
	Heading
	Variables Design        `json:"variables"`
	Stations  List[Load]    `json:"stations"`
	Exact     List[Formula] `json:"exact"`
	Warnings  List[string]  `json:"warnings"`

	// Defaulted names the variables that have no value, and are at the middle of their range.
	Defaulted []string `json:"-"`
	// Outputs stand in place of Stations in a scenario for a program.
	Outputs []string `json:"-"`
	// Closed says that some customers never leave.
	Closed bool `json:"-"`
}

// A Load is the demand on one station, as in [queue.StationLoad].
type Load struct {
	Name     string `json:"name"`
	Rate     Number `json:"rate"`
	Work     Number `json:"work"`
	Servers  Number `json:"servers"`
	Load     Number `json:"load"`
	Unstable bool   `json:"unstable"`
}

// A Formula is a metric's exact value in the steady state.
type Formula struct {
	Metric string `json:"metric"`
	Value  Number `json:"value"`
	// Name says where the value comes from, such as "M/M/c (Erlang C)".
	Name string `json:"formula"`

	Unit                 Unit   `json:"-"`
	Kind, Station, Class string `json:"-"`
}

// Check describes the model at its own design, without simulating.
func Check(m *Model) (*Analysis, error) {
	s := m.scenario
	a := &Analysis{
		Version: FormatVersion, Heading: m.heading(), Variables: m.Design(), Warnings: s.Warnings,
		Defaulted: m.defaulted(), Outputs: s.Outputs,
	}
	if !m.HasNetwork() {
		return a, nil
	}
	network, err := m.Network()
	if err != nil {
		return nil, err
	}
	expressions, err := s.Measures()
	if err != nil {
		return nil, BadInput(err)
	}
	metrics := scenarios.Metrics(expressions)
	if err := queue.Validate(network, queue.Settings{Run: s.Run, Metrics: metrics}); err != nil {
		return nil, BadInput(s.Locate(err))
	}
	traffic, err := queue.Analyze(network, s.Run)
	if err != nil {
		return nil, BadInput(s.Locate(err))
	}
	a.Closed, a.Warnings = traffic.Closed, distinct(s.Warnings, traffic.Warnings)
	for _, l := range traffic.Stations {
		a.Stations = append(a.Stations, Load{
			Name: l.Station, Rate: Number(l.Rate), Work: Number(l.Work), Servers: Number(l.Servers), Load: Number(l.Load), Unstable: l.Unstable,
		})
	}
	a.Exact = formulas(theory.Exact(network, s.Run, metrics...), expressions)
	return a, nil
}

// formulas names each result as simulate would.
func formulas(results []theory.Result, expressions []scenarios.Expression) []Formula {
	written := map[queue.Metric]string{}
	for _, e := range expressions {
		if e.Single && written[e.Metrics[0]] == "" {
			written[e.Metrics[0]] = e.Text
		}
	}
	var all []Formula
	for _, r := range results {
		name, ok := written[r.Metric]
		if !ok {
			name = r.Metric.String()
		}
		all = append(all, Formula{
			Metric: name, Value: Number(r.Value), Name: r.Formula,
			Unit: kindUnit(r.Metric.Kind), Kind: r.Metric.Kind.String(), Station: r.Metric.Station, Class: r.Metric.Class,
		})
	}
	return all
}
