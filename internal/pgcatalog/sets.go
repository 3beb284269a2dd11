package pgcatalog

import (
	"strings"

	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/sql/parser"
)

// The casts and set-returning functions with which clients take the catalogs' arrays apart.

func init() {
	builtin.DeclareRelabel(builtin.Implicit, types.Int2Vector.Type, types.Int2.Array)
	builtin.DeclareRelabel(builtin.Implicit, types.OIDVector.Type, types.OID.Array)
	builtin.DeclareRelabel(builtin.Implicit, types.NodeTree.Type, types.Text.Type)

	builtin.Define("name_subscript", "A byte of a name, counted from 0, as in typname[0].", builtin.Pure2(types.Name, types.Int4, types.Raw(types.Char.Type), byteOfName))
	for _, list := range []*types.Type{types.Int2Vector.Type, types.OIDVector.Type, types.Int2.Array, types.Int4.Array, types.OID.Array, types.Text.Array} {
		builtin.Define("information_schema._pg_expandarray", "An array's elements, and their places from 1.",
			builtin.TableOf([]types.Field{{Name: "x", Type: list.Elem}, {Name: "n", Type: types.Int4.Type}}, numberedElements, types.Raw(list)))
	}
	builtin.DefineStable("pg_options_to_table", "The names and values in a list of options.",
		builtin.TableOf([]types.Field{{Name: "option_name", Type: types.Text.Type}, {Name: "option_value", Type: types.Text.Type}}, optionRows, types.ArrayOf(types.Text)))
	builtin.DefineStable("pg_get_keywords", "The keywords, and how far each is reserved.",
		builtin.TableOf([]types.Field{{Name: "word", Type: types.Text.Type}, {Name: "catcode", Type: types.Char.Type}, {Name: "catdesc", Type: types.Text.Type}}, keywordRows))
}

func byteOfName(name string, i int64) types.Value {
	if i < 0 || i >= int64(types.Name.Len) {
		return types.Null
	}
	return types.NewString(name[min(int(i), len(name)):min(int(i)+1, len(name))])
}

func numberedElements(_ *builtin.Call, args types.Row) (builtin.Rows, error) {
	var values []types.Value
	for i, v := range types.AnyArray.Get(args[0]).Elems {
		values = append(values, v, types.NewInt(int64(i+1)))
	}
	return builtin.RowsOf(2, values), nil
}

var keywordKinds = []string{"", "unreserved", "unreserved (cannot be function or type name)", "reserved (can be function or type name)", "reserved"}

func keywordRows(*builtin.Call, types.Row) (builtin.Rows, error) {
	var values []types.Value
	for _, word := range parser.Keywords() {
		kind := parser.KindOfKeyword(word)
		values = append(values, types.NewString(word), types.NewString(" UCTR"[kind:][:1]), types.NewString(keywordKinds[kind]))
	}
	return builtin.RowsOf(3, values), nil
}

func optionRows(_ *builtin.Call, args types.Row) (builtin.Rows, error) {
	var values []types.Value
	for _, option := range types.AnyArray.Get(args[0]).Elems {
		if !option.IsNull() {
			name, value, found := strings.Cut(option.Str(), "=")
			values = append(values, types.NewString(name), either(found, types.NewString(value), types.Null))
		}
	}
	return builtin.RowsOf(2, values), nil
}
