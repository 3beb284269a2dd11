package geom

import (
	"math"

	"github.com/cgsql/cgsql/geom/internal/globe"
	"github.com/cgsql/cgsql/internal/pgerr"
)

// Transform returns g in another coordinate system. Both systems must be one of
// longitude and latitude (4326), Web Mercator (3857) and the UTM zones (32601
// to 32660 and 32701 to 32760).
func (g EWKB) Transform(srid int) (EWKB, error) {
	switch {
	case g.SRID() == 0:
		return "", pgerr.New(pgerr.InvalidParameterValue, "ST_Transform: Input geometry has unknown (0) SRID")
	case g.SRID() == srid:
		return g, nil
	}
	from, to := globe.ProjectionOf(g.SRID()), globe.ProjectionOf(srid)
	if from == nil || to == nil {
		return "", pgerr.Unsupported("transforming from SRID %d to SRID %d", g.SRID(), srid)
	}
	var err error
	g = g.Map(func(v []float64) {
		lon, lat := from.Inverse(v[0], v[1])
		if !(math.Abs(lat) <= 90) {
			err = pgerr.New(pgerr.InvalidParameterValue, "transform: latitude or longitude exceeded limits")
		}
		v[0], v[1] = to.Forward(math.Remainder(lon, 360), lat)
	})
	return g.WithSRID(srid), err
}
