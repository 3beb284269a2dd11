package compare

import (
	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/types"
)

func init() {
	defineCount("num_nulls", "The number of arguments that are NULL.", true)
	defineCount("num_nonnulls", "The number of arguments that are not NULL.", false)
}

func defineCount(name, doc string, null bool) {
	count := func(_ *builtin.Call, args types.Row) (n int64, _ error) {
		for _, arg := range args {
			if arg.IsNull() == null {
				n++
			}
		}
		return n, nil
	}
	builtin.Declare(builtin.Func{Name: name, Doc: doc, Variadic: true, Impl: builtin.StrictN(types.Int4, count, types.Any).Lenient()})
}
