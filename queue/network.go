package queue

import (
	"fmt"

	"github.com/queueopt/queueopt/rng"
)

// A Network is a set of stations and the customers who come to them. All its
// times and rates are in one unit of the caller's choice.
type Network struct {
	Classes  []Class
	Arrivals []Arrivals
	Stations []Station
}

// A Class is a kind of customer.
type Class struct {
	Name string
	// Priority orders the classes at Priority and Preemptive stations: the
	// lower number is served first. Customers of no class have priority 0.
	Priority int
}

// Arrivals is one source of customers. Set one of Rate, Interarrival, Profile,
// Times and Initial; with none, nobody comes.
type Arrivals struct {
	To    Route
	Class string
	// Batch is the number who come together, in whole numbers. Nil is one.
	Batch rng.Distribution

	// Rate makes the arrivals Poisson.
	Rate float64
	// Interarrival is the time from one arrival to the next.
	Interarrival rng.Distribution
	// First is the time of the first arrival under Interarrival. If nil, it
	// comes after one draw.
	First *float64
	// Profile makes the arrivals Poisson with a rate that changes.
	Profile Profile
	// Times replays a trace, given in any order.
	Times []float64
	// Initial customers are present at time 0: a backlog or, where no route
	// leaves the network, a closed population.
	Initial int
}

// A Profile is an arrival rate that changes every Step and repeats.
type Profile struct {
	Step  float64
	Rates []float64
}

// Infinite, as a station's Servers, serves every customer at once.
const Infinite = -1

// A Station is a queue and its servers.
type Station struct {
	// Name is unique among stations and classes. It also names the station's
	// random numbers, so adding a station disturbs no other.
	Name string

	// Service is the service time of any class that ServiceByClass leaves out.
	Service        rng.Distribution
	ServiceByClass []ClassTime

	// Servers is their number, or Infinite. Zero is one, unless Shifts is set.
	Servers    int
	Shifts     Shifts
	Discipline Discipline

	// Capacity is the most customers present, those in service included. Zero
	// is no limit.
	Capacity int
	// Block makes a customer who finds this station full keep its server at
	// the station it comes from until there is room. Otherwise, and always for
	// arrivals from outside, the customer is lost.
	Block bool
	// Balk[n] is the chance of refusing to join when n are present. The last
	// entry holds beyond.
	Balk []float64

	// Patience is how long a customer waits for service to begin before
	// abandoning, for any class that PatienceByClass leaves out. Nil is for ever.
	Patience        rng.Distribution
	PatienceByClass []ClassTime

	Retry      Retry
	Breakdowns Breakdowns

	// Next is where a served customer goes. The zero Route leaves the network.
	Next Route
}

// A ClassTime is one class's own service time or patience.
type ClassTime struct {
	Class string
	Time  rng.Distribution
}

// Shifts is a number of servers that changes every Step and repeats.
type Shifts struct {
	Step   float64
	Counts []int
	AtEnd  ShiftEnd
}

// ShiftEnd says what happens to services in progress when servers go off duty.
type ShiftEnd int

const (
	// Finish lets them end. Nothing new starts until fewer servers are busy
	// than are on duty.
	Finish ShiftEnd = iota
	// Resume sends the latest to have started back to the head of the queue,
	// with the work that is left.
	Resume
	// Restart is like Resume, but draws a new service time.
	Restart
)

// String returns the word for e in scenario files, such as "finish".
func (e ShiftEnd) String() string { return keyword("ShiftEnd", e, "finish", "resume", "restart") }

// A Discipline is the order in which a station serves its customers.
type Discipline int

const (
	// FIFO serves in order of arrival.
	FIFO Discipline = iota
	// LIFO serves the latest arrival first, without interrupting a service.
	LIFO
	// Random serves any waiting customer with equal chance.
	Random
	// Priority serves by class priority, then in order of arrival.
	Priority
	// Preemptive is Priority where an arrival also interrupts the service of a
	// lower priority, which later resumes.
	Preemptive
	// Shared is processor sharing: with n present and c servers, each customer
	// is served at speed min(1, c/n).
	Shared

	disciplineCount
)

// String returns the word for d in scenario files, such as "fifo".
func (d Discipline) String() string {
	return keyword("Discipline", d, "fifo", "lifo", "random", "priority", "preemptive", "shared")
}

// keyword returns a constant's word, or "Type(7)" for a value that has none.
func keyword[T ~int](typeName string, value T, words ...string) string {
	if value < 0 || int(value) >= len(words) {
		return fmt.Sprintf("%s(%d)", typeName, int(value))
	}
	return words[value]
}

// Retry makes a customer who was lost, balked or abandoned at a station try it
// again, with chance P, After a delay.
type Retry struct {
	P     float64
	After rng.Distribution
}

// Breakdowns makes each server fail by the clock, busy or idle. Its customer
// goes back to the head of the queue, and resumes.
type Breakdowns struct {
	Up, Repair rng.Distribution
}
