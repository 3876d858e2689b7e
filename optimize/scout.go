package optimize

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/queueopt/queueopt/rng"
)

// mostScattered limits the search of a flat problem.
const mostScattered = 2000

// A scouting is a rough look at designs far apart, all on the same few replications.
type scouting struct {
	*tuner
	replications []rng.Replication
	end          int // of the run's simulations
	best         sighting
	closest      sighting // of those that miss a limit
	// flat says that every design so far gave the same simulated values as the first.
	flat      bool
	first     []estimate
	scattered int
	// margin, if set, is the slack that a constraint must have to count as holding.
	margin func(e estimate) float64
}

// A sighting is a design's objective and its total relative miss.
type sighting struct {
	x               []float64
	at              []estimate
	objective, miss float64
}

func (s sighting) better(than sighting) bool {
	return s.miss < than.miss || s.miss == 0 && than.miss == 0 && s.objective < than.objective
}

// scout moves the start to the right order of magnitude, and out of a region
// that is overloaded, flat or cannot run, where slopes say little.
func (t *tuner) scout(ctx context.Context) error {
	looks := min(32, 12+4*len(t.free)) // about how many designs a scouting takes
	s := scouting{tuner: t, end: t.spent + t.searchLeft()/3}
	s.replications = t.Replications(rng.Pilot, min(t.fewest, max(t.searchLeft()/4/looks, min(2, 1+t.searchLeft()/looks/2))))
	for j, c := range t.problem.Constraints {
		t.scale[j+1] = cmp.Or(limitScale(c), 1)
	}
	seen, err := s.look(ctx, t.x)
	if err != nil || seen == nil {
		return err
	}
	first := s.best
	if err := s.rescaleAll(ctx); err != nil {
		return err
	}
	// Scatter if no design held, or if nothing told the designs apart.
	if s.best.miss > 0 || !t.problem.Objective.Exact && !s.best.better(first) {
		before := s.best
		if _, err := s.look(ctx, s.scatter()...); err != nil {
			return err
		}
		// Where all is flat, a search has nothing better to spend its simulations on.
		for s.flat {
			if seen, err := s.look(ctx, s.scatter()...); err != nil {
				return err
			} else if seen == nil || s.scattered > mostScattered {
				break
			}
		}
		if s.best.better(before) {
			if err := s.rescaleAll(ctx); err != nil {
				return err
			}
		}
	}
	// Where few replications show a miss at all, they cannot tell where the limit is.
	for s.coarse() && s.end-s.spent > looks*len(s.replications) {
		s.replications = t.Replications(rng.Pilot, mostGrowth*len(s.replications))
		t.fewest = max(t.fewest, min(len(s.replications), t.searchLeft()/t.modelPoints()/16))
		s.best, s.closest = sighting{}, sighting{}
		t.stride = filled(len(t.free), usualStride) // a cliff may have been one replication's luck
		if _, err := s.look(ctx, t.x); err != nil {
			return err
		}
		if err := s.rescaleAll(ctx); err != nil {
			return err
		}
	}
	if size := math.Abs(s.best.objective); finite(size) && size > 0 {
		t.scale[0] = size
	}
	return nil
}

// settleByScale settles a design that has no model, by scaling it as a whole
// until it holds with the check's margins.
func (t *tuner) settleByScale(ctx context.Context) error {
	const looks = 16
	t.phase = Settling
	s := scouting{tuner: t, end: t.spent + t.left()/2}
	s.replications = t.Replications(rng.Settle, t.affordable(mostSeconds, 1, max(1, (s.end-s.spent)/looks)))
	t.plan = marginPlan{check: max(2, t.left()/2), alpha: t.errorLeft / looks, caution: 2}
	s.margin = func(e estimate) float64 { return t.plan.margin(e.sd(), float64(e.n)) }
	if seen, err := s.look(ctx, t.x); seen == nil {
		return err
	}
	return s.alongRay(ctx, s.heading(1), 0.02, 1e-4)
}

// sheer reports whether a design surely misses a limit several times over.
func (s *scouting) sheer(seen sighting) bool {
	const times = 5
	for j, c := range s.problem.Constraints {
		e := seen.at[j+1]
		if c.Limit != 0 && !c.Function.Exact && finite(e.value) && e.value > max(times*s.scale[j+1], 3*e.se) && !e.restsOnFew() {
			return true
		}
	}
	return false
}

// coarse reports whether the closest miss is lost in noise that is large beside its
// limit, or whether no design missed only because so little was seen.
func (s *scouting) coarse() bool {
	const doubt = 0.05
	if s.closest.x == nil && slices.ContainsFunc(s.best.at[1:], func(e estimate) bool { return e.unseen() && e.upper(doubt) > 0 }) {
		return true
	}
	for k, e := range s.closest.at {
		if k == 0 || s.problem.Constraints[k-1].Limit == 0 || e.value <= 0 {
			continue
		}
		if e.value < 3*e.se && e.se > 0.4*s.scale[k] || e.restsOnFew() {
			return true
		}
	}
	return false
}

