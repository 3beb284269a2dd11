package postgis

import (
	"encoding/binary"
	"fmt"
	"strings"

	"github.com/cgsql/cgsql/geom"
	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/internal/types/jsonb"
)

// The most decimals that each format prints by default.
const wktDecimals, jsonDecimals = 15, 9

// The bits of ST_AsGeoJSON's options.
const (
	withBBox = 1 << iota
	withShortCRS
	withLongCRS
	withUnusualCRS
)

func init() {
	for name, kind := range map[string]geom.Kind{
		"geom": geom.AnyKind, "point": geom.Point, "line": geom.LineString, "poly": geom.Polygon,
		"polygon": geom.Polygon, "mpoint": geom.MultiPoint, "mline": geom.MultiLineString, "mpoly": geom.MultiPolygon,
	} {
		what := "A " + kind.String()
		define("st_"+name+"fromtext", what+" from WKT, with an SRID if given.", reader(text, kind, geom.ParseWKT).Prefixes(1)...)
		define("st_"+name+"fromwkb", what+" from WKB, with an SRID if given.", reader(bytea, kind, parseWKB).Prefixes(1)...)
	}
	for name, kind := range map[string]geom.Kind{"multipoint": geom.MultiPoint, "multilinestring": geom.MultiLineString, "multipolygon": geom.MultiPolygon} {
		define("st_"+name+"fromtext", "A "+kind.String()+" from WKT, with an SRID if given.", reader(text, kind, geom.ParseWKT).Prefixes(1)...)
	}
	define("st_geometryfromtext", "A Geometry from WKT, with an SRID if given.", reader(text, geom.AnyKind, geom.ParseWKT).Prefixes(1)...)
	define("st_geomfromewkt", "A geometry from extended WKT.", builtin.Try1(text, geometry, geom.ParseWKT))
	define("st_geomfromewkb", "A geometry from extended WKB.", builtin.Try1(bytea, geometry, parseWKB))
	define("st_geomfromgeojson", "A geometry from GeoJSON, in SRID 4326 unless that names another.",
		builtin.Try1(text, geometry, parseGeoJSON),
		builtin.Try1(types.JSON, geometry, func(t jsonb.Text) (geom.EWKB, error) { return parseGeoJSON(t.String()) }),
		builtin.Try1(types.JSONB, geometry, func(v jsonb.Value) (geom.EWKB, error) { return parseGeoJSON(v.String()) }))
	define("st_geogfromtext", "A geography from WKT or extended WKT.", geographyReader(text, geom.ParseWKT))
	define("st_geographyfromtext", "A geography from WKT or extended WKT.", geographyReader(text, geom.ParseWKT))
	define("st_geogfromwkb", "A geography from WKB or extended WKB.", geographyReader(bytea, parseWKB))

	defineText("st_astext", "WKT, with at most some decimals.", geom.EWKB.WKT)
	defineText("st_asewkt", "WKT with the SRID, with at most some decimals.", geom.EWKB.EWKT)
	const docJSON = "GeoJSON, with at most some decimals. The options are 1 for a box, 2 or 4 for the CRS, and 8 for any CRS but EPSG:4326."
	withOptions := func(g geom.EWKB, decimals, options int64) (string, error) { return geoJSON(g, decimals, options), nil }
	defineWith("st_asgeojson", docJSON, []string{"9", "8"}, builtin.Try3(geometry, int4, int4, text, withOptions))
	defineWith("st_asgeojson", docJSON, []string{"9", "0"}, builtin.Try3(geography, int4, int4, text, withOptions))
	define("st_asgeojson", docJSON, onText(builtin.Pure1(geometry, text, func(g geom.EWKB) string { return geoJSON(g, jsonDecimals, 0) })))
	for _, t := range []types.Of[geom.EWKB]{geometry, geography} {
		define("st_asbinary", "WKB, little-endian unless the second argument is XDR.", writer(t, bytea, geom.EWKB.AppendWKB)...)
	}
	define("st_asewkb", "WKB with the SRID, little-endian unless the second argument is XDR.", writer(geometry, bytea, geom.EWKB.AppendEWKB)...)
	define("st_ashexewkb", "WKB with the SRID, in hexadecimal.", writer(geometry, text, func(g geom.EWKB, dst []byte, order binary.AppendByteOrder) []byte {
		return fmt.Appendf(dst, "%X", g.AppendEWKB(nil, order))
	})...)
}

func parseWKB(b string) (geom.EWKB, error) { return geom.ParseWKB([]byte(b)) }

func parseGeoJSON(s string) (geom.EWKB, error) {
	g, err := geom.ParseGeoJSON(s)
	if err != nil || g.SRID() != 0 {
		return g, err
	}
	return g.WithSRID(types.WGS84), nil
}

// reader makes a function that gives NULL for a geometry of another kind.
func reader(from types.Of[string], kind geom.Kind, parse func(string) (geom.EWKB, error)) builtin.Impl {
	return builtin.StrictN(geometry, func(_ *builtin.Call, args types.Row) (geom.EWKB, error) {
		g, err := parse(args[0].Str())
		if err != nil {
			return "", err
		}
		return g.WithSRID(int(builtin.Optional(args, 1, int4, int64(g.SRID())))), builtin.NullUnless(kind == geom.AnyKind || g.Kind() == kind)
	}, from, int4)
}

func geographyReader(from types.Of[string], parse func(string) (geom.EWKB, error)) builtin.Impl {
	return builtin.Try1(from, geography, func(s string) (geom.EWKB, error) {
		g, err := parse(s)
		if err != nil {
			return "", err
		}
		return types.ToGeography(g)
	})
}

func defineText(name, doc string, write func(geom.EWKB, int) string) {
	body := func(_ *builtin.Call, args types.Row) (string, error) {
		return write(geometry.Get(args[0]), int(builtin.Optional(args, 1, int4, wktDecimals))), nil
	}
	define(name, doc, builtin.StrictN(text, body, geometry, int4).Prefixes(1)...)
	define(name, doc, builtin.StrictN(text, body, geography, int4).Prefixes(1)...)
	define(name, doc, onText(builtin.StrictN(text, body, geometry)))
}

func writer(from types.Of[geom.EWKB], to types.Of[string], write func(geom.EWKB, []byte, binary.AppendByteOrder) []byte) []builtin.Impl {
	return builtin.StrictN(to, func(_ *builtin.Call, args types.Row) (string, error) {
		var order binary.AppendByteOrder = binary.LittleEndian
		if strings.EqualFold(builtin.Optional(args, 1, text, "NDR"), "XDR") {
			order = binary.BigEndian
		}
		return string(write(from.Get(args[0]), nil, order)), nil
	}, from, text).Prefixes(1)
}

func geoJSON(g geom.EWKB, decimals, options int64) string {
	o := geom.GeoJSONOptions{Decimals: int(decimals), BBox: options&withBBox != 0}
	switch srid := g.SRID(); {
	case srid == 0:
	case options&withLongCRS != 0:
		o.CRS = fmt.Sprintf("urn:ogc:def:crs:EPSG::%d", srid)
	case options&withShortCRS != 0, options&withUnusualCRS != 0 && srid != types.WGS84:
		o.CRS = fmt.Sprintf("EPSG:%d", srid)
	}
	return g.GeoJSON(o)
}

func toJSON(g geom.EWKB) jsonb.Text {
	return jsonb.Text(geoJSON(g, wktDecimals, withShortCRS))
}
