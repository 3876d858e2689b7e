package scenarios

import (
	"errors"
	"strings"

	"github.com/queueopt/queueopt/queue"
)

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
	m := Mistake{File: s.source.File, Field: wrong.Field, Problem: wrong.Problem}
	// The metrics that were simulated are numbered otherwise than the file's, and
	// settings such as "workers" are not in it. An absent run is at the top.
	if v := s.root.Find(wrong.Field); wrong.Field == "run" || v != s.root && !strings.HasPrefix(wrong.Field, "metrics") {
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
