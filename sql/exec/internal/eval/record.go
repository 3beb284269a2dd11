package eval

import (
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/plan"
	"github.com/cgsql/cgsql/internal/types"
)

func (c *Compiler) makeRow(e *plan.Expr) Func {
	return c.nary(e, func(args types.Row) (types.Value, error) {
		return types.Record.Make(&types.Tuple{Fields: e.Fields, Values: args.Clone()}), nil
	})
}

func (c *Compiler) field(e *plan.Expr) Func {
	return c.unary(e, func(v types.Value) (types.Value, error) { return FieldOf(v, e.N, e.Type) })
}

// FieldOf returns a field of a record, which must have the type that the plan expects there.
func FieldOf(record types.Value, position int, expected *types.Type) (types.Value, error) {
	tuple := types.Record.Get(record)
	if position >= len(tuple.Fields) || tuple.Fields[position].Type.Anonymous() != expected.Anonymous() {
		return types.Null, pgerr.New(pgerr.DatatypeMismatch, "a record does not have type %s at position %d, as the query expects", expected, position+1)
	}
	return tuple.Values[position], nil
}
