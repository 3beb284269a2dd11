package replica

import (
	"strings"

	"github.com/cgsql/cgsql/sql/parser"
)

// identifier quotes every name, since the publisher's keywords may not be ours.
func identifier(name string) string { return `"` + strings.ReplaceAll(name, `"`, `""`) + `"` }

func list(items []string, quote func(string) string) string {
	return strings.Join(convert(items, quote), ", ")
}

func convert[S, T any](items []S, f func(S) T) []T {
	converted := make([]T, len(items))
	for i, item := range items {
		converted[i] = f(item)
	}
	return converted
}

// A name is that of a table or type, which is the same on both sides.
type name struct{ schema, object string }

func (n name) sql() string { return identifier(n.schema) + "." + identifier(n.object) }

func (n name) String() string {
	return parser.QuoteIdentifier(n.schema) + "." + parser.QuoteIdentifier(n.object)
}
