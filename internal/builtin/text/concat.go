package text

import (
	"cmp"
	"strings"

	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/sql/parser"
)

func init() {
	const doc = "The two strings end to end."
	for _, t := range []types.Of[string]{text, bytea, types.Varbit} {
		builtin.DefineOperator("||", "cat", doc, builtin.Immutable, builtin.Strict2(t, t, t, join))
		if t.Type != types.Varbit.Type {
			builtin.Define("string_agg", "The strings joined, each but the first after its delimiter.",
				builtin.Fold(t, (*joined).add, (*joined).result, t, t).Lenient().Collecting())
		}
	}
	joinAny := func(c *builtin.Call, args types.Row) (string, error) {
		a, errA := castToText(c, 0, args[0])
		b, errB := castToText(c, 1, args[1])
		return a + b, cmp.Or(errA, errB)
	}
	builtin.DefineOperator("||", "cat", "A string and the text of any other value, end to end.", builtin.Stable,
		builtin.StrictN(text, joinAny, text, types.AnyNonArray), builtin.StrictN(text, joinAny, types.AnyNonArray, text))

	variadic := func(name, doc string, impls ...builtin.Impl) {
		builtin.Overload(builtin.Func{Name: name, Doc: doc, Volatility: builtin.Stable, Variadic: true}, impls...)
	}
	variadic("concat", "The text of every argument that is not NULL, end to end.",
		builtin.StrictN(text, func(c *builtin.Call, args types.Row) (string, error) { return concat(c, args, 0, ""), nil }, types.Any).Lenient())
	variadic("concat_ws", "The text of every later argument that is not NULL, with the first between them.",
		builtin.StrictN(text, func(c *builtin.Call, args types.Row) (string, error) {
			if args[0].IsNull() {
				return "", builtin.ErrNull
			}
			if err := c.Reserve(int64(len(args[0].Str())) * int64(len(args)-2)); err != nil {
				return "", err
			}
			return concat(c, args, 1, args[0].Str()), nil
		}, text, types.Any).Lenient())
	const docFormat = "A template with %s, %I and %L filled in as text, identifiers and literals."
	variadic("format", docFormat, builtin.StrictN(text, format, text, types.Any).Lenient())
	builtin.DefineStable("format", docFormat, builtin.StrictN(text, format, text))

	builtin.Define("quote_ident", "As an identifier, quoted if it has to be.", builtin.Pure1(text, text, parser.QuoteIdentifier))
	for _, t := range []builtin.Handle{text, types.AnyElement} {
		builtin.DefineStable("quote_literal", "As a string literal.", builtin.StrictN(text, quoteValue, t))
		builtin.DefineStable("quote_nullable", "As a string literal, or NULL.", builtin.StrictN(text, quoteValue, t).Lenient())
	}
}

func join(c *builtin.Call, a, b string) (string, error) {
	if err := c.Reserve(int64(len(a) + len(b))); err != nil {
		return "", err
	}
	return a + b, nil
}

type joined struct {
	strings.Builder
	seen bool
}

func (j *joined) add(c *builtin.Call, args types.Row) error {
	if args[0].IsNull() {
		return nil
	}
	if j.seen && !args[1].IsNull() {
		j.WriteString(args[1].Str())
	}
	j.WriteString(args[0].Str())
	j.seen = true
	return c.Reserve(int64(j.Len()))
}

func (j *joined) result(*builtin.Call) (string, error) { return j.String(), builtin.NullUnless(j.seen) }

// castToText converts argument i as ::text would, which is not always its text form.
func castToText(c *builtin.Call, i int, v types.Value) (string, error) {
	cast := builtin.FindCast(c.ArgTypes[i], text.Type)
	if cast == nil {
		return c.ArgTypes[i].Text(c.Format, v), nil
	}
	v, err := cast.Func.Scalar(c, types.Row{v})
	if err != nil {
		return "", err
	}
	return v.Str(), nil
}

func concat(c *builtin.Call, args types.Row, from int, separator string) string {
	var out []byte
	for i, gap := from, ""; i < len(args); i++ {
		if !args[i].IsNull() {
			out, gap = c.ArgTypes[i].AppendText(c.Format, append(out, gap...), args[i]), separator
		}
	}
	return string(out)
}

func quoteValue(c *builtin.Call, args types.Row) (string, error) {
	if args[0].IsNull() {
		return "NULL", nil
	}
	s, err := castToText(c, 0, args[0])
	return quoteLiteral(s), err
}

func quoteLiteral(s string) string {
	quoted := "'" + strings.ReplaceAll(s, "'", "''") + "'"
	if strings.Contains(s, `\`) {
		return "E" + strings.ReplaceAll(quoted, `\`, `\\`)
	}
	return quoted
}
