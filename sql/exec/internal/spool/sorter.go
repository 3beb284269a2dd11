package spool

import (
	"bytes"
	"cmp"
	"slices"

	"github.com/cgsql/cgsql/internal/types"
)

// A Sorter orders rows by keys that compare as bytes. Rows with equal keys keep their order.
type Sorter struct {
	Account
	Types []*types.Type // of a row's values, for spilling them

	top     int // how many rows are wanted
	added   int
	entries []entry // a heap, with the last wanted row first, once there are top of them
	next    int
	keys    arena[byte]
	values  arena[types.Value]
	spill   *spill
}

type entry struct {
	key   []byte
	row   types.Row
	order int
}

func compareEntries(a, b entry) int {
	if order := bytes.Compare(a.key, b.key); order != 0 {
		return order
	}
	return cmp.Compare(a.order, b.order)
}

// Reset empties the sorter, which will then be asked for no more than the first top rows.
func (s *Sorter) Reset(top int) {
	const keepUpTo = 1024
	if clear(s.entries); cap(s.entries) > keepUpTo {
		s.entries = nil
	}
	s.top, s.added, s.next, s.entries = top, 0, 0, s.entries[:0]
	s.keys.reset()
	s.values.reset()
	s.Release()
	if s.spill != nil {
		s.spill.close()
		s.spill = nil
	}
}

// Last returns the key of the last wanted row so far, or nil if that is not known.
func (s *Sorter) Last() []byte {
	if len(s.entries) == 0 || len(s.entries) < s.top {
		return nil
	}
	return s.entries[0].key
}

// Wants reports whether a row with that key could be among the wanted ones.
func (s *Sorter) Wants(key []byte) bool {
	last := s.Last()
	return s.top > 0 && (last == nil || bytes.Compare(key, last) < 0)
}

// Add takes a copy of a row for which Wants is true.
func (s *Sorter) Add(key []byte, row types.Row) error {
	s.added++
	if len(s.entries) == s.top {
		last := &s.entries[0]
		last.key, last.order = append(last.key[:0], key...), s.added
		copy(last.row, row)
		siftDown(s.entries, 0, afterEntry)
		return nil
	}
	s.entries = append(s.entries, entry{s.keys.copyOf(key), s.values.copyOf(row), s.added})
	const overhead, leastRun = 32, 2 << 20
	if err := s.Grow(len(key) + row.Size() + overhead); err != nil {
		return err
	}
	if len(s.entries) == s.top {
		heapify(s.entries, afterEntry)
	} else if s.used > min(s.Budget.SortLimit, s.Budget.Limit/2) || s.used > leastRun && s.Budget.Lease.Pool.IsTight() {
		return s.writeRun()
	}
	return nil
}

func afterEntry(a, b entry) bool { return compareEntries(a, b) > 0 }

// Sort ends the adding.
func (s *Sorter) Sort() error {
	if s.spill == nil {
		slices.SortFunc(s.entries, compareEntries)
		return nil
	}
	if err := s.writeRun(); err != nil {
		return err
	}
	return s.spill.startMerge()
}

// Next returns the rows in order, then false. A row lasts until the next call.
func (s *Sorter) Next() (types.Row, bool, error) {
	if s.spill != nil {
		return s.spill.next()
	}
	if s.next == len(s.entries) {
		return nil, false, nil
	}
	s.next++
	return s.entries[s.next-1].row, true, nil
}

// Spilled returns how many bytes went to disk.
func (s *Sorter) Spilled() int64 {
	if s.spill == nil {
		return 0
	}
	return s.spill.size
}

func (s *Sorter) writeRun() (err error) {
	if s.spill == nil {
		if s.spill, err = newSpill(s.Budget.SpillDir, s.Types); err != nil {
			return err
		}
	}
	slices.SortFunc(s.entries, compareEntries)
	err = s.spill.writeRun(s.entries)
	clear(s.entries)
	s.entries = s.entries[:0]
	s.Release()
	return err
}

func heapify[T any](heap []T, above func(a, b T) bool) {
	for i := len(heap)/2 - 1; i >= 0; i-- {
		siftDown(heap, i, above)
	}
}

func siftDown[T any](heap []T, i int, above func(a, b T) bool) {
	for child := 2*i + 1; child < len(heap); i, child = child, 2*child+1 {
		if child+1 < len(heap) && above(heap[child+1], heap[child]) {
			child++
		}
		if !above(heap[child], heap[i]) {
			return
		}
		heap[i], heap[child] = heap[child], heap[i]
	}
}
