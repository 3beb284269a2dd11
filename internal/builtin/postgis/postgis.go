// Package postgis declares PostGIS's functions, operators, aggregates and casts.
// The geometry itself is in package geom. The planner knows the predicates and
// the distances by their names.
package postgis

import (
	"slices"

	"github.com/cgsql/cgsql/geom"
	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/internal/types/jsonb"
)

const extension = "postgis"

var (
	geometry, geography, box2d = types.Geometry, types.Geography, types.Box2D

	boolean, int4, float8 = types.Bool, types.Int4, types.Float8
	text, bytea           = types.Text, types.Bytea

	geometries = types.ArrayOf(geometry)
)

func define(name, doc string, impls ...builtin.Impl) { defineWith(name, doc, nil, impls...) }

func defineWith(name, doc string, defaults []string, impls ...builtin.Impl) {
	builtin.Overload(builtin.Func{Name: name, Doc: doc, Extension: extension, Defaults: defaults}, impls...)
}

func defineOperator(name, symbol, doc string, impl builtin.Impl) {
	builtin.Declare(builtin.Func{Name: name, Operator: symbol, Doc: doc, Extension: extension, Impl: impl})
}

func cast(context builtin.CastContext, impl builtin.Impl) {
	builtin.DeclareCast(context, builtin.Immutable, impl).Func.Extension = extension
}

func errArgument(format string, args ...any) error {
	return pgerr.New(pgerr.InvalidParameterValue, format, args...)
}

// onText returns impl taking text where it takes a geometry. Such an overload
// is what lets a call with nothing but literals choose geometry over geography.
func onText(impl builtin.Impl) builtin.Impl {
	declared, body := impl.Args, impl.Scalar
	impl.Args = slices.Clone(declared)
	for i, t := range declared {
		if t == geometry.Type {
			impl.Args[i] = text.Type
		}
	}
	impl.Scalar = func(c *builtin.Call, args types.Row) (_ types.Value, err error) {
		args = args.Clone()
		for i := 0; i < len(args) && err == nil; i++ {
			if declared[i] == geometry.Type {
				args[i], err = geometry.Parse(c.Format, args[i].Str())
			}
		}
		if err != nil {
			return types.Null, err
		}
		return body(c, args)
	}
	return impl
}

func init() {
	cast(builtin.Implicit, builtin.Try1(geometry, geography, types.ToGeography))
	builtin.DeclareRelabel(builtin.Explicit, geography.Type, geometry.Type).Func.Extension = extension
	cast(builtin.Implicit, builtin.Try1(text, geometry, geom.Parse))
	cast(builtin.Implicit, builtin.Pure1(geometry, text, func(g geom.EWKB) string { return string(g.AppendHex(nil)) }))
	for _, t := range []types.Of[geom.EWKB]{geometry, geography} {
		builtin.DeclareRelabel(builtin.Implicit, t.Type, bytea.Type).Func.Extension = extension
		cast(builtin.Implicit, builtin.Try1(bytea, types.Raw(t.Type), func(b string) (types.Value, error) { return t.ParseBinary([]byte(b)) }))
	}
	cast(builtin.Implicit, builtin.Try1(geometry, box2d, bounds))
	cast(builtin.Implicit, builtin.Pure1(box2d, geometry, boxShape))
	cast(builtin.Implicit, builtin.Try1(types.Box3D, geometry, cuboidShape))
	cast(builtin.Implicit, builtin.Pure1(types.Box3D, box2d, func(c types.Cuboid) geom.Rect { return c.Rect }))
	cast(builtin.Explicit, builtin.Pure1(geometry, types.JSON, toJSON))
	cast(builtin.Explicit, builtin.Try1(geometry, types.JSONB, func(g geom.EWKB) (jsonb.Value, error) { return jsonb.Parse(string(toJSON(g))) }))

	define("postgis_version", "The version of PostGIS that cgsql follows.", constant("3.5 USE_GEOS=1 USE_PROJ=1 USE_STATS=1"))
	define("postgis_lib_version", "The version of PostGIS that cgsql follows.", constant("3.5.2"))
	define("postgis_scripts_installed", "The version of PostGIS that cgsql follows.", constant("3.5.2"))
	define("postgis_full_version", "The version of PostGIS that cgsql follows.", constant(`POSTGIS="3.5.2" [EXTENSION] PGSQL="160"`))
	define("postgis_geos_version", "The version of GEOS whose answers cgsql follows.", constant("3.13.1"))
	define("postgis_proj_version", "The version of PROJ whose answers cgsql follows.", constant("9.6.0"))
}

func constant(s string) builtin.Impl {
	return builtin.Strict0(text, func(*builtin.Call) (string, error) { return s, nil })
}
