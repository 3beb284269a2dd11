package json

import (
	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/internal/types/jsonb"
	"github.com/cgsql/cgsql/internal/types/jsonpath"
)

// A pathResult makes a function's result of the items that a path found.
type pathResult func(items []jsonb.Value, silent bool) (types.Value, error)

func init() {
	path := types.JSONPath
	declare := func(name, doc string, impl builtin.Impl) {
		builtin.Declare(builtin.Func{Name: name, Doc: doc, Impl: impl,
			ArgNames: []string{"target", "path", "vars", "silent"}, Defaults: []string{"{}", "false"}})
	}
	scalar := func(t builtin.Handle, finish pathResult, args ...builtin.Handle) builtin.Impl {
		return builtin.StrictN(types.Raw(t.Untyped()), func(c *builtin.Call, args types.Row) (types.Value, error) {
			items, failed, err := query(c, args)
			if err != nil || failed && t.Untyped() == boolean.Type {
				return types.Null, err
			}
			return finish(items, isSilent(args))
		}, append([]builtin.Handle{document, path}, args...)...)
	}
	const docExists, docMatch = "Whether a path finds anything.", "The result of a path that is a condition."
	builtin.DefineOperator("@?", "path_exists_opr", docExists, builtin.Immutable, scalar(boolean, exists))
	builtin.DefineOperator("@@", "path_match_opr", docMatch, builtin.Immutable, scalar(boolean, match))
	declare("jsonb_path_exists", docExists, scalar(boolean, exists, document, boolean))
	declare("jsonb_path_match", docMatch, scalar(boolean, match, document, boolean))
	declare("jsonb_path_query_first", "The first item that a path finds.", scalar(document, func(items []jsonb.Value, _ bool) (types.Value, error) {
		if len(items) == 0 {
			return types.Null, nil
		}
		return document.Make(items[0]), nil
	}, document, boolean))
	declare("jsonb_path_query_array", "The items that a path finds, as an array.", scalar(document, func(items []jsonb.Value, _ bool) (types.Value, error) {
		return document.Make(jsonb.NewArray(items)), nil
	}, document, boolean))
	declare("jsonb_path_query", "The items that a path finds.",
		builtin.SetOf(document, func(c *builtin.Call, args types.Row) (builtin.Rows, error) {
			items, _, err := query(c, args)
			values := make([]types.Value, len(items))
			for i, item := range items {
				values[i] = document.Make(item)
			}
			return builtin.RowsOf(1, values), err
		}, document, path, document, boolean))
}

// isSilent holds for the operators, which have only two arguments.
func isSilent(args types.Row) bool { return builtin.Optional(args, 3, boolean, true) }

// query reports that it failed if a silent call met a document of the wrong shape.
func query(c *builtin.Call, args types.Row) (items []jsonb.Value, failed bool, err error) {
	vars := builtin.Optional(args, 2, document, jsonb.EmptyObject)
	if vars.Kind() != jsonb.Object {
		return nil, false, errArgument("\"vars\" argument is not an object")
	}
	items, err = types.JSONPath.Get(args[1]).Query(c.Context, document.Get(args[0]), vars)
	if jsonpath.IsMismatch(err) && isSilent(args) {
		return items, true, nil
	}
	return items, false, err
}

func exists(items []jsonb.Value, _ bool) (types.Value, error) {
	return types.NewBool(len(items) > 0), nil
}

func match(items []jsonb.Value, silent bool) (types.Value, error) {
	switch {
	case len(items) == 1 && items[0].Kind() == jsonb.Boolean:
		return types.NewBool(items[0].Bool()), nil
	case silent || len(items) == 1 && items[0].Kind() == jsonb.Null:
		return types.Null, nil
	}
	return types.Null, pgerr.New(pgerr.SingletonJSONItemRequired, "single boolean result is expected")
}
