package geom

import (
	"cmp"
	"math"

	gogeom "github.com/twpayne/go-geom"

	"github.com/cgsql/cgsql/internal/pgerr"
)

// maxQuadrantSegments bounds the size of a buffer.
const maxQuadrantSegments = 4096

// Buffer returns the points within a distance of g, or for a negative distance
// those of its areas that are that far inside. A quarter circle is drawn with
// the given number of sides.
func (g EWKB) Buffer(distance float64, quadrantSegments int) (EWKB, error) {
	if math.IsNaN(distance) || math.IsInf(distance, 0) {
		return "", pgerr.New(pgerr.InvalidParameterValue, "distance must be a finite value")
	}
	sides := 4 * min(max(quadrantSegments, 1), maxQuadrantSegments)
	var areas, rims []EWKB
	for _, leaf := range g.WithLayout(gogeom.XY).WithSRID(0).Leaves() {
		if leaf.Kind() == Polygon {
			areas = append(areas, leaf)
		}
		if distance > 0 || distance < 0 && leaf.Kind() == Polygon {
			leaf.eachEdge(func(e edge) { rims = append(rims, e.capsule(math.Abs(distance), sides)) })
		}
	}
	if distance > 0 {
		areas, rims = append(areas, rims...), nil
	}
	result, errAreas := Union(areas...)
	rim, errRims := Union(rims...)
	err := cmp.Or(errAreas, errRims)
	if err == nil && rims != nil {
		result, err = Difference(result, rim)
	}
	if err != nil {
		return "", err
	}
	return typedIfEmpty(result, 2).WithSRID(g.SRID()), nil
}

// capsule returns the polygon around an edge: a half circle at each end, or a
// whole one if the edge has no length.
func (e edge) capsule(radius float64, sides int) EWKB {
	var ring []float64
	arc := func(x, y, start float64, vertices int) {
		for i := range vertices {
			sin, cos := math.Sincos(start - 2*math.Pi*float64(i)/float64(sides))
			ring = append(ring, x+radius*withoutNoise(cos), y+radius*withoutNoise(sin))
		}
	}
	if e.length() == 0 {
		arc(e.x0, e.y0, 0, sides)
	} else {
		heading := math.Atan2(e.y1-e.y0, e.x1-e.x0)
		arc(e.x1, e.y1, heading+math.Pi/2, sides/2+1)
		arc(e.x0, e.y0, heading-math.Pi/2, sides/2+1)
	}
	return polygonOf(append(ring, ring[:2]...))
}

// withoutNoise makes the sine of a straight angle zero.
func withoutNoise(f float64) float64 {
	if math.Abs(f) < 1e-15 {
		return 0
	}
	return f
}
