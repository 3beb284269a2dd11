// Package json declares the functions, operators, aggregates and casts of json
// and jsonb.
//
// What the two types share is written once, as methods of a family. Documents
// are built as JSON text, which jsonb then parses.
package json

import (
	"bytes"
	"strconv"
	"strings"

	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/internal/types/jsonb"
)

var (
	int4, boolean, text = types.Int4, types.Bool, types.Text
	texts               = types.ArrayOf(text)
)

// A family is json or jsonb.
type family[D jsonb.Document[D]] struct {
	types.Of[D]
	// from converts JSON text that is known to be valid.
	from func(jsonb.Text) (D, error)
}

func init() {
	family[jsonb.Text]{types.JSON, func(t jsonb.Text) (jsonb.Text, error) { return t, nil }}.declare()
	family[jsonb.Value]{types.JSONB, jsonb.Text.Parse}.declare()
}

func (f family[D]) declare() {
	f.declareAccess()
	f.declareSets()
	f.declareBuilders()
	f.declareAggregates()
	f.declareRecords()
}

func errArgument(format string, args ...any) *pgerr.Error {
	return pgerr.New(pgerr.InvalidParameterValue, format, args...)
}

func (f family[D]) declareAccess() {
	const docField, docElement, docPath = "The value of a key", "An element, counted from 0, or from the end if negative", "The value at a path"
	declareGetter(f, "->", "object_field", docField, text, func(d D, key string) (D, bool) { return d.Get(key) })
	declareGetter(f, "->", "array_element", docElement, int4, func(d D, i int64) (D, bool) {
		if f.Type == types.JSONB.Type && d.Kind() < jsonb.Array && (i == 0 || i == -1) {
			return d, true // PostgreSQL stores a scalar as an array of one, and it shows
		}
		return jsonb.At(d, int(i))
	})
	declareGetter(f, "#>", "path", docPath, texts, func(d D, path *types.Array) (D, bool) { return follow(d, path.Elems) })
	builtin.Declare(builtin.Func{Name: f.Name + "_extract_path", Doc: docPath + ".", Variadic: true,
		Impl: builtin.StrictN(f.Of, func(_ *builtin.Call, args types.Row) (D, error) {
			d, ok := follow(f.Get(args[0]), args[1:])
			return d, builtin.NullUnless(ok)
		}, f, text)})
	builtin.Declare(builtin.Func{Name: f.Name + "_extract_path_text", Doc: docPath + ", as text.", Variadic: true,
		Impl: builtin.StrictN(types.Raw(text.Type), func(_ *builtin.Call, args types.Row) (types.Value, error) {
			d, _ := follow(f.Get(args[0]), args[1:])
			return asText(d), nil
		}, f, text)})

	builtin.Define(f.Name+"_typeof", "The kind: object, array, string, number, boolean or null.",
		builtin.Pure1(f.Of, text, func(d D) string { return d.Kind().String() }))
	builtin.Define(f.Name+"_array_length", "The number of an array's elements.", builtin.Try1(f.Of, int4, func(d D) (int64, error) {
		switch d.Kind() {
		case jsonb.Array:
			return int64(jsonb.Len(d)), nil
		case jsonb.Object:
			return 0, errArgument("cannot get array length of a non-array")
		default:
			return 0, errArgument("cannot get array length of a scalar")
		}
	}))
	builtin.Define(f.Name+"_strip_nulls", "Without the members whose value is null, at any depth.",
		builtin.Try1(f.Of, f.Of, func(d D) (D, error) { return f.from(jsonb.Text(appendWithoutNulls(nil, d))) }))
}

// declareGetter declares an operator, and the one with a longer arrow that gives text.
func declareGetter[D jsonb.Document[D], K any](f family[D], symbol, suffix, doc string, key types.Of[K], get func(D, K) (D, bool)) {
	builtin.DefineOperator(symbol, suffix, doc+".", builtin.Immutable, builtin.Try2(f.Of, key, f.Of, func(d D, k K) (D, error) {
		d, ok := get(d, k)
		return d, builtin.NullUnless(ok)
	}))
	builtin.DefineOperator(symbol+">", suffix+"_text", doc+", as text.", builtin.Immutable,
		builtin.Pure2(f.Of, key, types.Raw(text.Type), func(d D, k K) types.Value {
			d, _ = get(d, k)
			return asText(d)
		}))
}

// asText gives NULL for JSON's null, and for the empty string that stands for nothing found.
func asText[D jsonb.Document[D]](d D) types.Value {
	if d == "" || d.Kind() == jsonb.Null {
		return types.Null
	}
	return types.NewString(d.Unquoted())
}

func follow[D jsonb.Document[D]](d D, path []types.Value) (D, bool) {
	for _, step := range path {
		if step.IsNull() {
			return "", false
		}
		var ok bool
		if i, err := strconv.Atoi(step.Str()); err == nil && d.Kind() == jsonb.Array {
			d, ok = jsonb.At(d, i)
		} else {
			d, ok = d.Get(step.Str())
		}
		if !ok {
			return "", false
		}
	}
	return d, true
}

func appendWithoutNulls[D jsonb.Document[D]](dst []byte, d D) []byte {
	switch d.Kind() {
	case jsonb.Array:
		dst = append(dst, '[')
		for e := range d.Elements() {
			dst = append(appendWithoutNulls(dst, e), ',')
		}
		return append(bytes.TrimSuffix(dst, []byte(",")), ']')
	case jsonb.Object:
		dst = append(dst, '{')
		for key, value := range d.Members() {
			if value.Kind() != jsonb.Null {
				dst = append(appendWithoutNulls(append(jsonb.AppendQuoted(dst, key), ':'), value), ',')
			}
		}
		return append(bytes.TrimSuffix(dst, []byte(",")), '}')
	default:
		return append(dst, strings.TrimSpace(d.String())...)
	}
}
