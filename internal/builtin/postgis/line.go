package postgis

import (
	"math"
	"slices"

	gogeom "github.com/twpayne/go-geom"

	"github.com/cgsql/cgsql/geom"
	"github.com/cgsql/cgsql/internal/builtin"
)

func init() {
	define("st_length2d", "The same as ST_Length.", builtin.Pure1(geometry, float8, geom.EWKB.Length))
	define("st_perimeter2d", "The same as ST_Perimeter.", builtin.Pure1(geometry, float8, geom.EWKB.Perimeter))
	define("st_isring", "Whether a line is closed and simple.", builtin.Try1(geometry, boolean, func(g geom.EWKB) (bool, error) {
		if err := checkLine(g); err != nil || !isClosed(g) {
			return false, err
		}
		return g.IsSimple()
	}))
	define("st_points", "Its vertices, as a MultiPoint.", builtin.Try1(geometry, geometry, func(g geom.EWKB) (geom.EWKB, error) {
		points, err := geom.Compose(geom.MultiPoint, g.Layout(), vertices(g))
		if err != nil {
			return "", err
		}
		return points.WithSRID(g.SRID()), nil
	}))
	define("st_setpoint", "A line with one vertex, counted from 0 or back from -1, replaced.", builtin.Try3(geometry, int4, geometry, geometry, setPoint))
	define("st_removepoint", "A line without one vertex, counted from 0.", builtin.Try2(geometry, int4, geometry, func(g geom.EWKB, i int64) (geom.EWKB, error) {
		return spliced(g, i, nil)
	}))
	defineWith("st_asencodedpolyline", "A line in SRID 4326 as an encoded polyline, with some decimals.", []string{"5"}, builtin.Try2(geometry, int4, text, encodePolyline))
	defineWith("st_linefromencodedpolyline", "The line of an encoded polyline with some decimals.", []string{"5"}, builtin.Try2(text, int4, geometry, decodePolyline))
}

func checkLine(g geom.EWKB) error {
	if g.Kind() != geom.LineString {
		return errArgument("the geometry must be a LineString, not a %s", g.Kind())
	}
	return nil
}

func setPoint(line geom.EWKB, i int64, point geom.EWKB) (geom.EWKB, error) {
	if point.Kind() != geom.Point || point.IsEmpty() {
		return "", errArgument("the new vertex must be a point that is not empty")
	}
	if i < 0 {
		i += int64(line.NumVertices())
	}
	return spliced(line, i, point.WithLayout(line.Layout()).Coords())
}

// spliced returns a line with some coordinates, or none, in the place of one vertex.
func spliced(line geom.EWKB, i int64, vertex []float64) (geom.EWKB, error) {
	if err := checkLine(line); err != nil {
		return "", err
	}
	if count := int64(line.NumVertices()); i < 0 || i >= count || vertex == nil && count <= 2 {
		return "", errArgument("a line of %d vertices cannot lose the one at %d", count, i)
	}
	stride := line.Layout().Stride()
	coords := slices.Concat(line.Coords()[:int(i)*stride], vertex, line.Coords()[int(i+1)*stride:])
	return geom.NewLine(line.Layout(), coords).WithSRID(line.SRID()), nil
}

// An encoded polyline holds the changes in latitude and longitude, each zigzagged and cut into printable groups of five bits.
const (
	polylineBase, polylineMore = 63, 0x20
	polylineSRID               = 4326
)

func encodePolyline(line geom.EWKB, decimals int64) (string, error) {
	if line.Kind() != geom.LineString && line.Kind() != geom.MultiPoint || line.SRID() != polylineSRID {
		return "", errArgument("an encoded polyline is of a LineString or MultiPoint in SRID %d", polylineSRID)
	}
	var encoded []byte
	var last [2]int64
	for vertex := range slices.Chunk(line.Coords(), line.Layout().Stride()) {
		for _, axis := range []int{1, 0} {
			now := int64(math.Round(vertex[axis] * math.Pow10(int(decimals))))
			change := now - last[axis]
			bits := uint64(change<<1 ^ change>>63)
			for last[axis] = now; bits >= polylineMore; bits >>= 5 {
				encoded = append(encoded, byte(bits%polylineMore|polylineMore)+polylineBase)
			}
			encoded = append(encoded, byte(bits)+polylineBase)
		}
	}
	return string(encoded), nil
}

func decodePolyline(encoded string, decimals int64) (geom.EWKB, error) {
	var coords []float64
	var last [2]int64
	var bits uint64
	shift, axis := 0, 1
	for _, c := range []byte(encoded) {
		group := c - polylineBase
		if bits, shift = bits|uint64(group%polylineMore)<<shift, shift+5; group >= polylineMore {
			continue
		}
		if last[axis] += int64(bits>>1) ^ -int64(bits&1); axis == 0 {
			coords = append(coords, float64(last[0])/math.Pow10(int(decimals)), float64(last[1])/math.Pow10(int(decimals)))
		}
		bits, shift, axis = 0, 0, 1-axis
	}
	if shift != 0 || axis != 1 || len(coords) == 2 {
		return "", errArgument("the encoded polyline is cut short")
	}
	return geom.NewLine(gogeom.XY, coords).WithSRID(polylineSRID), nil
}
