package json

import (
	"slices"
	"strconv"
	"strings"

	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/internal/types/jsonb"
)

var document = types.JSONB

func init() {
	operator := func(symbol, suffix, doc string, impls ...builtin.Impl) {
		builtin.DefineOperator(symbol, suffix, doc, builtin.Immutable, impls...)
	}
	contains := builtin.Strict2(document, document, boolean, func(c *builtin.Call, v, part jsonb.Value) (bool, error) {
		return v.Contains(c.Context, part)
	})
	operator("@>", "contains", "Whether the first contains the second.", contains)
	operator("<@", "contained", "Whether the second contains the first.", contains.Swapped())
	operator("?", "exists", "Whether a string is a key or an element.", builtin.Pure2(document, text, boolean, jsonb.Value.Has))
	operator("?|", "exists_any", "Whether any of the strings is a key or an element.",
		builtin.Strict2(document, texts, boolean, func(c *builtin.Call, v jsonb.Value, keys *types.Array) (bool, error) {
			return anyKey(c, v, keys, true)
		}))
	operator("?&", "exists_all", "Whether each of the strings is a key or an element.",
		builtin.Strict2(document, texts, boolean, func(c *builtin.Call, v jsonb.Value, keys *types.Array) (bool, error) {
			lacks, err := anyKey(c, v, keys, false)
			return !lacks, err
		}))
	operator("||", "concat", "Two objects merged, or anything else joined as arrays.",
		builtin.Pure2(document, document, document, jsonb.Value.Concat))
	operator("-", "delete", "Without a key, some keys, or the element at an index.",
		builtin.Try2(document, text, document, func(v jsonb.Value, key string) (jsonb.Value, error) { return v.Without(key) }),
		builtin.Try2(document, texts, document, func(v jsonb.Value, keys *types.Array) (jsonb.Value, error) { return v.Without(present(keys)...) }),
		builtin.Try2(document, int4, document, func(v jsonb.Value, i int64) (jsonb.Value, error) {
			if v.Kind() == jsonb.Object {
				return "", errArgument("cannot delete from object using integer index")
			}
			return v.Apply(jsonb.Delete, []string{strconv.FormatInt(i, 10)}, "")
		}))
	operator("#-", "delete_path", "Without the value at a path.",
		builtin.Try2(document, texts, document, func(v jsonb.Value, path *types.Array) (jsonb.Value, error) { return edit(v, jsonb.Delete, path, "") }))

	defineEdit("jsonb_set", "With the value at a path replaced, or added unless the last argument is false.",
		[]string{"jsonb_in", "path", "replacement", "create_if_missing"}, "true", jsonb.Replace, jsonb.Set)
	defineEdit("jsonb_insert", "With a value inserted at a path: before it, or after it if the last argument is true.",
		[]string{"jsonb_in", "path", "replacement", "insert_after"}, "false", jsonb.InsertBefore, jsonb.InsertAfter)
	builtin.Declare(builtin.Func{Name: "jsonb_set_lax", Doc: "Like jsonb_set, with a choice of what a NULL value means.",
		ArgNames: []string{"jsonb_in", "path", "replacement", "create_if_missing", "null_value_treatment"}, Defaults: []string{"true", "use_json_null"},
		Impl: builtin.StrictN(document, setLax, document, texts, document, boolean, text).Lenient()})
	builtin.Define("jsonb_pretty", "As indented text.", builtin.Pure1(document, text, jsonb.Value.Pretty))

	builtin.DeclareCast(builtin.Assignment, builtin.Immutable, builtin.Try1(types.JSON, document, jsonb.Text.Parse))
	builtin.DeclareCast(builtin.Assignment, builtin.Immutable,
		builtin.Pure1(document, types.JSON, func(v jsonb.Value) jsonb.Text { return jsonb.Text(v.String()) }))
	for _, t := range []builtin.Handle{boolean, types.Numeric, types.Int2, int4, types.Int8, types.Float4, types.Float8} {
		builtin.DeclareCast(builtin.Explicit, builtin.Immutable, builtin.Strict1(document, types.Raw(t.Untyped()),
			func(c *builtin.Call, v jsonb.Value) (types.Value, error) { return toScalar(c, v, t.Untyped()) }))
	}
}

// anyKey reports whether v has one of the keys, or if has is false lacks one.
func anyKey(c *builtin.Call, v jsonb.Value, keys *types.Array, has bool) (bool, error) {
	for _, key := range present(keys) {
		if err := c.Context.Err(); err != nil || v.Has(key) == has {
			return err == nil, err
		}
	}
	return false, nil
}

// present returns the strings of an array that are not NULL.
func present(a *types.Array) []string {
	list := make([]string, 0, len(a.Elems))
	for _, e := range a.Elems {
		if !e.IsNull() {
			list = append(list, e.Str())
		}
	}
	return list
}

func edit(v jsonb.Value, how jsonb.Edit, path *types.Array, value jsonb.Value) (jsonb.Value, error) {
	if i := slices.IndexFunc(path.Elems, types.Value.IsNull); i >= 0 {
		return "", pgerr.New(pgerr.NullValueNotAllowed, "path element at position %d is null", i+1)
	}
	return v.Apply(how, present(path), value)
}

func defineEdit(name, doc string, argNames []string, byDefault string, ifFalse, ifTrue jsonb.Edit) {
	builtin.Declare(builtin.Func{Name: name, Doc: doc, ArgNames: argNames, Defaults: []string{byDefault},
		Impl: builtin.StrictN(document, func(_ *builtin.Call, args types.Row) (jsonb.Value, error) {
			how := ifFalse
			if args[3].Bool() {
				how = ifTrue
			}
			return edit(document.Get(args[0]), how, texts.Get(args[1]), document.Get(args[2]))
		}, document, texts, document, boolean)})
}

func setLax(_ *builtin.Call, args types.Row) (jsonb.Value, error) {
	if args[0].IsNull() || args[1].IsNull() || args[3].IsNull() {
		return "", builtin.ErrNull
	}
	v, how, value := document.Get(args[0]), jsonb.Replace, jsonb.NullValue
	if args[3].Bool() {
		how = jsonb.Set
	}
	treatment := ""
	if !args[4].IsNull() {
		treatment = args[4].Str()
	}
	switch {
	case !args[2].IsNull():
		value = document.Get(args[2])
	case treatment == "return_target":
		return v, nil
	case treatment == "delete_key":
		how = jsonb.Delete
	case treatment == "raise_exception":
		return "", pgerr.New(pgerr.NullValueNotAllowed, "JSON value must not be null")
	case treatment != "use_json_null":
		return "", errArgument(`null_value_treatment must be "delete_key", "return_target", "use_json_null", or "raise_exception"`)
	}
	return edit(v, how, texts.Get(args[1]), value)
}

func toScalar(c *builtin.Call, v jsonb.Value, t *types.Type) (types.Value, error) {
	switch {
	case t == boolean.Type && v.Kind() == jsonb.Boolean:
		return types.NewBool(v.Bool()), nil
	case t == boolean.Type || v.Kind() != jsonb.Number:
		return types.Null, errArgument("cannot cast jsonb %s to type %s", strings.Replace(v.Kind().String(), "number", "numeric", 1), t)
	}
	number := types.Numeric.Make(v.Number())
	if t == types.Numeric.Type {
		return number, nil
	}
	return builtin.FindCast(types.Numeric.Type, t).Func.Scalar(c, types.Row{number})
}
