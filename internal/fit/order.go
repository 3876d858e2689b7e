package fit

import (
	"cmp"
	"slices"
)

// A pecking says which classes are served before which: [a][b] is set if a goes first.
type pecking [][]bool

func newPecking(classes int) pecking {
	p := make(pecking, classes)
	for a := range p {
		p[a] = make([]bool, classes)
	}
	return p
}

// ranks returns each class's priority, counted from 1, or nil if none goes first.
func (p pecking) ranks() []int {
	ranks := slices.Repeat([]int{1}, len(p))
	for range len(p) - 1 {
		for a := range p {
			for b, first := range p[a] {
				if first {
					ranks[b] = max(ranks[b], ranks[a]+1)
				}
			}
		}
	}
	if slices.Max(ranks) == 1 {
		return nil
	}
	return ranks
}

// A contest counts, for two classes, the services of the first that began while
// one of the second was waiting, and those of them where the second had come earlier.
type contest struct{ won, overtook int }

// contests replays a station's queue.
func (f *fitting) contests(visits []visit) [][]contest {
	classes := f.classCount()
	queues := make([][]int32, classes)
	starts := make([]int32, 0, len(visits))
	for i, v := range visits {
		if v.queuedUntil() > v.arrive {
			queues[v.class] = append(queues[v.class], int32(i))
		}
		if known(v.start) {
			starts = append(starts, int32(i))
		}
	}
	slices.SortFunc(starts, func(a, b int32) int { return cmp.Compare(visits[a].start, visits[b].start) })
	counts := make([][]contest, classes)
	for class := range counts {
		counts[class] = make([]contest, classes)
	}
	slack := f.slack + noise
	for _, i := range starts {
		v := &visits[i]
		for class, queue := range queues {
			for len(queue) > 0 && visits[queue[0]].queuedUntil() <= v.start+slack {
				queue = queue[1:]
			}
			queues[class] = queue
			if len(queue) == 0 || visits[queue[0]].arrive >= v.start-slack {
				continue
			}
			counts[v.class][class].won++
			if visits[queue[0]].arrive < v.arrive-slack {
				counts[v.class][class].overtook++
			}
		}
	}
	return counts
}

// fitOrder looks for classes that are served first, and for service out of turn.
func (f *fitting) fitOrder(d *desk, order pecking) {
	const fewestOvertakings = 10
	counts := f.contests(d.visits)
	var own contest
	for a := range counts {
		own = contest{own.won + counts[a][a].won, own.overtook + counts[a][a].overtook}
		for b, c := range counts[a] {
			if a != b && c.overtook >= fewestOvertakings && 5*counts[b][a].won < c.overtook && !order[b][a] {
				order[a][b], d.discipline = true, "priority"
			}
		}
	}
	if d.discipline != "" && slices.ContainsFunc(d.visits, visit.interrupted) {
		d.discipline = "preemptive"
	}
	if own.overtook >= fewestOvertakings && 4*own.overtook > own.won {
		f.warn(`at %q, %s of services begun with a queue were out of turn; the model keeps the order of arrival, so its longest waits may be too short (see "discipline")`,
			d.name, percent(float64(own.overtook)/float64(own.won)))
	}
}
