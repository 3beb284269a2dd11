// Package inspect declares the functions that let people see into an index:
// its cubes, its sizes, its recall, and whether it agrees with its table.
package inspect

import (
	"time"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/types"
)

func volatile(name, doc string, impl builtin.Impl, argNames ...string) builtin.Func {
	return builtin.Func{Name: name, Doc: doc, Volatility: builtin.Volatile, ArgNames: argNames, Impl: impl}
}

var _ = builtin.Declare(volatile("cubegraph_check", "Compares an index with its table: true, or an error that says how they differ.",
	builtin.Strict1(types.RegClass, types.Bool, func(c *builtin.Call, id uint32) (bool, error) {
		return true, c.Session.CheckIndex(catalog.ID(id))
	}), "index"))

var _ = builtin.Declare(volatile("cubegraph_info", "The sizes of a cubegraph index, the number of cubes in each layer, and the layers that have graphs.",
	builtin.TableOf([]types.Field{
		{Name: "rows", Type: types.Int8.Type},
		{Name: "dead", Type: types.Int8.Type},
		{Name: "unlinked", Type: types.Int8.Type},
		{Name: "bytes", Type: types.Int8.Type},
		{Name: "vector_bytes", Type: types.Int8.Type},
		{Name: "cubes", Type: types.Int4.Array},
		{Name: "graph_layers", Type: types.Int4.Array},
	}, info, types.RegClass), "index"))

func info(c *builtin.Call, args types.Row) (builtin.Rows, error) {
	_, info, err := c.Session.IndexInfo(catalog.ID(types.RegClass.Get(args[0])))
	if err != nil {
		return nil, err
	}
	var cubes, graphs []types.Value
	for number, layer := range info.Layers {
		if cubes = append(cubes, integer(layer.Cubes)); layer.Graph {
			graphs = append(graphs, integer(number))
		}
	}
	list := types.ArrayOf(types.Int4)
	return oneRow(integer(info.Rows), integer(info.Dead), integer(info.Unlinked), types.NewInt(info.Bytes), types.NewInt(info.VectorBytes),
		list.Make(types.NewList(cubes)), list.Make(types.NewList(graphs))), nil
}

var _ = builtin.Declare(volatile("cubegraph_recall", "Runs a query as it is and exactly: the share of the exact rows that it found, their number, and the two times.",
	builtin.TableOf([]types.Field{
		{Name: "recall", Type: types.Float8.Type},
		{Name: "rows", Type: types.Int8.Type},
		{Name: "ms", Type: types.Float8.Type},
		{Name: "exact_ms", Type: types.Float8.Type},
	}, recall, types.Text), "query"))

func recall(c *builtin.Call, args types.Row) (builtin.Rows, error) {
	r, err := c.Session.MeasureRecall(args[0].Str())
	if err != nil {
		return nil, err
	}
	share := 1.0
	if r.Rows > 0 {
		share = float64(r.Found) / float64(r.Rows)
	}
	return oneRow(types.NewFloat(share), integer(r.Rows), milliseconds(r.Time), milliseconds(r.ExactTime)), nil
}

func oneRow(values ...types.Value) builtin.Rows { return builtin.RowsOf(len(values), values) }
func integer(n int) types.Value                 { return types.NewInt(int64(n)) }

func milliseconds(d time.Duration) types.Value {
	return types.NewFloat(float64(d.Microseconds()) / 1000)
}
