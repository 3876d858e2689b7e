package app

import (
	"bytes"
	"encoding/json"
	"io"
	"math"
)

// FormatVersion is the version of every document's JSON form.
const FormatVersion = 1

// A Number is a figure that may not exist. NaN and the infinities are null in JSON.
type Number float64

// None returns the Number that does not exist.
func None() Number { return Number(math.NaN()) }

// Exists reports whether n is finite.
func (n Number) Exists() bool { return !math.IsNaN(float64(n)) && !math.IsInf(float64(n), 0) }

// MarshalJSON implements [json.Marshaler].
func (n Number) MarshalJSON() ([]byte, error) {
	switch {
	case !n.Exists():
		return []byte("null"), nil
	case n == 0: // also -0
		return []byte("0"), nil
	}
	return json.Marshal(float64(n))
}

// A List is a slice that is [] in JSON, not null, when it is empty.
type List[T any] []T

// MarshalJSON implements [json.Marshaler].
func (l List[T]) MarshalJSON() ([]byte, error) {
	if len(l) == 0 {
		return []byte("[]"), nil
	}
	return compact([]T(l))
}

// WriteJSON writes a document, indented, or nothing if it cannot be encoded.
func WriteJSON(w io.Writer, document any) error {
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	return encoder.Encode(document)
}

// compact is json.Marshal, but leaves the "<=" of a constraint readable.
func compact(value any) ([]byte, error) {
	var out bytes.Buffer
	encoder := json.NewEncoder(&out)
	encoder.SetEscapeHTML(false)
	err := encoder.Encode(value)
	return bytes.TrimSuffix(out.Bytes(), []byte("\n")), err
}

// object encodes items as one JSON object that keeps their order.
func object[T any](items []T, member func(T) (key string, value any)) ([]byte, error) {
	out := []byte{'{'}
	for i, item := range items {
		key, value := member(item)
		name, err := compact(key)
		if err != nil {
			return nil, err
		}
		body, err := compact(value)
		if err != nil {
			return nil, err
		}
		if i > 0 {
			out = append(out, ',')
		}
		out = append(append(append(out, name...), ':'), body...)
	}
	return append(out, '}'), nil
}
