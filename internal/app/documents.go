package app

import "fmt"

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

// Entry returns the name of one of the variable's values, such as "staff[3]".
func (v Variable) Entry(i int) string {
	if v.Vector {
		return fmt.Sprintf("%s[%d]", v.Name, i)
	}
	return v.Name
}

// A Design gives every variable a value. In JSON it is an object by name.
type Design []Variable

// entries names each number of the design, in order.
func (d Design) entries() []string {
	var names []string
	for _, v := range d {
		for i := range v.Values {
			names = append(names, v.Entry(i))
		}
	}
	return names
}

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
