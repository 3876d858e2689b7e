package optimize

import (
	"context"
	"encoding/binary"
	"math"
	"slices"

	"github.com/queueopt/queueopt/rng"
)

const (
	// siteDoubt is the chance of error at which a design is called plainly better or worse.
	siteDoubt = 0.002
	// siteIndifference is the share of a simulated objective that is not worth
	// more replications.
	siteIndifference = 2e-4
	// siteBatches is the most batches kept for comparing two designs.
	siteBatches = 32
	// A constraint with no value counts as missed by siteUndefined times its
	// scale. One over variables alone outweighs even that.
	siteUndefined   = 1e5
	siteExactWeight = 1e8
)

// A site is a design with what has been simulated there. Every site gets the
// same replications in the same order.
type site struct {
	*sample
	readings []*siteReading // one for each doubling of the replications
	raced    bool           // it has been a candidate, not only a point of a sketch
}

// A siteReading is what a site's first n replications show of every function.
type siteReading struct {
	n         int
	failed    bool
	estimates []estimate
	// plain are the values without control variates, and batches their deviations
	// in batches of replications: these compare exactly with another site's.
	plain   []float64
	batches [][]float64
	// lows are lower bounds at siteDoubt, kept since they are slow to compute.
	lows map[int]float64
}

func siteKey(x []float64) string {
	key := make([]byte, 0, 8*len(x))
	for _, value := range x {
		key = binary.LittleEndian.AppendUint64(key, math.Float64bits(value+0)) // adding 0 turns -0 into 0
	}
	return string(key)
}

// siteAt returns the site of the valid design nearest to x.
func (l *lattice) siteAt(x []float64) *site {
	x = l.nearest(x)
	key := siteKey(x)
	s := l.sites[key]
	if s == nil {
		s = &site{sample: l.newSample(x)}
		l.sites[key], l.all = s, append(l.all, s)
	}
	return s
}

func (s *site) latest() *siteReading { return s.upTo(math.MaxInt) }

// upTo returns the fullest reading of at most n replications, or nil.
func (s *site) upTo(n int) *siteReading {
	for _, reading := range slices.Backward(s.readings) {
		if reading.n <= n {
			return reading
		}
	}
	return nil
}

// read gives the sites readings of up to n replications, but for those that fail to run.
func (l *lattice) read(ctx context.Context, n int, sites ...*site) error {
	for from, to := 0, l.first; to <= n; from, to = to, 2*to {
		var due []*site
		var samples []*sample
		for _, s := range sites {
			if latest := s.latest(); (latest == nil || latest.n < to && !s.failed) && !slices.Contains(due, s) {
				due, samples = append(due, s), append(samples, s.sample)
			}
		}
		if len(due) == 0 {
			continue
		}
		if l.problem.Evaluator != nil && l.spent+len(due)*(to-from) > l.limit {
			return ErrBudget
		}
		l.shared = append(l.shared, l.Replications(rng.Search, max(0, to-len(l.shared)))...)
		if err := l.extend(ctx, l.shared[from:to], samples...); err != nil {
			return err
		}
		for _, s := range due {
			s.readings = append(s.readings, l.reading(s.sample, to))
		}
	}
	return ctx.Err()
}

func (l *lattice) reading(s *sample, n int) *siteReading {
	functions := l.Functions()
	r := &siteReading{
		n: n, estimates: make([]estimate, functions), plain: make([]float64, functions), batches: make([][]float64, functions),
	}
	for k := range functions {
		value, series := l.linearise(s, k)
		r.plain[k], r.estimates[k] = value, estimate{value: value}
		if series == nil {
			continue
		}
		r.estimates[k] = l.summarise(s, value, series)
		r.estimates[k].rise, r.estimates[k].fall = l.rareEvents(s, k, value)
		r.batches[k] = make([]float64, min(len(series), siteBatches))
		for g, deviation := range series {
			r.batches[k][g%siteBatches] += deviation * s.size(g) / float64(s.n)
		}
	}
	r.failed = s.failed || !finite(r.plain[0])
	if l.weights == nil {
		l.weigh(r)
	}
	return r
}

// weigh measures each constraint against its limit or, where that is 0, against
// its size at the first design.
func (l *lattice) weigh(r *siteReading) {
	l.weights = make([]float64, l.Functions())
	for j, c := range l.problem.Constraints {
		scale := math.Abs(c.Limit)
		if scale == 0 {
			scale = math.Abs(r.plain[j+1]) + r.estimates[j+1].sd()
		}
		if l.weights[j+1] = 1 / scale; !finite(1/scale) || !finite(scale) {
			l.weights[j+1] = 1
		}
		if c.Function.Exact {
			l.weights[j+1] *= siteExactWeight
		}
	}
}

// change returns function k at r less the same at from, and its standard error.
// The readings must be of the same replications.
func (r *siteReading) change(from *siteReading, k int) (change, se float64) {
	a, b := r.batches[k], from.batches[k]
	if len(a) == len(b) && len(a) > 1 {
		for g := range a {
			se += (a[g] - b[g]) * (a[g] - b[g])
		}
		se = math.Sqrt(se * float64(len(a)) / float64(len(a)-1))
	}
	return r.plain[k] - from.plain[k], se
}

