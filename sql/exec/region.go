package exec

import (
	"math"
	"slices"

	"github.com/cgsql/cgsql/engine/cubegraph"
	"github.com/cgsql/cgsql/geom"
	"github.com/cgsql/cgsql/internal/plan"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/sql/exec/internal/eval"
)

// A regionFunc builds a region from the current values of its arguments.
// The region is never sure of anything that the SQL condition could contradict.
type regionFunc func() cubegraph.Region

// A longer list of values is searched as the one interval that spans them.
const maxListedPoints = 64

// The least and greatest radii of curvature of WGS 84, rounded outwards, bound the metres in a radian.
const leastRadius, greatestRadius = 6335400, 6399600

// tolerance is more radians than two places on the globe can be apart and still count as one.
const tolerance = 1e-9

var (
	unknownRegion = cubegraph.Constant(cubegraph.MayBeTrue | cubegraph.MayBeFalse | cubegraph.MayBeNull)
	nullRegion    = cubegraph.Constant(cubegraph.MayBeNull)
	emptyRegion   = cubegraph.Constant(cubegraph.MayBeFalse | cubegraph.MayBeNull)
)

func (r *Runner) region(n *plan.Region) regionFunc {
	switch {
	case n == nil:
		return func() cubegraph.Region { return nil }
	case n.Kind == plan.RegionUnknown:
		return func() cubegraph.Region { return unknownRegion }
	case n.Through != nil:
		return r.bisection(n)
	case n.Parts != nil:
		return r.compoundRegion(n)
	}
	args, values := r.CompileAll(n.Args), make(types.Row, len(n.Args))
	return func() cubegraph.Region {
		switch err := args.Into(values); {
		case err != nil:
			return unknownRegion // the recheck fails if, and only if, a row reaches this argument
		case eval.HasNull(values):
			return nullRegion
		case n.Loose:
			return cubegraph.Maybe(leafRegion(n, values))
		}
		return leafRegion(n, values)
	}
}

func (r *Runner) compoundRegion(n *plan.Region) regionFunc {
	var funcs []regionFunc
	for _, part := range n.Parts {
		funcs = append(funcs, r.region(part))
	}
	return func() cubegraph.Region {
		parts := make([]cubegraph.Region, len(funcs))
		for i, f := range funcs {
			parts[i] = f()
		}
		switch n.Kind {
		case plan.RegionAnd:
			return cubegraph.And(parts...)
		case plan.RegionOr:
			return cubegraph.Or(parts...)
		}
		return cubegraph.Not(parts[0])
	}
}

func leafRegion(n *plan.Region, args types.Row) cubegraph.Region {
	switch n.Kind {
	case plan.RegionIsNull:
		return cubegraph.IsNull(n.Axis)
	case plan.RegionCompare:
		return comparisonRegion(n.Axis, n.Comparison, n.Args[0].Type, args[0])
	case plan.RegionIn:
		return listRegion(n.Axis, n.Args[0].Type.Elem, types.AnyArray.Get(args[0]).Elems)
	}
	shape := geom.EWKB(args[0].Str())
	// A row in another coordinate system is an error, which only the recheck can raise.
	switch srid := types.GeometrySRID(n.Key.Modifier); {
	case srid == 0:
		return cubegraph.Maybe(shapeRegion(n, shape, args))
	case srid != shape.SRID() && n.Kind != plan.RegionOverlaps:
		return unknownRegion
	}
	return shapeRegion(n, shape, args)
}

func comparisonRegion(axis int, comparison string, t *types.Type, v types.Value) cubegraph.Region {
	x, exact := t.Coordinate(v)
	bound := cubegraph.Bound{Value: x, Kind: cubegraph.Closed}
	if !exact {
		bound.Kind = cubegraph.Unsure
	} else if comparison == "<" || comparison == ">" {
		bound.Kind = cubegraph.Open
	}
	switch comparison[0] {
	case '<':
		return cubegraph.Interval(axis, cubegraph.Bound{}, bound)
	case '>':
		return cubegraph.Interval(axis, bound, cubegraph.Bound{})
	}
	return cubegraph.Interval(axis, bound, bound)
}

