package text

import (
	"strconv"
	"strings"

	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types"
)

func init() {
	cast := func(context builtin.CastContext, impl builtin.Impl) {
		builtin.DeclareCast(context, builtin.Immutable, impl)
	}
	// reparse converts between string types, of which each reads any text.
	reparse := func(context builtin.CastContext, from, to types.Of[string], prepare func(string) string) {
		cast(context, builtin.Try1(from, types.Raw(to.Type), func(s string) (types.Value, error) { return to.Parse(nil, prepare(s)) }))
	}
	for _, t := range []types.Of[string]{text, types.Varchar, bpchar} {
		prepare, fromCatalog := strings.Clone, builtin.Assignment
		if t.Type == bpchar.Type {
			prepare = unpadded
		} else {
			builtin.DeclareRelabel(builtin.Implicit, t.Type, bpchar.Type)
			cast(builtin.Implicit, builtin.Pure1(bpchar, t, unpadded))
		}
		if t.Type == text.Type {
			fromCatalog = builtin.Implicit
		}
		reparse(builtin.Implicit, t, types.Name, prepare)
		reparse(builtin.Assignment, t, types.Char, prepare)
		builtin.DeclareRelabel(fromCatalog, types.Name.Type, t.Type)
		cast(fromCatalog, builtin.Pure1(types.Raw(types.Char.Type), t, func(v types.Value) string { return types.Char.Text(nil, v) }))
		cast(builtin.Assignment, builtin.Pure1(boolean, t, strconv.FormatBool))
	}
	builtin.DeclareRelabel(builtin.Implicit, text.Type, types.Varchar.Type)
	builtin.DeclareRelabel(builtin.Implicit, types.Varchar.Type, text.Type)
	cast(builtin.Explicit, builtin.Pure1(types.Char, int4, func(s string) int64 { return int64(int8((s + "\x00")[0])) }))
	cast(builtin.Explicit, builtin.Try1(int4, types.Raw(types.Char.Type), func(n int64) (types.Value, error) {
		if int64(int8(n)) != n {
			return types.Null, pgerr.New(pgerr.NumericValueOutOfRange, `"char" out of range`)
		}
		return types.Char.ParseBinary([]byte{byte(n)})
	}))
}
