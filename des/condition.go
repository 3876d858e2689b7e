package des

// A Condition is something that is true or false, and that processes can wait
// for. The zero Condition is false.
type Condition struct {
	holds   bool
	waiting line
}

// Holds tells whether the condition is true.
func (c *Condition) Holds() bool { return c.holds }

// Set makes the condition true or false. True wakes all who wait, in the order
// they came, and they go on even if it is false again by their turn.
func (c *Condition) Set(holds bool) {
	c.holds = holds
	for holds && c.waiting.wakeFirst() {
	}
}

// Wait returns at once if the condition is true, and otherwise when it is set.
func (c *Condition) Wait(p *Process) { c.WaitWithin(p, never) }

// WaitWithin is like Wait, but gives up after a timeout and returns false.
func (c *Condition) WaitWithin(p *Process, timeout float64) bool {
	p.mayWait(timeout)
	return c.holds || c.waiting.wait(p, timeout)
}
