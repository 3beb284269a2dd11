package cubegraph

import (
	"math"
	"strconv"
)

// A BoundKind says whether a Bound includes its value.
type BoundKind uint8

// The kinds of Bound.
const (
	Unbounded BoundKind = iota // there is no bound, and the value is ignored
	Closed                     // the value is included
	Open                       // the value is left out
	Unsure                     // a row at the value may be on either side, as when a bigint was rounded
)

// A Bound is one end of an interval.
type Bound struct {
	Value float64
	Kind  BoundKind
}

// limits returns the last coordinate that may pass and the last that surely
// does, for the bound on the side of outwards, which is an infinity.
func (b Bound) limits(outwards float64) (maybe, sure float64) {
	inside := math.Nextafter(b.Value, -outwards)
	if b.Value == -outwards {
		inside = math.NaN() // nothing lies past an infinity, and nothing compares with NaN
	}
	switch b.Kind {
	case Closed:
		return b.Value, b.Value
	case Open:
		return inside, inside
	case Unsure:
		return b.Value, inside
	default:
		return outwards, outwards
	}
}

type interval struct {
	axis                             int
	maybeLo, maybeHi, sureLo, sureHi float64
	lo, hi                           Bound
}

// Interval returns the region between two bounds on an axis. No value passes a bound that is NaN.
func Interval(axis int, lo, hi Bound) Region {
	v := &interval{axis: checkAxis(axis, 1), lo: lo, hi: hi}
	v.maybeLo, v.sureLo = lo.limits(math.Inf(-1))
	v.maybeHi, v.sureHi = hi.limits(math.Inf(1))
	return v
}

func (v *interval) between(lo, hi float64) Truth {
	sure := lo >= v.sureLo && hi <= v.sureHi
	return truthOf(hi >= v.maybeLo && lo <= v.maybeHi, !sure)
}

func (v *interval) atPoint(p *Point) Truth {
	if math.IsNaN(p[v.axis]) {
		return MayBeNull
	}
	return v.between(p[v.axis], p[v.axis])
}

func (v *interval) overSpan(s *span) (t Truth) {
	if s.hasNull(v.axis) {
		t = MayBeNull
	}
	if s.hasValue(v.axis) {
		t |= v.between(s.Min[v.axis], s.Max[v.axis])
	}
	return t
}

func (v *interval) String() string {
	lo, hi := number(v.lo.Value), number(v.hi.Value)
	return axisName(v.axis) + " in " +
		map[BoundKind]string{Unbounded: "(", Closed: "[" + lo, Open: "(" + lo, Unsure: "[~" + lo}[v.lo.Kind] + ", " +
		map[BoundKind]string{Unbounded: ")", Closed: hi + "]", Open: hi + ")", Unsure: "~" + hi + "]"}[v.hi.Kind]
}

// number prints x exactly, with an exponent only if it is extreme.
func number(x float64) string {
	if size := math.Abs(x); size > 1e21 || (size < 1e-7 && size != 0) {
		return strconv.FormatFloat(x, 'g', -1, 64)
	}
	return strconv.FormatFloat(x, 'f', -1, 64)
}
