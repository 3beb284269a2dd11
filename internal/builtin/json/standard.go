package json

import (
	"slices"
	"strings"

	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/internal/types/jsonb"
)

// These serve the SQL standard's syntax, which the binder turns into calls.
func init() {
	builtin.Define("is_json", "IS JSON: whether a text is JSON, of the kind value, object, array or scalar.",
		builtin.Strict2(text, text, boolean, isJSON))
	for name, width := range map[string]int{"array": 1, "object": 2} {
		builtin.Declare(builtin.Func{
			Name: "json_build_" + name + "_strict", Doc: "JSON_" + strings.ToUpper(name) + " with ABSENT ON NULL.", Volatility: builtin.Stable, Variadic: true,
			Impl: builtin.StrictN(types.JSON, func(c *builtin.Call, args types.Row) (jsonb.Text, error) {
				return buildWithoutNulls(c, args, width)
			}, types.Any).Lenient(),
		})
	}
}

func isJSON(_ *builtin.Call, document, kind string) (bool, error) {
	if _, invalid := jsonb.CheckText(document); invalid != nil {
		return false, nil //nolint:nilerr // that is the answer
	}
	actual := map[byte]string{'{': "object", '[': "array"}[strings.TrimSpace(document)[0]]
	return kind == "value" || kind == actual || kind == "scalar" && actual == "", nil
}

// buildWithoutNulls makes an array of items of width 1, or an object of those of width 2.
func buildWithoutNulls(c *builtin.Call, args types.Row, width int) (_ jsonb.Text, err error) {
	if len(args)%width != 0 {
		return "", errArgument("argument list must have even number of elements")
	}
	var l list
	argTypes := c.ArgTypes
	for item := range slices.Chunk(args, width) {
		switch {
		case item[width-1].IsNull():
		case width == 1:
			l.text = AppendValue(l.next(), c, argTypes[0], item[0])
		default:
			if l.text, err = appendMember(l.next(), c, argTypes, item[0], item[1]); err != nil {
				return "", err
			}
		}
		argTypes = argTypes[width:]
	}
	return l.within("[{"[width-1:width], "]}"[width-1:width]), nil
}
