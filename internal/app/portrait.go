package app

import (
	"cmp"
	"context"
	"maps"

	"github.com/queueopt/queueopt/queue"
)

// A portrait is background, so its simulation is kept to about so many visits.
const (
	portraitVisits       = 4e6
	leastPortraitRepeats = 4
)

// A Portrait is what a report shows of a network beyond a command's own result.
// It is simulated in this process, and never passes through Options.Connect.
type Portrait struct {
	Network queue.Network
	Traffic *queue.Traffic
	// Replications is how many were made for it.
	Replications  int
	Distributions []Distribution
	// Day is nil unless arrivals or servers change with the clock.
	Day *Day

	settings queue.Settings
	figures  map[queue.Metric]Interval
}

// Get returns a standard metric, or one that a Distribution or the Day names.
// Any other does not exist.
func (p *Portrait) Get(metric queue.Metric) Interval {
	if figure, ok := p.figures[metric]; ok {
		return figure
	}
	return Interval{None(), None(), None()}
}

// Portray simulates the model's network at its own design. If known is not nil
// it is a simulation of the same, whose figures are kept where it has them.
func Portray(ctx context.Context, m *Model, o Options, known *Simulation) (*Portrait, error) {
	p := &Portrait{settings: queue.Settings{
		Run: m.scenario.Run, Replications: 1, Seed: o.Seed, Confidence: o.Confidence, Workers: o.Workers,
	}}
	if err := p.open(m); err != nil {
		return nil, err
	}
	most := DefaultReplications
	var kept map[queue.Metric]Interval
	if known != nil {
		kept, most = m.figuresOf(known), known.Replications
		p.figures = kept
		p.settings.Run.Warmup, p.settings.Run.AutoWarmup = float64(known.Run.Warmup), false
	} else if err := p.simulate(ctx); err != nil { // a pilot, to learn what a replication costs
		return nil, err
	}
	p.Replications = min(most, max(leastPortraitRepeats, int(portraitVisits/p.visits())))
	p.Distributions, p.Day = p.distributions(m), m.day(p.Network, p.settings.Run)

	metrics := queue.StandardMetrics(p.Network)
	for _, d := range p.Distributions {
		metrics = append(metrics, d.Points...)
	}
	p.settings.Metrics, p.settings.Replications = append(metrics, p.Day.metrics()...), p.Replications
	progress := &tracker{report: o.Progress}
	p.settings.Progress = func(done, total int) { progress.at("drawing the report", done, total) }
	if err := p.simulate(ctx); err != nil {
		return nil, err
	}
	maps.Copy(p.figures, kept)
	return p, nil
}

// Beside measures the same things, on the same customers, in a model that differs
// from the portrait's only in its variables.
func (p *Portrait) Beside(ctx context.Context, m *Model) (*Portrait, error) {
	other := *p
	if err := other.open(m); err != nil {
		return nil, err
	}
	if err := other.simulate(ctx); err != nil {
		return nil, err
	}
	return &other, nil
}

func (p *Portrait) open(m *Model) (err error) {
	if p.Network, err = m.Network(); err == nil {
		p.Traffic, err = queue.Analyze(p.Network, p.settings.Run)
	}
	return err
}

func (p *Portrait) simulate(ctx context.Context) error {
	result, err := queue.Simulate(ctx, p.Network, p.settings)
	if err != nil {
		return err
	}
	p.settings.Run = result.Run
	p.settings.Run.AutoWarmup = false
	p.figures = make(map[queue.Metric]Interval, len(result.Metrics))
	for i, e := range result.Estimates {
		p.figures[result.Metrics[i]] = Interval{Number(e.Value), Number(e.Low), Number(e.High)}
	}
	return nil
}

// visits returns about how many one replication makes, its warm-up included.
func (p *Portrait) visits() float64 {
	visits := 1.0
	for _, s := range p.Network.Stations {
		if arrived := p.Get(queue.Metric{Kind: queue.Arrived, Station: s.Name}).Estimate; arrived.Exists() {
			visits += float64(arrived)
		}
	}
	run := p.settings.Run
	return visits * (1 + run.Warmup/cmp.Or(run.Duration, float64(run.Customers), 1))
}

// figuresOf returns those of a simulation's measures that are one metric each.
func (m *Model) figuresOf(s *Simulation) map[queue.Metric]Interval {
	metrics, figures := m.MetricsOf(s.Metrics), map[queue.Metric]Interval{}
	for _, measure := range s.Metrics {
		if metric, ok := metrics[measure.Text]; ok {
			figures[metric] = measure.Interval
		}
	}
	return figures
}

// MetricsOf gives, by their texts, the scenario's expressions and the measures
// that are one metric each.
func (m *Model) MetricsOf(measures Measures) map[string]queue.Metric {
	var asked []string
	for _, measure := range measures {
		if measure.Asked {
			asked = append(asked, measure.Text)
		}
	}
	expressions, _ := m.scenario.Measures(asked...) // they were read once already, to be measured
	for _, c := range m.scenario.Constraints {
		expressions = append(expressions, c.Left)
	}
	if goal := m.scenario.Objective; goal != nil {
		expressions = append(expressions, *goal)
	}
	metrics := map[string]queue.Metric{}
	for _, e := range expressions {
		if e.Single && len(e.Metrics) == 1 {
			metrics[e.Text] = e.Metrics[0]
		}
	}
	return metrics
}

// UnitOf returns the unit of a kind of metric.
func UnitOf(kind queue.Kind) Unit { return kindUnit(kind) }

// HasFile reports whether the scenario's text is one that a user could run, as
// that of an example written in Go is not.
func (m *Model) HasFile() bool { return m.builtIn == "" }

// SearchLimits returns what each constraint's value in a Step is held to. It is 0
// where the right side varies, since the value is then the left side less the right.
func (m *Model) SearchLimits() ([]float64, error) {
	p, err := m.scenario.OutputProblem()
	constraints := p.Constraints
	if m.HasNetwork() {
		sized, errSized := m.scenario.Problem()
		constraints, err = sized.Constraints, errSized
	}
	limits := make([]float64, len(constraints))
	for i, c := range constraints {
		limits[i] = c.Limit
	}
	return limits, err
}
