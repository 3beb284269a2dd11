// Package rank orders rows by score. A score and a row number are packed into
// one integer, so that heaps and selection need no comparison function.
package rank

import (
	"cmp"
	"math"
	"slices"
)

// A Key sorts by score, then by row.
type Key uint64

// Last sorts after the key of every row.
const Last = Key(math.MaxUint64)

// Of returns the key of a row, whose score must not be NaN.
func Of(score float32, row uint32) Key {
	bits := math.Float32bits(score)
	return Key(bits^(-(bits>>31)|1<<31))<<32 | Key(row)
}

// Row returns the row that k was made from.
func (k Key) Row() uint32 { return uint32(k) }

// Score returns the score that k was made from.
func (k Key) Score() float32 {
	bits := uint32(k >> 32)
	return math.Float32frombits(bits ^ (bits>>31 - 1 | 1<<31))
}

// A Queue is a heap that gives up its least key first. That key is at index 0.
type Queue []Key

// Push adds a key.
func (q *Queue) Push(k Key) {
	*q = append(*q, k)
	q.rise(len(*q)-1, k)
}

// Pop removes and returns the least key.
func (q *Queue) Pop() Key {
	least, last := (*q)[0], (*q)[len(*q)-1]
	if *q = (*q)[:len(*q)-1]; len(*q) > 0 {
		q.replaceLeast(last)
	}
	return least
}

func (q *Queue) rise(at int, k Key) {
	heap := *q
	for ; at > 0 && heap[(at-1)/2] > k; at = (at - 1) / 2 {
		heap[at] = heap[(at-1)/2]
	}
	heap[at] = k
}

// replaceLeast sinks the hole to the bottom and lets k rise from there, which
// leaves the processor no branch to guess on the way down.
func (q *Queue) replaceLeast(k Key) {
	heap, at := *q, 0
	for child := 1; child < len(heap); child = 2*at + 1 {
		child += Count(heap[min(child+1, len(heap)-1)] < heap[child])
		heap[at], at = heap[child], child
	}
	q.rise(at, k)
}

// Count is 1 if b and otherwise 0. It compiles to no branch.
func Count(b bool) int {
	if b {
		return 1
	}
	return 0
}

// A Best keeps the least keys that it has been offered, up to a width.
type Best struct {
	inverted Queue
	width    int
}

// Reset empties b and gives it a width of at least 1.
func (b *Best) Reset(width int) { b.inverted, b.width = b.inverted[:0], width }

// Width returns the most keys that b keeps.
func (b *Best) Width() int { return b.width }

// Full reports whether b holds as many keys as its width.
func (b *Best) Full() bool { return len(b.inverted) == b.width }

// Bound returns the greatest key kept once b is full, and Last until then.
func (b *Best) Bound() Key {
	if b.Full() {
		return ^b.inverted[0]
	}
	return Last
}

// Offer keeps k if it is under the bound.
func (b *Best) Offer(k Key) {
	if !b.Full() {
		b.inverted.Push(^k)
	} else if ^k > b.inverted[0] {
		b.inverted.replaceLeast(^k)
	}
}

// AppendRows appends the rows kept, in no order.
func (b *Best) AppendRows(rows []uint32) []uint32 {
	for _, k := range b.inverted {
		rows = append(rows, (^k).Row())
	}
	return rows
}

// Roughly moves about the n least keys to the front, and returns how many it moved,
// which is at least one if there are any. It makes one pass where Select makes several.
func Roughly(keys []Key, n int) (moved int) {
	if len(keys) <= n+n/2 {
		return len(keys)
	}
	var sample [64]Key
	size := min(len(sample), 6*len(keys)/n, len(keys))
	for i := range size {
		sample[i] = keys[i*len(keys)/size]
	}
	place := n * size / len(keys)
	Select(sample[:size], place)
	pivot := sample[place]
	for i, k := range keys {
		keys[i], keys[moved] = keys[moved], k
		moved += Count(k <= pivot)
	}
	return moved
}

// Select reorders s, which holds no NaN, so that s[n] is what sorting would put
// there, with nothing greater before it and nothing less after it.
func Select[T cmp.Ordered](s []T, n int) {
	for tries := 64; len(s) > 3 && tries > 0; tries-- {
		a, b, c := s[len(s)/4], s[len(s)/2], s[len(s)*3/4]
		pivot := max(min(a, b), min(max(a, b), c))
		below := 0
		for i, x := range s {
			s[i], s[below] = s[below], x
			below += Count(x < pivot)
		}
		if n < below {
			s = s[:below]
			continue
		}
		if below == 0 { // the pivot is the least value, so set its copies aside
			for i, x := range s {
				s[i], s[below] = s[below], x
				below += Count(x == pivot)
			}
			if n < below {
				return
			}
		}
		s, n = s[below:], n-below
	}
	slices.Sort(s)
}
