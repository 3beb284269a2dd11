package cubegraph

import (
	"fmt"
	"math"
)

// A span covers some rows: the tight bounds of their values, and the axes on
// which any is NULL. An axis with no value has Min > Max.
type span struct {
	Box
	nulls uint64 // a bit for each axis; this wide so that the struct has no padding to save
}

func emptySpan() (s span) {
	for axis := range MaxAxes {
		s.Min[axis], s.Max[axis] = math.Inf(1), math.Inf(-1)
	}
	return s
}

// spanOf covers one row.
func spanOf(b Box) span {
	s := emptySpan()
	for axis := range MaxAxes {
		if lo, hi := b.Min[axis], b.Max[axis]; math.IsNaN(lo) || math.IsNaN(hi) {
			s.nulls |= 1 << axis
		} else {
			s.Min[axis], s.Max[axis] = min(lo, hi), max(lo, hi)
		}
	}
	return s
}

// box returns the bounds of the values, which undoes spanOf.
func (s *span) box() Box {
	b := s.Box
	for axis := range MaxAxes {
		if !s.hasValue(axis) {
			b.Min[axis], b.Max[axis] = math.NaN(), math.NaN()
		}
	}
	return b
}

func (s *span) hasNull(axis int) bool  { return s.nulls>>axis&1 != 0 }
func (s *span) hasValue(axis int) bool { return s.Min[axis] <= s.Max[axis] }
func (s *span) isWide(axis int) bool   { return s.Min[axis] < s.Max[axis] }

func (s *span) isUnknown(axis int) bool {
	return math.IsInf(s.Min[axis], -1) && math.IsInf(s.Max[axis], 1)
}

func (s *span) anyAxis(test func(*span, int) bool) bool {
	return test(s, 0) || test(s, 1) || test(s, 2) || test(s, 3)
}

func (s *span) isPoint() bool { return !s.anyAxis((*span).isWide) }

// centre is NaN on an axis that has no value.
func (s *span) centre() (p Point) {
	for axis := range MaxAxes {
		if p[axis] = s.Min[axis]; p[axis] != s.Max[axis] {
			p[axis] = s.Min[axis]/2 + s.Max[axis]/2
		}
	}
	return p
}

func (s *span) include(t *span) {
	s.nulls |= t.nulls
	for axis := range MaxAxes {
		if t.Min[axis] < s.Min[axis] {
			s.Min[axis] = t.Min[axis]
		}
		if t.Max[axis] > s.Max[axis] {
			s.Max[axis] = t.Max[axis]
		}
	}
}

func (s *span) covers(t *span) bool {
	grown := *s
	grown.include(t)
	return grown == *s
}

// checkAxis returns axis, the first of width that a region reads.
func checkAxis(axis, width int) int {
	if axis < 0 || axis+width > MaxAxes {
		panic(fmt.Sprintf("cubegraph: a region cannot start at axis %d", axis))
	}
	return axis
}

func axisName(axis int) string { return fmt.Sprint("axis", axis) }