func listRegion(axis int, t *types.Type, values types.Row) cubegraph.Region {
	var parts []cubegraph.Region
	low, high := math.Inf(1), math.Inf(-1)
	for _, v := range values {
		if v.IsNull() {
			parts = append(parts, nullRegion)
			continue
		}
		x, _ := t.Coordinate(v)
		low, high, parts = min(low, x), max(high, x), append(parts, comparisonRegion(axis, "=", t, v))
	}
	if len(parts) <= maxListedPoints {
		return cubegraph.Or(parts...)
	}
	span := cubegraph.Interval(axis, cubegraph.Bound{Value: low, Kind: cubegraph.Closed}, cubegraph.Bound{Value: high, Kind: cubegraph.Closed})
	return cubegraph.Maybe(span)
}

func shapeRegion(n *plan.Region, shape geom.EWKB, args types.Row) cubegraph.Region {
	var area *geom.Area
	var box geom.Rect
	if kind := shape.Kind(); (kind == geom.Polygon || kind == geom.MultiPolygon) && (n.Kind == plan.RegionInterior || n.Kind == plan.RegionClosure) {
		area = shape.Prepare()
		box = area.Bounds()
	} else {
		box, _ = shape.Bounds()
	}
	if shape.IsEmpty() {
		return emptyRegion
	}
	if sum := box.MinX + box.MinY + box.MaxX + box.MaxY; math.IsNaN(sum) || math.IsInf(sum, 0) {
		return unknownRegion
	}
	switch {
	case n.Kind == plan.RegionOverlaps:
		return cubegraph.Overlaps(n.Axis, box.MinX, box.MinY, box.MaxX, box.MaxY)
	case n.Kind == plan.RegionNear || n.Kind == plan.RegionNearSphere:
		return nearRegion(n, shape, box, args[1].Float())
	case area != nil:
		return cubegraph.Polygon(n.Axis, area, n.Kind == plan.RegionClosure)
	}
	return cubegraph.Maybe(cubegraph.Overlaps(n.Axis, box.MinX, box.MinY, box.MaxX, box.MaxY))
}

func nearRegion(n *plan.Region, shape geom.EWKB, box geom.Rect, radius float64) cubegraph.Region {
	x, y, isPoint := shape.Point()
	switch {
	case !(radius >= 0) || math.IsInf(radius, 0):
		return unknownRegion
	case n.Kind == plan.RegionNearSphere && isPoint:
		return cubegraph.Cap(n.Axis, x, y, radius/greatestRadius, radius/leastRadius+tolerance)
	case n.Kind == plan.RegionNearSphere:
		lon, lat, reach := enclosingCap(shape)
		return cubegraph.Maybe(cubegraph.Cap(n.Axis, lon, lat, 0, reach+radius/leastRadius+tolerance))
	case isPoint:
		return cubegraph.Disc(n.Axis, x, y, radius)
	}
	return cubegraph.Maybe(cubegraph.Overlaps(n.Axis, box.MinX-radius, box.MinY-radius, box.MaxX+radius, box.MaxY+radius))
}

// enclosingCap returns a point of the globe, and the radians from it within which a geography lies.
func enclosingCap(shape geom.EWKB) (lon, lat, radians float64) {
	const degree = math.Pi / 180
	box, _ := shape.Bounds()
	lon, lat = (box.MinX+box.MaxX)/2, (box.MinY+box.MaxY)/2
	if box.MaxX-box.MinX > 180 { // it probably lies across the antimeridian
		lon = 180
	}
	for vertex := range slices.Chunk(shape.Coords(), shape.Layout().Stride()) {
		north, east := math.Sin((vertex[1]-lat)*degree/2), math.Sin((vertex[0]-lon)*degree/2)
		radians = max(radians, 2*math.Asin(min(1, math.Sqrt(north*north+math.Cos(lat*degree)*math.Cos(vertex[1]*degree)*east*east))))
	}
	if radians > math.Pi/2*0.99 { // only a smaller cap holds the arcs between its points
		radians = math.Pi
	}
	return lon, lat, radians
}
