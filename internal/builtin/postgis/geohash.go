package postgis

import (
	"strings"

	gogeom "github.com/twpayne/go-geom"

	"github.com/cgsql/cgsql/geom"
	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/types"
)

const (
	geohashDigits    = "0123456789bcdefghjkmnpqrstuvwxyz"
	bitsPerDigit     = 5
	pointHashLength  = 20
	maxGeohashLength = 1000
)

var world = geom.Rect{MinX: -180, MinY: -90, MaxX: 180, MaxY: 90}

func init() {
	for _, t := range []types.Of[geom.EWKB]{geometry, geography} {
		defineWith("st_geohash", "The geohash of the centre, with some characters or else as many as cover the geometry.", []string{"0"},
			builtin.Try2(t, int4, text, geohash))
	}
	define("st_pointfromgeohash", "The centre of a geohash's cell.", cellAs(geometry, func(r geom.Rect) geom.EWKB {
		return geom.NewPoint(gogeom.XY, (r.MinX+r.MaxX)/2, (r.MinY+r.MaxY)/2)
	}))
	define("st_geomfromgeohash", "A geohash's cell.", cellAs(geometry, geom.Rect.Polygon))
	define("st_box2dfromgeohash", "A geohash's cell.", cellAs(box2d, func(r geom.Rect) geom.Rect { return r }))
}

// halves cuts a cell for the nth bit of a hash: longitude and latitude take turns.
func halves(cell geom.Rect, n int) [2]geom.Rect {
	low, high := cell, cell
	if n%2 == 0 {
		low.MaxX = (cell.MinX + cell.MaxX) / 2
		high.MinX = low.MaxX
	} else {
		low.MaxY = (cell.MinY + cell.MaxY) / 2
		high.MinY = low.MaxY
	}
	return [...]geom.Rect{low, high}
}

func geohash(g geom.EWKB, length int64) (string, error) {
	r, ok := g.Bounds()
	switch {
	case !ok:
		return "", builtin.ErrNull
	case !world.Contains(r):
		return "", errArgument("Geohash requires inputs in decimal degrees, got (%g %g, %g %g).", r.MinX, r.MinY, r.MaxX, r.MaxY)
	}
	x, y := (r.MinX+r.MaxX)/2, (r.MinY+r.MaxY)/2
	centre := geom.Rect{MinX: x, MinY: y, MaxX: x, MaxY: y}
	if length > 0 {
		r = centre
	} else {
		length = pointHashLength
	}
	var hash []byte
	for n, cell, digit := 0, world, 0; len(hash) < int(min(length, maxGeohashLength)); n++ {
		bit, half := 0, halves(cell, n)
		if half[1].Contains(centre) {
			bit = 1
		}
		if cell, digit = half[bit], digit<<1|bit; !cell.Contains(r) {
			break
		}
		if (n+1)%bitsPerDigit == 0 {
			hash, digit = append(hash, geohashDigits[digit]), 0
		}
	}
	return string(hash), nil
}

func cellAs[T any](t types.Of[T], convert func(geom.Rect) T) builtin.Impl {
	return builtin.Try1(text, t, func(hash string) (none T, _ error) {
		cell := world
		for i, c := range strings.ToLower(hash) {
			digit := strings.IndexRune(geohashDigits, c)
			if digit < 0 {
				return none, errArgument("invalid character '%c' in a geohash", c)
			}
			for bit := range bitsPerDigit {
				cell = halves(cell, bitsPerDigit*i+bit)[digit>>(bitsPerDigit-1-bit)&1]
			}
		}
		return convert(cell), nil
	})
}
