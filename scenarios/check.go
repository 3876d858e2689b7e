package scenarios

import (
	"errors"
	"math"
	"strings"

	"github.com/queueopt/queueopt/queue"
	"github.com/queueopt/queueopt/rng"
)

// maxProbes is how many designs are tried before a mistake that depends on the
// variables is taken to be the file's, and not the starting design's.
const maxProbes = 40

// maxProbedParts makes them fewer in a network with thousands of parts.
const maxProbedParts = 100_000

// probes returns designs at the ends of the ranges, and then spread within them.
func (r *reader) probes() [][]float64 {
	if r.probed != nil {
		return r.probed
	}
	stream, ends := rng.Replication{}.Stream("probes"), []float64{1, 0, 0.5}
	r.probed = make([][]float64, maxProbes)
	for n := range r.probed {
		for _, v := range r.s.Variables {
			for range v.Values {
				share := stream.Float64()
				if n < len(ends) {
					share = ends[n]
				}
				value := v.Min + float64(share*(v.Max-v.Min))
				if v.Integer {
					value = math.Round(value)
				}
				r.probed[n] = append(r.probed[n], min(value, v.Max))
			}
		}
	}
	return r.probed
}

// checkModel reports what is wrong with the network at the starting design,
// unless another design is sound: a search can then begin from there.
func (r *reader) checkModel() {
	s := r.s
	if s.build == nil || r.full() || anyNaN(r.start...) {
		return
	}
	try := func(x []float64) (queue.Network, findings) {
		d := &design{x: x, findings: findings{file: r.file}, thorough: true}
		return s.build(d), d.findings
	}
	_, start := try(r.start)
	r.warnings = append(r.warnings, start.warnings...)
	if len(start.mistakes) == 0 {
		return
	}
	size := len(s.sample.Stations) + len(s.sample.Arrivals)
	for _, x := range r.probes()[:min(2+maxProbedParts/(size+1), maxProbes)] {
		if network, found := try(x); len(found.mistakes) == 0 {
			s.sample = network
			return
		}
	}
	for _, m := range start.mistakes {
		r.add(m)
	}
}

// Locate returns Mistakes with lines for an error from package queue that names
// fields of the model. Any other error comes back as it is.
func (s *Scenario) Locate(err error) error {
	f := findings{file: s.source.File}
	for _, wrong := range fieldErrors(err) {
		f.add(s.locate(wrong))
	}
	if len(f.mistakes) == 0 {
		return err
	}
	return f.err()
}

func (s *Scenario) locate(wrong *queue.FieldError) Mistake {
	m := Mistake{File: s.source.File, Field: wrong.Path, Problem: wrong.Problem}
	// The metrics that were simulated are numbered otherwise than the file's.
	if v := s.root.Find(wrong.Path); v != s.root && !strings.HasPrefix(wrong.Path, "metrics") {
		m.Line = int(v.Line)
	}
	return m
}

func fieldErrors(err error) (found []*queue.FieldError) {
	if joined, ok := errors.AsType[interface {
		error
		Unwrap() []error
	}](err); ok {
		for _, inner := range joined.Unwrap() {
			found = append(found, fieldErrors(inner)...)
		}
	} else if wrong, ok := errors.AsType[*queue.FieldError](err); ok {
		found = append(found, wrong)
	}
	return found
}
