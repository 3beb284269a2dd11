package spool

import "github.com/cgsql/cgsql/internal/types"

// An arena hands out pieces of ever larger chunks, to spare the collector many small objects.
type arena[T any] struct{ chunk []T }

func (a *arena[T]) take(n int) []T {
	const smallest, largest = 256, 1 << 15
	if cap(a.chunk)-len(a.chunk) < n {
		a.chunk = make([]T, 0, max(n, smallest, min(2*cap(a.chunk), largest)))
	}
	start := len(a.chunk)
	a.chunk = a.chunk[:start+n]
	return a.chunk[start : start+n : start+n]
}

func (a *arena[T]) copyOf(items []T) []T { return append(a.take(len(items))[:0], items...) }

// reset lets the last chunk be used again. Nothing handed out may be in use.
func (a *arena[T]) reset() {
	clear(a.chunk)
	a.chunk = a.chunk[:0]
}

// Rows is a list of rows in memory.
type Rows struct {
	Account
	List   []types.Row
	values arena[types.Value]
}

// Add appends a copy of row.
func (r *Rows) Add(row types.Row) error {
	r.List = append(r.List, r.values.copyOf(row))
	return r.Grow(row.Size())
}

// Reset empties the list.
func (r *Rows) Reset() {
	r.List = nil
	r.values.reset()
	r.Release()
}

// A Table numbers distinct keys from 0, in the order in which they come.
type Table struct {
	Account
	numbers map[string]int
}

// Find returns a key's number.
func (t *Table) Find(key []byte) (number int, found bool) {
	number, found = t.numbers[string(key)]
	return number, found
}

// Insert returns a key's number, giving it the next one if it is new.
func (t *Table) Insert(key []byte) (number int, isNew bool, err error) {
	const overhead = 48
	if number, found := t.numbers[string(key)]; found {
		return number, false, nil
	}
	if t.numbers == nil {
		t.numbers = map[string]int{}
	}
	number = len(t.numbers)
	t.numbers[string(key)] = number
	return number, true, t.Grow(len(key) + overhead)
}

// Len returns the number of keys.
func (t *Table) Len() int { return len(t.numbers) }

// Reset empties the table.
func (t *Table) Reset() {
	t.numbers = nil
	t.Release()
}
