package des

// A Resource is a number of like units, such as tellers, that processes acquire
// in the order they ask.
type Resource struct {
	sim     *Simulation
	units   int
	inUse   level
	waiting line
}

// NewResource returns a resource with all its units free.
func NewResource(s *Simulation, units int) *Resource {
	if units < 0 {
		s.misuse("a resource must have 0 units or more, not %d", units)
	}
	return &Resource{sim: s, units: units}
}

// Acquire takes one unit, waiting for it if none is free.
func (r *Resource) Acquire(p *Process) { r.AcquireWithin(p, never) }

// AcquireWithin is like Acquire, but gives up after a timeout and returns false.
func (r *Resource) AcquireWithin(p *Process, timeout float64) bool {
	p.mayWait(timeout)
	if r.inUse.count < r.units {
		r.inUse.add(1, r.sim.now)
		return true
	}
	return r.waiting.wait(p, timeout)
}

// Release gives one unit back. It passes straight to the longest waiting, so
// nobody can slip in ahead. Any process or event may release a unit.
func (r *Resource) Release() {
	if r.inUse.count == 0 {
		r.sim.misuse("a resource was released more often than it was acquired")
	} else if !r.waiting.wakeFirst() {
		r.inUse.add(-1, r.sim.now)
	}
}

// InUse returns the number of units that are held.
func (r *Resource) InUse() int { return r.inUse.count }

// Waiting returns the number of processes that wait for a unit.
func (r *Resource) Waiting() int { return r.waiting.length }

// Utilization returns the mean share of units in use since time 0. It is NaN at
// time 0, and with no units.
func (r *Resource) Utilization() float64 { return r.inUse.mean(r.sim.now) / float64(r.units) }
