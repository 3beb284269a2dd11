package system

import (
	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/types"
)

func init() {
	const doc = "A number for the transaction, greater than that of any which asked earlier."
	current := func(c *builtin.Call) (int64, error) { return c.Session.TransactionID(), nil }
	stable("txid_current", doc, builtin.Strict0(types.Int8, current))
	stable("pg_current_xact_id", doc, builtin.Strict0(types.XID8, current))
	builtin.DeclareCast(builtin.Explicit, builtin.Immutable, builtin.Pure1(types.XID8, types.XID, func(id int64) uint32 { return uint32(id) }))
	builtin.DefineOperator("=", "eq_int4", "Equal.", builtin.Immutable,
		builtin.Pure2(types.XID, types.Int4, types.Bool, func(id uint32, n int64) bool { return id == uint32(n) }))
	builtin.DefineOperator("<>", "ne_int4", "Not equal.", builtin.Immutable,
		builtin.Pure2(types.XID, types.Int4, types.Bool, func(id uint32, n int64) bool { return id != uint32(n) }))
}
