package cubegraph

import (
	"math"
	"slices"
	"strings"
)

// MaxAxes is the most axes that an index can have.
const MaxAxes = 4

// A Point has a coordinate on each axis. NaN is NULL, and the infinities are ordinary values.
type Point [MaxAxes]float64

// A Box bounds a row. For a point, Min equals Max. An axis that runs from
// -Inf to +Inf means that the row's place is unknown, so that it always needs a recheck.
type Box struct{ Min, Max Point }

// A Truth is the set of SQL truth values that a condition may have on some rows.
// Keeping all three apart is what makes it safe to negate an over-estimate.
type Truth uint8

// The members of a Truth. A condition is surely true when its Truth equals MayBeTrue.
const (
	MayBeTrue Truth = 1 << iota
	MayBeFalse
	MayBeNull

	undecided = MayBeTrue | MayBeFalse
)

// String lists the values in the set, as in "true|null".
func (t Truth) String() string {
	var names []string
	for i, name := range []string{"true", "false", "null"} {
		if t&(1<<i) != 0 {
			names = append(names, name)
		}
	}
	return strings.Join(names, "|")
}

func truthOf(mayBeTrue, mayBeFalse bool) (t Truth) {
	if mayBeTrue {
		t |= MayBeTrue
	}
	if mayBeFalse {
		t |= MayBeFalse
	}
	return t
}

func (t Truth) not() Truth { return t&MayBeNull | t&MayBeTrue<<1 | t&MayBeFalse>>1 }

func (t Truth) and(u Truth) Truth {
	both := t&u&MayBeTrue | (t|u)&MayBeFalse
	if t&^MayBeFalse != 0 && u&^MayBeFalse != 0 {
		both |= (t | u) & MayBeNull
	}
	return both
}

// A Region is a condition on the axes. It is immutable, and so safe to share.
// The constructors panic if given an axis outside [0, MaxAxes).
type Region interface {
	// String describes the region, for a plan.
	String() string

	atPoint(p *Point) Truth
	// overSpan includes the truth value of every row that s covers.
	overSpan(s *span) Truth
	hull(negated bool) Box
}

// Evaluate returns the truth values that r may have on a row with the given bounds.
// It answers as a search does. A nil region is true everywhere.
func Evaluate(r Region, bounds Box) Truth {
	if r == nil {
		return MayBeTrue
	}
	s := spanOf(bounds)
	if s.isPoint() {
		p := s.centre()
		return r.atPoint(&p)
	}
	return r.overSpan(&s)
}

type constant Truth

// Constant returns the region that answers t everywhere.
func Constant(t Truth) Region { return constant(t) }

func (c constant) atPoint(*Point) Truth { return Truth(c) }
func (c constant) overSpan(*span) Truth { return Truth(c) }
func (c constant) String() string       { return Truth(c).String() }

type isNull int

// IsNull returns the region of the rows that are NULL on an axis.
func IsNull(axis int) Region { return isNull(checkAxis(axis, 1)) }

func (n isNull) atPoint(p *Point) Truth { return truthOf(math.IsNaN(p[n]), !math.IsNaN(p[n])) }
func (n isNull) overSpan(s *span) Truth { return truthOf(s.hasNull(int(n)), s.hasValue(int(n))) }
func (n isNull) String() string         { return axisName(int(n)) + " IS NULL" }

type negation struct{ of Region }

// Not returns the negation of r. As in SQL, the negation of NULL is NULL.
func Not(r Region) Region { return negation{r} }

func (n negation) atPoint(p *Point) Truth { return n.of.atPoint(p).not() }
func (n negation) overSpan(s *span) Truth { return n.of.overSpan(s).not() }
func (n negation) String() string         { return "NOT " + n.of.String() }

type weakened struct{ of Region }

// Maybe returns a region for a condition that r only bounds: it is false
// wherever r is, and may be true or false where r is true.
func Maybe(r Region) Region { return weakened{r} }

func weaken(t Truth) Truth { return t | t&MayBeTrue<<1 }

func (w weakened) atPoint(p *Point) Truth { return weaken(w.of.atPoint(p)) }
func (w weakened) overSpan(s *span) Truth { return weaken(w.of.overSpan(s)) }
func (w weakened) String() string         { return "maybe " + w.of.String() }

// A junction is an AND, or by De Morgan's law an OR.
type junction struct {
	parts []Region
	or    bool
}

// And returns the conjunction of its parts, which is true if there are none.
func And(parts ...Region) Region { return join(parts, false) }

// Or returns the disjunction of its parts, which is false if there are none.
func Or(parts ...Region) Region { return join(parts, true) }

func join(parts []Region, or bool) Region {
	switch len(parts) {
	case 0:
		return constant(truthOf(!or, or))
	case 1:
		return parts[0]
	}
	return &junction{slices.Clone(parts), or}
}

func (j *junction) dual(t Truth) Truth {
	if j.or {
		return t.not()
	}
	return t
}

func (j *junction) fold(test func(Region) Truth) Truth {
	all := MayBeTrue
	for _, part := range j.parts {
		if all = all.and(j.dual(test(part))); all == MayBeFalse {
			break
		}
	}
	return j.dual(all)
}

func (j *junction) atPoint(p *Point) Truth {
	return j.fold(func(r Region) Truth { return r.atPoint(p) })
}

func (j *junction) overSpan(s *span) Truth {
	return j.fold(func(r Region) Truth { return r.overSpan(s) })
}

func (j *junction) String() string {
	names := make([]string, len(j.parts))
	for i, part := range j.parts {
		names[i] = part.String()
	}
	if j.or {
		return "(" + strings.Join(names, " OR ") + ")"
	}
	return "(" + strings.Join(names, " AND ") + ")"
}
