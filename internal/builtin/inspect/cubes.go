package inspect

import (
	"cmp"
	"fmt"
	"math"
	"strconv"
	"strings"

	gogeom "github.com/twpayne/go-geom"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/engine/cubegraph"
	"github.com/cgsql/cgsql/geom"
	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types"
)

var cubeColumns = []types.Field{
	{Name: "cube", Type: types.Int4.Type},
	{Name: "outline", Type: types.Geometry.Type},
	{Name: "ranges", Type: types.Text.Type},
	{Name: "rows", Type: types.Int8.Type},
}

var _ = builtin.Declare(volatile("cubegraph_cubes", "The cubes in one layer of a cubegraph index: the outline of each one's rows, their ranges on the other axes, and their number.",
	builtin.TableOf(cubeColumns, cubes, types.RegClass, types.Int4), "index", "layer"))

func cubes(c *builtin.Call, args types.Row) (builtin.Rows, error) {
	index, info, err := c.Session.IndexInfo(catalog.ID(types.RegClass.Get(args[0])))
	if err != nil {
		return nil, err
	}
	layer := int(args[1].Int())
	if layer < 0 || layer >= len(info.Layers) {
		return nil, pgerr.New(pgerr.InvalidParameterValue, `index "%s" has no layer %d`, index.Name, layer).
			WithDetail("Its layers are 0 to %d.", len(info.Layers)-1)
	}
	var values []types.Value
	for number, cube := range c.Session.IndexCubes(index, layer) {
		outline, ranges, err := describe(c, index, cube.Bounds)
		if err != nil {
			return nil, err
		}
		values = append(values, integer(number), outline, ranges, integer(cube.Rows))
	}
	return builtin.RowsOf(len(cubeColumns), values), nil
}

// describe returns a box's outline on the index's first spatial key, and its ranges on the other keys.
func describe(c *builtin.Call, index *catalog.Index, box cubegraph.Box) (outline, ranges types.Value, err error) {
	table, axis := c.Session.Path().Table(index.Table), 0
	var parts []string
	outline, ranges, drawn := types.Null, types.Null, false
	for _, key := range index.Keys[1:] {
		name, typ, low, high := key.Expr, key.DataType(), box.Min[axis:], box.Max[axis:]
		if key.Column != 0 {
			name = table.Columns[table.Position(key.Column)].Name
		}
		spatial := typ.Coordinate == nil
		switch {
		case math.IsNaN(low[0]): // no row has a value
		case !spatial:
			parts = append(parts, fmt.Sprintf("%s from %s to %s", name, coordinateText(c, typ, low[0]), coordinateText(c, typ, high[0])))
		case drawn:
			parts = append(parts, fmt.Sprintf("%s from (%v %v) to (%v %v)", name, low[0], low[1], high[0], high[1]))
		default:
			outline, err = rectangle(key, low[0], low[1], high[0], high[1])
		}
		if axis++; spatial {
			axis, drawn = axis+1, true
		}
	}
	if len(parts) > 0 {
		ranges = types.NewString(strings.Join(parts, ", "))
	}
	return outline, ranges, err
}

// rectangle is a polygon even when it has no area, so that a map's layer has one kind of shape.
func rectangle(key catalog.Key, x0, y0, x1, y1 float64) (types.Value, error) {
	srid := types.GeometrySRID(key.Modifier)
	if key.DataType() == types.Geography.Type {
		srid = cmp.Or(srid, 4326)
	}
	ring := []float64{x0, y0, x0, y1, x1, y1, x1, y0, x0, y0}
	shape, err := geom.Encode(gogeom.NewPolygonFlat(gogeom.XY, ring, []int{len(ring)}).SetSRID(srid))
	return types.Geometry.Make(shape), err
}

// coordinateText undoes a type's Coordinate.
func coordinateText(c *builtin.Call, typ *types.Type, x float64) string {
	switch {
	case typ.Category == types.DateTimeCategory && x >= math.MaxInt64:
		return "infinity"
	case typ.Category == types.DateTimeCategory:
		return typ.Text(c.Format, types.NewInt(int64(x)))
	case typ == types.Float4.Type || typ == types.Float8.Type:
		return typ.Text(c.Format, types.NewFloat(x))
	}
	return strconv.FormatFloat(x, 'f', -1, 64)
}
