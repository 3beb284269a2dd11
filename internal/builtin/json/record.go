package json

import (
	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/internal/types/jsonb"
)

func (f family[D]) declareRecords() {
	one := func(c *builtin.Call, args types.Row) (types.Value, error) {
		if args[len(args)-1].IsNull() {
			return args[0], nil
		}
		return populate(c, args, f.Get(args[len(args)-1]))
	}
	several := func(c *builtin.Call, args types.Row) (builtin.Rows, error) {
		last := args[len(args)-1]
		if last.IsNull() {
			return builtin.RowsOf(1, nil), nil
		}
		var rows []types.Value
		for d := range f.Get(last).Elements() {
			row, err := populate(c, args, d)
			if err != nil {
				return nil, err
			}
			rows = append(rows, row)
		}
		return builtin.RowsOf(1, rows), checkKind(f.Name+"_to_recordset", f.Get(last).Kind(), jsonb.Array)
	}
	builtin.DefineStable(f.Name+"_to_record", "An object as a row, with the columns that AS lists.",
		builtin.StrictN(types.Raw(types.Record.Type), one, f))
	builtin.DefineStable(f.Name+"_to_recordset", "An array of objects as rows, with the columns that AS lists.",
		builtin.SetOf(types.Record, several, f))
	builtin.DefineStable(f.Name+"_populate_record", "A row with the fields that an object has replaced.",
		builtin.StrictN(types.AnyElement, one, types.AnyElement, f).Lenient())
	builtin.DefineStable(f.Name+"_populate_recordset", "For each object of an array, a row with the fields that it has replaced.",
		builtin.SetOf(types.AnyElement, several, types.AnyElement, f).Lenient())
}

// populate makes a row of an object. With two arguments, the first has the defaults.
func populate[D jsonb.Document[D]](c *builtin.Call, args types.Row, object D) (types.Value, error) {
	row := &types.Tuple{Fields: c.ResultFields, Values: make(types.Row, len(c.ResultFields))}
	switch {
	case !c.ResultType.IsRecord():
		return types.Null, pgerr.New(pgerr.DatatypeMismatch, "first argument of populate_record must be a row type")
	case len(args) == 2 && !args[0].IsNull():
		base := types.Record.Get(args[0])
		row.Fields, row.Values = base.Fields, base.Values.Clone()
	case row.Fields == nil:
		return types.Null, pgerr.New(pgerr.FeatureNotSupported, "could not determine row type for result").
			WithHint("Call the function in FROM, with a column definition list.")
	}
	for i, field := range row.Fields {
		if d, ok := object.Get(field.Name); ok {
			var err error
			if row.Values[i], err = decode(c, field.Type, d); err == nil {
				row.Values[i], err = field.Type.Fit(row.Values[i], c.ResultType.FieldModifier(i))
			}
			if err != nil {
				return types.Null, err
			}
		}
	}
	return types.Record.Make(row), checkKind("populate_composite", object.Kind(), jsonb.Object)
}

func decode[D jsonb.Document[D]](c *builtin.Call, t *types.Type, d D) (types.Value, error) {
	switch {
	case d.Kind() == jsonb.Null:
		return types.Null, nil
	case t == types.JSON.Type || t == types.JSONB.Type:
		return t.Parse(c.Format, d.String())
	case t.Fields != nil && d.Kind() == jsonb.Object:
		return populate(&builtin.Call{Env: c.Env, ResultType: t, ResultFields: t.Fields}, nil, d)
	case t.Elem == nil || d.Kind() != jsonb.Array:
		return t.Parse(c.Format, d.Unquoted())
	}
	a := &types.Array{}
	for first, ok := d, true; ok && first.Kind() == jsonb.Array; first, ok = jsonb.At(first, 0) {
		a.Dims = append(a.Dims, types.Dim{Lower: 1, Len: jsonb.Len(first)})
	}
	if count, err := types.CountElems(a.Dims); count == 0 {
		return types.AnyArray.Make(&types.Array{}), err
	}
	return types.AnyArray.Make(a), decodeElems(c, t.Elem, d, a.Dims, &a.Elems)
}

// decodeElems appends the elements of nested arrays that must have the given lengths.
func decodeElems[D jsonb.Document[D]](c *builtin.Call, t *types.Type, d D, dims []types.Dim, elems *[]types.Value) error {
	if len(dims) == 0 {
		v, err := decode(c, t, d)
		*elems = append(*elems, v)
		return err
	}
	if d.Kind() != jsonb.Array || jsonb.Len(d) != dims[0].Len {
		return pgerr.New(pgerr.InvalidTextRepresentation, "malformed JSON array").
			WithDetail("Multidimensional arrays must have sub-arrays with matching dimensions.")
	}
	for e := range d.Elements() {
		if err := decodeElems(c, t, e, dims[1:], elems); err != nil {
			return err
		}
	}
	return nil
}
