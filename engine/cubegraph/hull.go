package cubegraph

import (
	"math"

	"github.com/cgsql/cgsql/geom"
)

// A region's hull is a box that holds every point where it may be true, or may be false if
// negated. A NULL counts as +Inf, as in the grid. Since it is only a bound, everywhere always serves.

var everywhere = func() Box {
	empty := emptySpan()
	return Box{Min: empty.Max, Max: empty.Min}
}()

var wholePlane = geom.Rect{MinX: math.Inf(-1), MinY: math.Inf(-1), MaxX: math.Inf(1), MaxY: math.Inf(1)}

// within returns b narrowed on one axis, unless a bound is NaN.
func (b Box) within(axis int, lo, hi float64) Box {
	if !math.IsNaN(lo) && !math.IsNaN(hi) {
		b.Min[axis], b.Max[axis] = max(b.Min[axis], lo), min(b.Max[axis], hi)
	}
	return b
}

func (constant) hull(bool) Box           { return everywhere }
func (isNull) hull(bool) Box             { return everywhere }
func (n negation) hull(negated bool) Box { return n.of.hull(!negated) }

func (w weakened) hull(negated bool) Box {
	if negated {
		return everywhere
	}
	return w.of.hull(false)
}

func (j *junction) hull(negated bool) Box {
	all := span{Box: j.parts[0].hull(negated)}
	for _, part := range j.parts[1:] {
		next := span{Box: part.hull(negated)}
		if j.or != negated {
			all.include(&next)
			continue
		}
		for axis := range MaxAxes {
			all.Box = all.within(axis, next.Min[axis], next.Max[axis])
		}
	}
	return all.Box
}

func (v *interval) hull(negated bool) Box {
	if negated {
		return everywhere
	}
	return everywhere.within(v.axis, v.maybeLo, v.maybeHi)
}

func (h *shape) hull(negated bool) Box {
	if negated {
		return everywhere
	}
	r := h.bounds()
	return everywhere.within(h.x, r.MinX, r.MaxX).within(h.x+1, r.MinY, r.MaxY)
}

func (r *rectangle) bounds() geom.Rect { return r.inside }
func (p *polygon) bounds() geom.Rect   { return p.area.Bounds() }

// A cap is unsure of coordinates that are off the sphere, wherever they are.
func (*sphericalCap) bounds() geom.Rect { return wholePlane }

func (d *disc) bounds() geom.Rect {
	reach := math.Sqrt(d.outer) * (1 + 1e-9)
	if !(reach < math.Inf(1)) {
		return wholePlane
	}
	return geom.Rect{MinX: d.x - reach, MinY: d.y - reach, MaxX: d.x + reach, MaxY: d.y + reach}
}