func (r *siteReading) low(k int) float64 {
	if r.lows == nil {
		r.lows = map[int]float64{}
	}
	if _, known := r.lows[k]; !known {
		r.lows[k] = r.estimates[k].lower(siteDoubt)
	}
	return r.lows[k]
}

// excess returns how far a value of constraint k is beyond the limit less the
// margin that a design with that estimate needs.
func (l *lattice) excess(k int, value float64, e estimate) float64 {
	if math.IsInf(value, 1) || math.IsNaN(value) {
		return siteUndefined / l.weights[k] * max(1, l.weightOfKind(k))
	}
	if e.n == 0 {
		return value + l.added[k] - rounding*math.Abs(l.problem.Constraints[k-1].Limit)
	}
	return value + l.added[k] + e.sd()*(l.checkScore/math.Sqrt(float64(l.checkSize))+l.caution/math.Sqrt(float64(l.level)))
}

func (l *lattice) weightOfKind(k int) float64 {
	if l.problem.Constraints[k-1].Function.Exact {
		return siteExactWeight
	}
	return 1
}

// standing returns the objective and each constraint's excess.
func (l *lattice) standing(r *siteReading) []float64 {
	values := slices.Clone(r.plain)
	for k := 1; k < len(values); k++ {
		values[k] = l.excess(k, r.estimates[k].value, r.estimates[k])
	}
	return values
}

func (l *lattice) score(r *siteReading) sketchScore {
	if r.failed {
		return sketchScore{math.Inf(1), math.Inf(1)}
	}
	return (&sketch{weights: l.weights}).score(l.standing(r))
}

// scoreOf returns the score at the present level of a site that has been read.
func (l *lattice) scoreOf(s *site) sketchScore { return l.score(s.upTo(l.level)) }

func (l *lattice) holds(s *site) bool { return l.scoreOf(s).miss == 0 }

// surelyHolds reports whether s keeps every margin beyond reasonable doubt.
func (l *lattice) surelyHolds(s *site) bool {
	r := s.latest()
	if r == nil || l.score(r).miss > 0 {
		return false
	}
	for k := 1; k < len(r.estimates); k++ {
		if e := r.estimates[k]; l.excess(k, e.upper(siteDoubt), e) > 0 {
			return false
		}
	}
	return true
}

// leastMiss returns the least by which s can plausibly miss. It needs no reading.
func (l *lattice) leastMiss(s *site) float64 {
	r := s.latest()
	if r != nil && r.failed {
		return math.Inf(1)
	}
	miss := 0.0
	for j, c := range l.problem.Constraints {
		switch k := j + 1; {
		case c.Function.Exact:
			miss += l.weights[k] * max(0, l.excess(k, l.value(k, s.x, nil), estimate{}))
		case r != nil && l.excess(k, r.estimates[k].value-2*r.estimates[k].se, r.estimates[k]) > 0:
			miss += l.weights[k] * max(0, l.excess(k, r.low(k), r.estimates[k]))
		}
	}
	return miss
}

// plainlyLoses reports whether what is known already shows that s is no better than holder.
func (l *lattice) plainlyLoses(s, holder *site) bool {
	held := l.scoreOf(holder)
	least := l.leastMiss(s)
	switch {
	case least > held.miss*(1+1e-9) || math.IsInf(least, 1):
		return true
	case held.miss > 0:
		return false
	case l.problem.Objective.Exact:
		return !(sketchScore{objective: l.value(0, s.x, nil)}).less(held)
	case s.latest() == nil:
		return false
	}
	own := s.upTo(l.level)
	change, se := own.change(holder.upTo(own.n), 0)
	if own.batches[0] == nil {
		return change >= 0
	}
	// A few replications that all agree do not show that the rest would.
	if se == 0 && change == 0 && own.n < wholeLeastLevel {
		return false
	}
	doubt := estimate{value: change, se: se, n: own.n, groups: len(own.batches[0])}
	return doubt.lower(siteDoubt) >= -siteIndifference*math.Abs(held.objective)
}

// beats reports whether s is better than holder at the present level. It gives
// s replications only for as long as it might be.
func (l *lattice) beats(ctx context.Context, s, holder *site) (bool, error) {
	if s == holder {
		return false, nil
	}
	s.raced = true
	for n := l.first; n <= l.level; n *= 2 {
		if latest := s.latest(); latest != nil && latest.n >= n {
			continue
		}
		if l.plainlyLoses(s, holder) {
			return false, nil
		}
		if err := l.read(ctx, n, s); err != nil {
			return false, err
		}
	}
	return !s.failed && l.scoreOf(s).less(l.scoreOf(holder)), nil
}

// challenge adopts the best of the sites, if it beats the answer so far.
func (l *lattice) challenge(ctx context.Context, sites []*site) error {
	for _, s := range sites {
		won, err := l.beats(ctx, s, l.best)
		if err != nil {
			return err
		}
		if won {
			l.adopt(s)
		}
	}
	return nil
}
