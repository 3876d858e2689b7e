package queue

import (
	"errors"
	"fmt"
)

// ErrCannotFinish is wrapped by the error of a replication that had to be
// stopped: by deadlock, say, or a customer who would never leave.
var ErrCannotFinish = errors.New("the simulation cannot finish")

// A FieldError is one mistake in a network or its settings.
type FieldError struct {
	// Path names the field as a scenario file does, such as "stations[1].retry.p".
	Path    string
	Problem string
}

func (e *FieldError) Error() string { return e.Path + ": " + e.Problem }

// mistakes gathers every FieldError, so that all can be mended at once.
type mistakes []error

func (m *mistakes) add(path, format string, arguments ...any) {
	*m = append(*m, &FieldError{Path: path, Problem: fmt.Sprintf(format, arguments...)})
}

func (m mistakes) err() error { return errors.Join(m...) }
