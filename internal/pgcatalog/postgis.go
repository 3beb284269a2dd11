package pgcatalog

import (
	"fmt"
	"strings"

	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types"
)

const (
	postgis       = "postgis"
	spatialRefSys = "public.spatial_ref_sys"
)

// A shape is the modifier of a geometry or geography.
type shape int32

func (s shape) srid() int { return types.GeometrySRID(int32(s)) }

// kind returns a name such as PointZ.
func (s shape) kind() string {
	_, rest, found := strings.Cut(types.Geometry.NameWith(int32(max(s, -1))), "(")
	return either(found, strings.TrimRight(rest, ",0123456789)"), "Geometry")
}

func (s shape) dimensions() int { return 2 + len(s.kind()) - len(strings.TrimRight(s.kind(), "ZM")) }

// flatKind returns the kind as geometry_columns has it, where only a measure without a height shows.
func (s shape) flatKind() string {
	return strings.ToUpper(strings.TrimSuffix(strings.TrimSuffix(s.kind(), "ZM"), "Z"))
}

func (a attribute) shape() shape { return shape(a.Modifier) }

func columnsOfType(t *types.Type) func(*database) []attribute {
	return where(attributesOf((*database).userRelations), func(a attribute) bool { return a.of.table != nil && a.TypeOID == t.OID })
}

// A reference is a spatial reference system.
type reference struct {
	srid       int
	wkt, proj4 string
}

// references lists WGS 84, Web Mercator and the zones of UTM.
func references(*database) []reference {
	const wgs84 = `GEOGCS["WGS 84",DATUM["WGS_1984",SPHEROID["WGS 84",6378137,298.257223563,AUTHORITY["EPSG","7030"]],AUTHORITY["EPSG","6326"]],` +
		`PRIMEM["Greenwich",0,AUTHORITY["EPSG","8901"]],UNIT["degree",0.0174532925199433,AUTHORITY["EPSG","9122"]],AUTHORITY["EPSG","4326"]]`
	const projected = `PROJCS["WGS 84 / %s",` + wgs84 + `,PROJECTION["%s"],PARAMETER["central_meridian",%d],PARAMETER["scale_factor",%g],` +
		`PARAMETER["false_easting",%d],PARAMETER["false_northing",%d],UNIT["metre",1,AUTHORITY["EPSG","9001"]],%sAUTHORITY["EPSG","%d"]]`
	const mercator = "+proj=merc +a=6378137 +b=6378137 +lat_ts=0 +lon_0=0 +x_0=0 +y_0=0 +k=1 +units=m +nadgrids=@null +wktext +no_defs"
	found := []reference{
		{3857, fmt.Sprintf(projected, "Pseudo-Mercator", "Mercator_1SP", 0, 1.0, 0, 0, `EXTENSION["PROJ4","`+mercator+`"],`, 3857), mercator},
		{types.WGS84, wgs84, "+proj=longlat +datum=WGS84 +no_defs "},
	}
	for _, south := range []bool{false, true} {
		for zone := 1; zone <= 60; zone++ {
			srid, name := either(south, 32700, 32600)+zone, fmt.Sprintf("UTM zone %d%s", zone, either(south, "S", "N"))
			found = append(found, reference{
				srid, fmt.Sprintf(projected, name, "Transverse_Mercator", zone*6-183, 0.9996, 500000, either(south, 10000000, 0), "", srid),
				fmt.Sprintf("+proj=utm +zone=%d %s+datum=WGS84 +units=m +no_defs ", zone, either(south, "+south ", "")),
			})
		}
	}
	return found
}

var (
	_ = virtual(spatialRefSys, 17000, references,
		number("srid", func(r reference) int { return r.srid }),
		fixed("auth_name varchar EPSG"),
		number("auth_srid", func(r reference) int { return r.srid }),
		chars("srtext", func(r reference) string { return r.wkt }),
		chars("proj4text", func(r reference) string { return r.proj4 }))

	_ = virtual("public.geometry_columns", 17001, columnsOfType(types.Geometry.Type),
		chars("f_table_catalog", attribute.databaseName),
		ident("f_table_schema", attribute.schemaName),
		ident("f_table_name", attribute.tableName),
		ident("f_geometry_column", attribute.name),
		number("coord_dimension", func(a attribute) int { return a.shape().dimensions() }),
		number("srid", func(a attribute) int { return a.shape().srid() }),
		chars("type", func(a attribute) string { return a.shape().flatKind() }))

	_ = virtual("public.geography_columns", 17002, columnsOfType(types.Geography.Type),
		ident("f_table_catalog", attribute.databaseName),
		ident("f_table_schema", attribute.schemaName),
		ident("f_table_name", attribute.tableName),
		ident("f_geography_column", attribute.name),
		number("coord_dimension", func(a attribute) int { return either(a.Modifier < 0, absent, a.shape().dimensions()) }),
		number("srid", func(a attribute) int { return a.shape().srid() }),
		text("type", func(a attribute) string { return a.shape().kind() }))
)

func init() {
	declare := func(name, doc string, impl builtin.Impl) {
		builtin.Declare(builtin.Func{Name: name, Doc: doc, Extension: postgis, Volatility: builtin.Stable, Impl: impl})
	}
	declare("find_srid", "The SRID of a geometry column, given its schema, table and name.",
		builtin.Strict3(types.Varchar, types.Varchar, types.Varchar, types.Int4, findSRID))
	declare("postgis_typmod_srid", "The SRID in a type modifier.", builtin.Pure1(types.Int4, types.Int4, func(m int64) int64 { return int64(shape(m).srid()) }))
	declare("postgis_typmod_type", "The kind of shape in a type modifier.", builtin.Pure1(types.Int4, types.Text, func(m int64) string { return shape(m).kind() }))
	declare("postgis_typmod_dims", "The number of dimensions in a type modifier.", builtin.Pure1(types.Int4, types.Raw(types.Int4.Type),
		func(m int64) types.Value {
			return either(m < 0, types.Null, types.NewInt(int64(shape(m).dimensions())))
		}))
}

func findSRID(c *builtin.Call, schema, table, column string) (int64, error) {
	for _, a := range columnsOfType(types.Geometry.Type)(open(c.Env)) {
		if (schema == "" || a.schemaName() == schema) && a.tableName() == table && a.Name == column {
			return int64(a.shape().srid()), nil
		}
	}
	return 0, pgerr.New(pgerr.RaiseException, "find_srid() - could not find the corresponding SRID")
}
