// Package array declares the functions, operators and aggregates of arrays.
// Subscripts and ARRAY[...] are expressions of their own, in the executor.
package array

import (
	"slices"
	"strings"

	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/types"
)

var (
	anyArray, anyElement = types.AnyArray, types.AnyElement
	// These two are converted to a common type, so that integer[] || 1.5 works.
	compatibleArray, compatible = types.AnyCompatibleArray, types.AnyCompatible

	int4, boolean, text = types.Int4, types.Bool, types.Text
	integers            = types.ArrayOf(int4)
)

func init() {
	builtin.Define("cardinality", "The number of elements.",
		builtin.Pure1(anyArray, int4, func(a *types.Array) int64 { return int64(len(a.Elems)) }))
	builtin.Define("array_ndims", "The number of dimensions.", builtin.Try1(anyArray, int4, func(a *types.Array) (int64, error) {
		return int64(len(a.Dims)), builtin.NullUnless(len(a.Dims) > 0)
	}))
	builtin.Define("array_dims", "The bounds, as text.", builtin.Try1(anyArray, text, func(a *types.Array) (string, error) {
		return a.Bounds(), builtin.NullUnless(len(a.Dims) > 0)
	}))
	builtin.Define("array_length", "The length of a dimension.", ofDimension(func(d types.Dim) int { return d.Len }))
	builtin.Define("array_lower", "The first subscript of a dimension.", ofDimension(func(d types.Dim) int { return d.Lower }))
	builtin.Define("array_upper", "The last subscript of a dimension.", ofDimension(func(d types.Dim) int { return d.Lower + d.Len - 1 }))
	builtin.DefineStable("array_to_string", "The elements with a delimiter between them; NULLs are left out, or shown as a third argument.",
		builtin.StrictN(text, toString, anyArray, text, text).Lenient().Prefixes(2)...)
	builtin.Define("unnest", "The elements, in order.",
		builtin.SetOf(anyElement, func(_ *builtin.Call, args types.Row) (builtin.Rows, error) {
			return builtin.RowsOf(1, anyArray.Get(args[0]).Elems), nil
		}, anyArray))
	builtin.Define("generate_subscripts", "The subscripts of a dimension, backwards if a third argument is true.",
		builtin.SetOf(int4, subscripts, anyArray, int4, boolean).Prefixes(2)...)
}

// orEmpty reads a NULL array as an empty one.
func orEmpty(v types.Value) *types.Array {
	if v.IsNull() {
		return &types.Array{}
	}
	return anyArray.Get(v)
}

func dimension(a *types.Array, n int64) (types.Dim, bool) {
	if n < 1 || n > int64(len(a.Dims)) {
		return types.Dim{}, false
	}
	return a.Dims[n-1], true
}

func ofDimension(get func(types.Dim) int) builtin.Impl {
	return builtin.Try2(anyArray, int4, int4, func(a *types.Array, n int64) (int64, error) {
		d, ok := dimension(a, n)
		return int64(get(d)), builtin.NullUnless(ok)
	})
}

func toString(c *builtin.Call, args types.Row) (string, error) {
	if args[0].IsNull() || args[1].IsNull() {
		return "", builtin.ErrNull
	}
	filler := len(args[1].Str())
	if len(args) == 3 && !args[2].IsNull() {
		filler += len(args[2].Str())
	}
	if err := c.Reserve(int64(filler) * int64(len(anyArray.Get(args[0]).Elems)-1)); err != nil {
		return "", err
	}
	var parts []string
	for _, e := range anyArray.Get(args[0]).Elems {
		if !e.IsNull() {
			parts = append(parts, c.ArgTypes[0].Elem.Text(c.Format, e))
		} else if len(args) == 3 && !args[2].IsNull() {
			parts = append(parts, args[2].Str())
		}
	}
	return strings.Join(parts, args[1].Str()), nil
}

func subscripts(_ *builtin.Call, args types.Row) (builtin.Rows, error) {
	d, _ := dimension(anyArray.Get(args[0]), args[1].Int())
	values := make([]types.Value, d.Len)
	for i := range values {
		values[i] = types.NewInt(int64(d.Lower + i))
	}
	if builtin.Optional(args, 2, boolean, false) {
		slices.Reverse(values)
	}
	return builtin.RowsOf(1, values), nil
}
