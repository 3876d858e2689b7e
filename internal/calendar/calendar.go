// Package calendar is the flat heap of future events that des and the event
// engine share.
package calendar

import (
	"math"
	"math/bits"
)

// An Entry is one scheduled item. Entries come out by time, then by Order.
type Entry[T any] struct {
	// Times are never negative, so their bits sort as integers, which compare
	// without a branch.
	time  uint64
	Order uint64
	Item  T
}

// Time returns when the entry is due.
func (e *Entry[T]) Time() float64 { return math.Float64frombits(e.time) }

// before returns 1 if e comes out ahead of other, and 0 if not.
func (e *Entry[T]) before(other *Entry[T]) int {
	_, borrow := bits.Sub64(e.Order, other.Order, 0)
	_, borrow = bits.Sub64(e.time, other.time, borrow)
	return int(borrow)
}

// A Heap holds entries. The zero Heap is empty and ready. There is no removal:
// owners recognise a cancelled entry by its Order, and call Keep now and then.
type Heap[T any] struct {
	entries []Entry[T]
}

// Len returns the number of entries.
func (h *Heap[T]) Len() int { return len(h.entries) }

// Reset empties the heap and keeps its memory.
func (h *Heap[T]) Reset() { h.entries = h.entries[:0] }

// First returns the earliest entry, valid until the heap changes. The heap must
// not be empty.
func (h *Heap[T]) First() *Entry[T] { return &h.entries[0] }

// Tied reports whether another entry is due at the same time as the first. The
// heap must hold at least two.
func (h *Heap[T]) Tied() bool {
	e := h.entries
	return e[1].time == e[0].time || e[min(2, len(e)-1)].time == e[0].time
}

// Gather brings forward to the first entry's time all that are due by a limit just
// after it, so that they come out by Order. The heap must not be empty.
func (h *Heap[T]) Gather(limit float64) { h.gather(0, h.entries[0].time, timeBits(limit)) }

func (h *Heap[T]) gather(i int, time, limit uint64) {
	h.entries[i].time = time
	disturbed := false
	for child := 2*i + 1; child <= 2*i+2 && child < len(h.entries); child++ {
		if h.entries[child].time <= limit {
			h.gather(child, time, limit)
			disturbed = true
		}
	}
	if disturbed {
		h.sink(i, h.entries[i])
	}
}

// Push adds an item at a time that is neither negative nor NaN.
func (h *Heap[T]) Push(time float64, order uint64, item T) {
	entry := Entry[T]{timeBits(time), order, item}
	h.entries = append(h.entries, entry)
	entries := h.entries
	i := len(entries) - 1
	for i > 0 {
		parent := (i - 1) >> 1
		if entry.before(&entries[parent]) == 0 {
			break
		}
		entries[i] = entries[parent]
		i = parent
	}
	entries[i] = entry
}

// Pop removes the earliest entry. The heap must not be empty.
func (h *Heap[T]) Pop() {
	last := len(h.entries) - 1
	entry := h.entries[last]
	h.entries = h.entries[:last]
	if last > 0 {
		h.sink(0, entry)
	}
}

// ReplaceFirst is Pop and then Push, at about half their cost.
func (h *Heap[T]) ReplaceFirst(time float64, order uint64, item T) {
	h.sink(0, Entry[T]{timeBits(time), order, item})
}

// Keep drops the entries that are not live.
func (h *Heap[T]) Keep(live func(*Entry[T]) bool) {
	kept := h.entries[:0]
	for i := range h.entries {
		if live(&h.entries[i]) {
			kept = append(kept, h.entries[i])
		}
	}
	clear(h.entries[len(kept):])
	h.entries = kept
	for i := len(kept)/2 - 1; i >= 0; i-- {
		h.sink(i, kept[i])
	}
}

func (h *Heap[T]) sink(i int, entry Entry[T]) {
	entries := h.entries
	for {
		child := 2*i + 1
		if child >= len(entries) {
			break
		}
		if child+1 < len(entries) {
			child += entries[child+1].before(&entries[child])
		}
		if entries[child].before(&entry) == 0 {
			break
		}
		entries[i] = entries[child]
		i = child
	}
	entries[i] = entry
}

// timeBits drops the sign, so that -0 sorts as 0.
func timeBits(time float64) uint64 { return math.Float64bits(time) &^ (1 << 63) }
