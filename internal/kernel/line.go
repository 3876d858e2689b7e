package kernel

// Lanes is the number of replications that the kernels run side by side.
const Lanes = 8

// A Vector holds one number for each lane.
type Vector = [Lanes]float64

// A Source is the state of renewal arrivals in each lane.
type Source struct {
	Scale Vector // stretches the unit draws
	Clock Vector // time of the latest arrival
}

// Arrive turns unit gaps into arrival times. Both slices have one Vector a
// customer.
func Arrive(s *Source, gaps, times []Vector) { widest.arrive(s, gaps, times[:len(gaps)]) }

func arrivePortable(s *Source, gaps, times []Vector) {
	for n := range gaps {
		for l := range Lanes {
			s.Clock[l] += float64(gaps[n][l] * s.Scale[l])
			times[n][l] = s.Clock[l]
		}
	}
}

// A Server is the state and the running sums of one first-come-first-served
// single server in each lane.
type Server struct {
	Scale    Vector // stretches the unit draws
	UnitMean Vector // true mean of a unit draw
	From, To Vector // the window of time averages
	// Departures in [CountFrom, CountTo) add to Departed.
	CountFrom, CountTo Vector

	Free Vector // when the latest customer leaves
	Stay Vector // the latest customer's sojourn here

	// Sums over counted customers.
	Wait, Sojourn, Waited Vector
	// Sums over the window.
	QueueArea, BusyArea, Departed Vector
	// Sums over counted customers whose true mean is zero: control variates.
	Luck, LuckByWait, GapLuckByStay Vector

	// SkipWindow leaves the sums over the window as they are. SkipLuck does so for
	// the control variates, and leaves the Block's GapLuck unread.
	SkipWindow, SkipLuck bool
}

// A Block is a run of customers passing one Server, one Vector a customer.
type Block struct {
	Draws   []Vector // unit service times
	Counted []Vector // 1 for a counted customer, else 0
	GapLuck []Vector // the unit gap less its mean, after a counted customer; else 0
	Arrive  []Vector
	Start   []Vector // written
	Depart  []Vector // written
}

// Serve passes a block of customers through a server by Lindley's recursion.
func Serve(s *Server, b *Block) {
	n := len(b.Draws)
	if min(len(b.Counted), len(b.Arrive), len(b.Start), len(b.Depart)) < n || !s.SkipLuck && len(b.GapLuck) < n {
		panic("kernel: a block's slices are shorter than its draws") // the assembly checks no bounds
	}
	widest.serve(s, b)
}

func servePortable(s *Server, b *Block) {
	for l := range Lanes {
		from, to := s.From[l], s.To[l]
		free, stay := s.Free[l], s.Stay[l]
		for n := range b.Draws {
			arrive, draw, counted := b.Arrive[n][l], b.Draws[n][l], b.Counted[n][l]
			start := max(arrive, free)
			free = start + float64(draw*s.Scale[l])
			b.Start[n][l], b.Depart[n][l] = start, free

			wait := start - arrive
			if !s.SkipLuck {
				luck := float64((draw - s.UnitMean[l]) * counted)
				s.Luck[l] += luck
				s.LuckByWait[l] += float64(luck * wait)
				s.GapLuckByStay[l] += float64(b.GapLuck[n][l] * stay)
			}
			stay = free - arrive
			s.Wait[l] += float64(wait * counted)
			s.Sojourn[l] += float64(stay * counted)
			if wait > 0 {
				s.Waited[l] += counted
			}
			if s.SkipWindow {
				continue
			}
			started := min(max(start, from), to)
			s.QueueArea[l] += started - min(max(arrive, from), to)
			s.BusyArea[l] += min(max(free, from), to) - started
			if free >= s.CountFrom[l] && free < s.CountTo[l] {
				s.Departed[l]++
			}
		}
		s.Free[l], s.Stay[l] = free, stay
	}
}

// A Census marks the counted customers of each lane and keeps their sums.
type Census struct {
	// Customers who arrive in [From, To) are counted.
	From, To Vector
	GapMean  Vector // true mean of a unit gap
	Previous Vector // 1 if the latest customer was counted, else 0

	Arrived, GapLuck Vector // running sums of Counted and GapLuck
}

// Count writes a Block's Counted and GapLuck for customers with the given unit
// gaps and arrival times.
func Count(c *Census, gaps, times, counted, gapLuck []Vector) {
	n := len(gaps)
	widest.count(c, gaps, times[:n], counted[:n], gapLuck[:n])
}

func countPortable(c *Census, gaps, times, counted, gapLuck []Vector) {
	for n := range gaps {
		for l := range Lanes {
			// Whether a gap is taken must be settled before it is drawn, or the
			// mean of the sum would not be zero.
			gapLuck[n][l] = float64((gaps[n][l] - c.GapMean[l]) * c.Previous[l])
			c.Previous[l] = 0
			if times[n][l] >= c.From[l] && times[n][l] < c.To[l] {
				c.Previous[l] = 1
			}
			counted[n][l] = c.Previous[l]
			c.Arrived[l] += counted[n][l]
			c.GapLuck[l] += gapLuck[n][l]
		}
	}
}
