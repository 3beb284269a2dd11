// Package compare declares the six comparison operators of every type that has an order.
//
// The planner relies on one rule: an operator named =, <>, <, <=, > or >= whose
// arguments are of one family agrees with that family's Compare and AppendKey.
package compare

import (
	"strings"

	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/types"
)

var operators = []struct {
	symbol, suffix, doc  string
	less, equal, greater bool
}{
	{"=", "eq", "Equal.", false, true, false},
	{"<>", "ne", "Not equal.", true, false, true},
	{"<", "lt", "Less than.", true, false, false},
	{"<=", "le", "Less than or equal.", true, true, false},
	{">", "gt", "Greater than.", false, false, true},
	{">=", "ge", "Greater than or equal.", false, true, true},
}

func init() {
	for a := range types.All() {
		for b := range types.All() {
			if hasOwnOperators(a) && hasOwnOperators(b) && a.SameFamily(b) {
				declare(a, b)
			}
		}
	}
	declare(types.AnyArray.Type, types.AnyArray.Type)
	declare(types.AnyEnum.Type, types.AnyEnum.Type)
}

// hasOwnOperators leaves out the types that PostgreSQL compares as text, as inet, as oid or as anyarray.
func hasOwnOperators(t *types.Type) bool {
	return t.Compare != nil && t.Elem == nil && t.Name != "varchar" && t != types.CIDR.Type && !strings.HasPrefix(t.Name, "reg") && t != types.Unknown.Type && t != types.Void.Type
}

func declare(a, b *types.Type) {
	for _, op := range operators {
		builtin.Declare(builtin.Func{
			Name: a.Name + "_" + op.suffix, Operator: op.symbol, Doc: op.doc, Extension: a.Extension,
			Impl: builtin.Impl{
				Args: []*types.Type{a, b}, Result: types.Bool.Type, Strict: true,
				Scalar: func(c *builtin.Call, args types.Row) (types.Value, error) {
					if c.ArgTypes[0].Compare == nil {
						return types.Null, builtin.ErrNoOrder(c.ArgTypes[0])
					}
					order := c.ArgTypes[0].Compare(args[0], args[1])
					return types.NewBool(order < 0 && op.less || order == 0 && op.equal || order > 0 && op.greater), nil
				},
			},
		})
	}
}
