package postgis

import (
	"math"
	"slices"

	gogeom "github.com/twpayne/go-geom"

	"github.com/cgsql/cgsql/geom"
	"github.com/cgsql/cgsql/internal/builtin"
)

func init() {
	define("st_maxdistance", "The greatest distance between a point of each.", acrossVertices(func(c *builtin.Call, a, b geom.EWKB) (farthest float64, _ error) {
		others := vertexPoints(b)
		for _, p := range vertexPoints(a) {
			x, y, _ := p.Point()
			for _, q := range others {
				otherX, otherY, _ := q.Point()
				farthest = max(farthest, math.Hypot(x-otherX, y-otherY))
			}
			if err := c.Context.Err(); err != nil {
				return 0, err
			}
		}
		return farthest, nil
	}))
	define("st_hausdorffdistance", "The farthest that a vertex of either is from the outline of the other.",
		acrossVertices(func(c *builtin.Call, a, b geom.EWKB) (float64, error) {
			there, err := farthestVertex(c, a, b)
			if err != nil {
				return 0, err
			}
			back, err := farthestVertex(c, b, a)
			return max(there, back), err
		}))
}

// acrossVertices makes a measure of two geometries that is NULL if either is empty.
func acrossVertices(measure func(c *builtin.Call, a, b geom.EWKB) (float64, error)) builtin.Impl {
	return builtin.Strict2(geometry, geometry, float8, func(c *builtin.Call, a, b geom.EWKB) (float64, error) {
		if err := geom.CheckSRIDs(a, b); err != nil {
			return 0, err
		}
		if a.IsEmpty() || b.IsEmpty() {
			return 0, builtin.ErrNull
		}
		return measure(c, a, b)
	})
}

func vertexPoints(g geom.EWKB) (points []geom.EWKB) {
	for vertex := range slices.Chunk(g.Coords(), g.Layout().Stride()) {
		points = append(points, geom.NewPoint(gogeom.XY, vertex[0], vertex[1]).WithSRID(g.SRID()))
	}
	return points
}

func farthestVertex(c *builtin.Call, from, to geom.EWKB) (farthest float64, err error) {
	if to.Dimension() == 2 {
		if to, err = to.Boundary(); err != nil {
			return 0, err
		}
	}
	var comparer geom.Comparer
	for _, point := range vertexPoints(from) {
		distance, _, err := comparer.Distance(point, to)
		if err == nil {
			err = c.Context.Err()
		}
		if err != nil {
			return 0, err
		}
		farthest = max(farthest, distance)
	}
	return farthest, nil
}
