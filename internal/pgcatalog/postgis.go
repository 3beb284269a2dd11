package pgcatalog

import (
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

var (
	_ = steady(virtual("public.geometry_columns", 17001, columnsOfType(types.Geometry.Type),
		chars("f_table_catalog", attribute.databaseName),
		ident("f_table_schema", attribute.schemaName),
		ident("f_table_name", attribute.tableName),
		ident("f_geometry_column", attribute.name),
		number("coord_dimension", func(a attribute) int { return a.shape().dimensions() }),
		number("srid", func(a attribute) int { return a.shape().srid() }),
		chars("type", func(a attribute) string { return a.shape().flatKind() })))

	_ = steady(virtual("public.geography_columns", 17002, columnsOfType(types.Geography.Type),
		ident("f_table_catalog", attribute.databaseName),
		ident("f_table_schema", attribute.schemaName),
		ident("f_table_name", attribute.tableName),
		ident("f_geography_column", attribute.name),
		number("coord_dimension", func(a attribute) int { return either(a.Modifier < 0, absent, a.shape().dimensions()) }),
		number("srid", func(a attribute) int { return a.shape().srid() }),
		text("type", func(a attribute) string { return a.shape().kind() })))
)

func init() {
	declare := func(name, doc string, impl builtin.Impl) {
		builtin.Declare(builtin.Func{Name: name, Doc: doc, Extension: postgis, Volatility: builtin.Stable, Impl: impl})
	}
	declare("find_srid", "The SRID of a geometry column, given its schema, table and name.",
		builtin.Strict3(types.Varchar, types.Varchar, types.Varchar, types.Int4, findSRID))
	noExtent := builtin.StrictN(types.Raw(types.Box2D.Type), func(*builtin.Call, types.Row) (types.Value, error) { return types.Null, nil },
		types.Text, types.Text, types.Text, types.Bool)
	for _, impl := range noExtent.Prefixes(2) {
		declare("st_estimatedextent", "NULL, as no statistics are stored. Use ST_Extent.", impl)
	}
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
