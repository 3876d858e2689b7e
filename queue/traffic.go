package queue

// Traffic is what the traffic equations say of a network, with no simulation.
// Rates are means over the run, as if nobody were lost or abandoned. A
// shortest-queue route is taken to level the loads of its stations, as far as it can.
type Traffic struct {
	// Stations are in the network's order.
	Stations []StationLoad
	Flows    []Flow
	// Closed tells whether some customers never leave.
	Closed bool
	// Warnings are sentences about unstable stations, a run that is short for
	// its start-up, and settings that have no effect.
	Warnings []string
}

// A StationLoad is the demand on one station. A figure that the equations cannot tell,
// as in a closed network, is NaN.
type StationLoad struct {
	Station string
	// Rate is the visits offered per unit of time.
	Rate float64
	// Work is the number of servers that those visits would keep busy.
	Work float64
	// Servers is the mean number on duty and in working order, or +Inf.
	Servers float64
	// Load is Work over Servers.
	Load float64
	// Unstable tells that the queue grows for as long as the run lasts.
	Unstable bool
}

// A Flow is the rate at which customers take one route. An empty name is the
// world outside.
type Flow struct {
	From, To string
	Rate     float64
}