// look simulates as many of the designs as the scouting can pay for, and moves
// to the best so far.
func (s *scouting) look(ctx context.Context, designs ...[]float64) ([]sighting, error) {
	if s.margin == nil && s.tooScarce() {
		s.end = s.searchEnd // nothing else will use it
	}
	var samples []*sample
	for _, x := range designs[:min(len(designs), max(0, s.end-s.spent)/len(s.replications))] {
		samples = append(samples, s.newSample(x))
	}
	if err := s.extend(ctx, s.replications, samples...); err != nil {
		return nil, err
	}
	var seen []sighting
	for _, sample := range samples {
		at := s.estimates(sample)
		next := sighting{x: sample.x, at: at, objective: at[0].value}
		for j, e := range at[1:] {
			if s.margin != nil && finite(e.value) {
				e.value += s.margin(e)
			}
			next.miss += max(0, e.value) * s.weight(j)
		}
		if sample.failed || !finite(next.objective) {
			next.miss = math.Inf(1)
		}
		s.noteIncumbent(sample)
		s.noteScarcity(at)
		if s.first == nil {
			s.first, s.flat = at, true
		}
		for k, e := range at {
			if f, _, _ := s.function(k); !f.Exact && e.value != s.first[k].value {
				s.flat = false
			}
		}
		if next.miss == 0 {
			s.sighted = at
		}
		if next.miss > 0 && (s.closest.x == nil || next.better(s.closest)) {
			s.closest = next
		}
		if s.best.x == nil || next.better(s.best) {
			if s.refuge == nil && finite(next.miss) || next.miss < s.best.miss {
				s.refuge = next.x
			}
			s.best, s.x = next, next.x
			s.record(at)
		}
		seen = append(seen, next)
	}
	return seen, nil
}

// rescaleAll scales the best design up or down as a whole, and then, if there are
// few variables, any one of them that is far out of proportion.
func (s *scouting) rescaleAll(ctx context.Context) error {
	const few = 12
	heading := s.heading(1)
	if err := s.alongRay(ctx, heading, 2.5*slices.Min(s.stride), 0.8*slices.Min(s.stride)); err != nil || len(s.free) > few || len(s.free) == 1 {
		return err
	}
	for c := range heading {
		alone := make([]float64, len(heading))
		alone[c] = heading[c]
		if err := s.alongRay(ctx, alone, 1, 1.1); err != nil {
			return err
		}
	}
	return nil
}

// alongRay searches both ways from the best design, until the designs beside the
// best are nearer than finest.
func (s *scouting) alongRay(ctx context.Context, heading []float64, firstStride, finest float64) error {
	const lastStride = 64
	at := ray{s.tuner, s.best.x, heading}.at
	// Stride out each way until things get worse, then halve the gaps beside the best.
	visited, best, sightings := []float64{0}, 0.0, map[float64]sighting{0: s.best}
	visit := func(distance float64) (sighting, bool, error) {
		before := s.best
		seen, err := s.look(ctx, at(distance))
		if seen == nil {
			return sighting{}, false, err
		}
		sightings[distance] = seen[0]
		if visited = append(visited, distance); s.best.better(before) {
			best = distance
		}
		return seen[0], true, nil
	}
	// A design that costs more than one that holds need not be simulated.
	dearer := func(distance float64) bool {
		return s.best.miss == 0 && s.problem.Objective.Exact && s.value(0, at(distance), nil) >= s.best.objective
	}
	start := s.best
	for _, way := range []float64{1, -1} {
		last := start
		if dearer(way * firstStride) {
			continue
		}
		for stride := firstStride; stride <= lastStride && !slices.Equal(at(way*stride), last.x); stride *= 2 {
			next, ok, err := visit(way * stride)
			if !ok {
				return err
			}
			if last.better(next) {
				break
			}
			last = next
		}
	}
	for {
		slices.Sort(visited)
		i, _ := slices.BinarySearch(visited, best)
		below, above := visited[max(i-1, 0)]-best, visited[min(i+1, len(visited)-1)]-best
		if dearer(best + above) {
			above = 0
		}
		gap := above
		if -below > above {
			gap = below
		}
		// At a cliff, close in until the design beyond it misses by a moderate amount.
		const sheerest = 1e-5
		if math.Abs(gap) < finest {
			gap = below
			if !s.sheer(sightings[visited[max(i-1, 0)]]) || -gap < sheerest || s.best.miss > 0 {
				return nil
			}
			for c, way := range heading {
				if way != 0 {
					s.stride[c] = min(s.stride[c], -2*gap)
				}
			}
		}
		if _, ok, err := visit(best + gap/2); !ok {
			return err
		}
	}
}

// scatter returns further designs all over the ranges: first along their diagonal,
// then filling them evenly. Every third is spread evenly in the logarithm.
func (s *scouting) scatter() [][]float64 {
	const diagonal = 8
	count := diagonal + min(64, 12*len(s.free), (s.end-s.spent)/len(s.replications)/2)
	// The points step by the powers of the root of x^(d+1) = x + 1, which keeps them apart.
	root := 2.0
	for range 30 {
		root = math.Pow(1+root, 1/float64(len(s.free)+1))
	}
	var designs [][]float64
	for range count {
		k, x, shifts := s.scattered, slices.Clone(s.x), s.Rand("scatter")
		for c, i := range s.free {
			v, u := s.problem.Variables[i], 1-float64(k)/diagonal
			if k >= diagonal {
				_, u = math.Modf(shifts.Float64() + float64(k)/math.Pow(root, float64(c+1)))
			}
			x[i] = v.Min + u*(v.Max-v.Min)
			if least := cmp.Or(v.Min, 1e-4*v.Max); k%3 == 2 && v.Min >= 0 {
				x[i] = least * math.Pow(v.Max/least, u)
			}
		}
		designs = append(designs, s.clip(x))
		s.scattered++
	}
	return designs
}
