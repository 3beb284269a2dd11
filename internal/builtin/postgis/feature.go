package postgis

import (
	"slices"
	"strings"

	"github.com/cgsql/cgsql/internal/builtin"
	sqljson "github.com/cgsql/cgsql/internal/builtin/json"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/internal/types/jsonb"
)

func init() {
	builtin.Declare(builtin.Func{
		Name: "st_asgeojson", Doc: "A row as a GeoJSON feature: one geometry column, and the rest as its properties.",
		Extension: extension, Volatility: builtin.Stable,
		ArgNames: []string{"r", "geom_column", "maxdecimaldigits"}, Defaults: []string{"", "9"},
		Impl: builtin.Strict3(types.Record, text, int4, text, feature),
	})
}

func feature(c *builtin.Call, row *types.Tuple, column string, decimals int64) (string, error) {
	at := slices.IndexFunc(row.Fields, func(f types.Field) bool {
		return (f.Type == geometry.Type || f.Type == geography.Type) && (column == "" || f.Name == column)
	})
	if at < 0 {
		return "", errArgument("geometry column is missing")
	}
	shape := `{"type": null}`
	if v := row.Values[at]; !v.IsNull() {
		shape = geoJSON(geometry.Get(v), decimals, withUnusualCRS)
	}
	var properties []string
	for i, f := range row.Fields {
		if i != at {
			properties = append(properties, string(sqljson.AppendValue(append(jsonb.AppendQuoted(nil, f.Name), ": "...), c, f.Type, row.Values[i])))
		}
	}
	return `{"type": "Feature", "geometry": ` + shape + `, "properties": {` + strings.Join(properties, ", ") + "}}", nil
}
