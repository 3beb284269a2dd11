package json

import (
	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/internal/types/jsonb"
)

func (f family[D]) declareSets() {
	key := types.Field{Name: "key", Type: text.Type}
	for _, form := range []struct {
		suffix, doc string
		value       types.Field
		convert     func(D) types.Value
	}{
		{"", ".", types.Field{Name: "value", Type: f.Type}, f.Make},
		{"_text", ", as text.", types.Field{Name: "value", Type: text.Type}, asText[D]},
	} {
		f.declareSet("_each"+form.suffix, "An object's keys and values"+form.doc, jsonb.Object, []types.Field{key, form.value},
			func(d D) (values []types.Value) {
				for key, value := range d.Members() {
					values = append(values, types.NewString(key), form.convert(value))
				}
				return values
			})
		f.declareSet("_array_elements"+form.suffix, "An array's elements"+form.doc, jsonb.Array, []types.Field{form.value},
			func(d D) (values []types.Value) {
				for e := range d.Elements() {
					values = append(values, form.convert(e))
				}
				return values
			})
	}
	f.declareSet("_object_keys", "An object's keys.", jsonb.Object, nil, func(d D) (values []types.Value) {
		for key := range d.Members() {
			values = append(values, types.NewString(key))
		}
		return values
	})
}

// declareSet declares a function that takes apart one kind of document. Without
// columns, it returns text.
func (f family[D]) declareSet(suffix, doc string, kind jsonb.Kind, columns []types.Field, list func(D) []types.Value) {
	start := func(_ *builtin.Call, args types.Row) (builtin.Rows, error) {
		d := f.Get(args[0])
		return builtin.RowsOf(max(len(columns), 1), list(d)), checkKind(f.Name+suffix, d.Kind(), kind)
	}
	if columns == nil {
		builtin.Define(f.Name+suffix, doc, builtin.SetOf(text, start, f))
	} else {
		builtin.Define(f.Name+suffix, doc, builtin.TableOf(columns, start, f))
	}
}

func checkKind(function string, got, want jsonb.Kind) error {
	switch {
	case got == want:
		return nil
	case got < jsonb.Array:
		return errArgument("cannot call %s on a scalar", function)
	}
	return errArgument("cannot call %s on an %s", function, got)
}
