package json

import (
	"slices"
	"strings"

	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/internal/types/jsonb"
)

// prettyComma is what the pretty forms of json put between items.
const prettyComma = ",\n "

func init() {
	builtin.DefineStable("row_to_json", "A row as an object, with a line for each field if a second argument is true.",
		builtin.StrictN(types.JSON, func(c *builtin.Call, args types.Row) (jsonb.Text, error) {
			return jsonb.Text(appendTuple(nil, c, types.Record.Get(args[0]), commaFor(args))), nil
		}, types.Record, boolean).Prefixes(1)...)
	builtin.DefineStable("array_to_json", "An array as JSON, with a line for each element if a second argument is true.",
		builtin.StrictN(types.JSON, func(c *builtin.Call, args types.Row) (jsonb.Text, error) {
			var elems []string
			for e := range jsonb.Text(AppendValue(nil, c, c.ArgTypes[0], args[0])).Elements() {
				elems = append(elems, string(e))
			}
			return jsonb.Text("[" + strings.Join(elems, commaFor(args)) + "]"), nil
		}, types.AnyArray, boolean).Prefixes(1)...)
}

func commaFor(args types.Row) string {
	if builtin.Optional(args, 1, boolean, false) {
		return prettyComma
	}
	return ","
}

func (f family[D]) declareBuilders() {
	builtin.DefineStable("to_"+f.Name, "Any value as JSON.",
		builtin.Strict1(types.AnyElement, f.Of, func(c *builtin.Call, v types.Value) (D, error) {
			return f.from(jsonb.Text(AppendValue(nil, c, c.ArgTypes[0], v)))
		}))
	variadic := func(suffix, doc string, body func(*builtin.Call, types.Row) (D, error)) {
		builtin.DefineStable(f.Name+suffix, doc, builtin.StrictN(f.Of, body))
		builtin.Declare(builtin.Func{Name: f.Name + suffix, Doc: doc, Volatility: builtin.Stable, Variadic: true,
			Impl: builtin.StrictN(f.Of, body, types.Any).Lenient()})
	}
	variadic("_build_array", "An array of the arguments.", func(c *builtin.Call, args types.Row) (D, error) {
		var l list
		for i, arg := range args {
			l.text = AppendValue(l.next(), c, c.ArgTypes[i], arg)
		}
		return f.from(l.within("[", "]"))
	})
	variadic("_build_object", "An object of the arguments, which are keys and values in turn.", func(c *builtin.Call, args types.Row) (D, error) {
		if len(args)%2 != 0 {
			return "", errArgument("argument list must have even number of elements").
				WithHint("The arguments of %s_build_object() must consist of alternating keys and values.", f.Name)
		}
		if i := slices.IndexFunc(args, types.Value.IsNull); i >= 0 && i%2 == 0 && f.Type == types.JSONB.Type {
			return "", errArgument("argument %d: key must not be null", i+1)
		}
		return f.object(c, c.ArgTypes, args)
	})
	builtin.Define(f.Name+"_object", "An object from an array of keys and values in turn, or from one array of each.",
		builtin.Strict1(texts, f.Of, func(c *builtin.Call, pairs *types.Array) (D, error) {
			if len(pairs.Elems)%2 != 0 || len(pairs.Dims) > 1 && pairs.Dims[1].Len != 2 {
				return "", pgerr.New(pgerr.ArraySubscriptError, "array must have even number of elements")
			}
			return f.objectOfTexts(c, pairs.Elems)
		}),
		builtin.Strict2(texts, texts, f.Of, func(c *builtin.Call, keys, values *types.Array) (D, error) {
			if len(keys.Elems) != len(values.Elems) {
				return "", pgerr.New(pgerr.ArraySubscriptError, "mismatched array dimensions")
			}
			var pairs types.Row
			for i, key := range keys.Elems {
				pairs = append(pairs, key, values.Elems[i])
			}
			return f.objectOfTexts(c, pairs)
		}))
}

func (f family[D]) objectOfTexts(c *builtin.Call, pairs types.Row) (D, error) {
	return f.object(c, slices.Repeat([]*types.Type{text.Type}, len(pairs)), pairs)
}

func (f family[D]) object(c *builtin.Call, pairTypes []*types.Type, pairs types.Row) (_ D, err error) {
	var l list
	for i := 0; i < len(pairs); i += 2 {
		if l.text, err = appendMember(l.next(), c, pairTypes[i:], pairs[i], pairs[i+1]); err != nil {
			return "", err
		}
	}
	return f.from(l.within("{", "}"))
}

func (f family[D]) declareAggregates() {
	// skipNulls makes the forms whose names end in _strict.
	for suffix, skipNulls := range map[string]bool{"": false, "_strict": true} {
		doc := "."
		if skipNulls {
			doc = ", leaving out NULL values."
		}
		builtin.DefineStable(f.Name+"_agg"+suffix, "The values as an array"+doc,
			builtin.Fold(f.Of, func(l *list, c *builtin.Call, args types.Row) error {
				if l.rows++; !skipNulls || !args[0].IsNull() {
					l.addElement(c, args[0])
				}
				return nil
			}, f.enclose("[", "]"), types.AnyElement).Lenient().Collecting())
		builtin.DefineStable(f.Name+"_object_agg"+suffix, "The keys and values as an object"+doc,
			builtin.Fold(f.Of, func(l *list, c *builtin.Call, args types.Row) (err error) {
				if args[0].IsNull() && f.Type == types.JSONB.Type {
					return errArgument("field name must not be null")
				}
				if l.rows++; !skipNulls || !args[1].IsNull() {
					l.text, err = appendMember(l.next(), c, c.ArgTypes, args[0], args[1])
				}
				return err
			}, f.enclose("{ ", " }"), types.Any, types.Any).Lenient().Collecting())
	}
}

// addElement starts a new line for each row or array after the first.
func (l *list) addElement(c *builtin.Call, v types.Value) {
	t, dst := c.ArgTypes[0], l.next()
	if dst != nil && !v.IsNull() && (t.Elem != nil || t.IsRecord()) {
		dst = append(dst, "\n "...)
	}
	l.text = AppendValue(dst, c, t, v)
}

func (f family[D]) enclose(open, closing string) func(*list, *builtin.Call) (D, error) {
	return func(l *list, _ *builtin.Call) (D, error) {
		if l.rows == 0 {
			return "", builtin.ErrNull
		}
		return f.from(l.within(open, closing))
	}
}
