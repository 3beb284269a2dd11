package plan

import (
	"iter"
	"math/bits"
	"slices"
)

// A Col numbers a column within its statement, from 1. Zero means none.
type Col int32

// A ColSet is a set of columns. The zero value is empty.
type ColSet []uint64

// Add puts cols in s.
func (s *ColSet) Add(cols ...Col) {
	for _, c := range cols {
		s.grow(int(c/64) + 1)
		(*s)[c/64] |= 1 << (c % 64)
	}
}

// AddSet puts every member of t in s.
func (s *ColSet) AddSet(t ColSet) {
	s.grow(len(t))
	for i, word := range t {
		(*s)[i] |= word
	}
}

func (s *ColSet) grow(words int) {
	if missing := words - len(*s); missing > 0 {
		*s = append(*s, make(ColSet, missing)...)
	}
}

// Has reports whether c is in s.
func (s ColSet) Has(c Col) bool { return int(c/64) < len(s) && s[c/64]&(1<<(c%64)) != 0 }

// Union returns the members of s or t.
func (s ColSet) Union(t ColSet) ColSet {
	union := slices.Clone(s)
	union.AddSet(t)
	return union
}

// Without returns the members of s that are not in t.
func (s ColSet) Without(t ColSet) ColSet {
	rest := slices.Clone(s)
	for i := range min(len(s), len(t)) {
		rest[i] &^= t[i]
	}
	return rest
}

// Intersect returns the members of both s and t.
func (s ColSet) Intersect(t ColSet) ColSet { return s.Without(s.Without(t)) }

// Overlaps reports whether s and t have a member in common.
func (s ColSet) Overlaps(t ColSet) bool {
	for i := range min(len(s), len(t)) {
		if s[i]&t[i] != 0 {
			return true
		}
	}
	return false
}

// IsEmpty reports whether s has no members.
func (s ColSet) IsEmpty() bool { return !s.Overlaps(s) }

// All yields the members in order.
func (s ColSet) All() iter.Seq[Col] {
	return func(yield func(Col) bool) {
		for i, word := range s {
			for ; word != 0; word &= word - 1 {
				if !yield(Col(64*i + bits.TrailingZeros64(word))) {
					return
				}
			}
		}
	}
}

// List returns the members in order.
func (s ColSet) List() []Col { return slices.Collect(s.All()) }
