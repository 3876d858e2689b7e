package des

// A ring is a list that grows at its end and shrinks at either end.
type ring[T any] struct {
	slots         []T // a power of two of them
	first, length int
}

func (r *ring[T]) slot(i int) *T { return &r.slots[(r.first+i)&(len(r.slots)-1)] }

func (r *ring[T]) push(item T) {
	if r.length == len(r.slots) {
		grown := make([]T, max(8, 2*r.length))
		copied := copy(grown, r.slots[r.first:])
		copy(grown[copied:], r.slots[:r.first])
		r.slots, r.first = grown, 0
	}
	*r.slot(r.length) = item
	r.length++
}

func (r *ring[T]) popFirst() (item T) {
	slot := r.slot(0)
	item, *slot = *slot, item
	r.first = (r.first + 1) & (len(r.slots) - 1)
	r.length--
	return item
}

func (r *ring[T]) popLast() (item T) {
	r.length--
	slot := r.slot(r.length)
	item, *slot = *slot, item
	return item
}
