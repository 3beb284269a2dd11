package binder

import (
	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/plan"
	"github.com/cgsql/cgsql/internal/types"
)

// BindCursor is Bind for the query of a cursor, which also tells WHERE CURRENT OF where its rows come from.
func BindCursor(env Env, node *pg.Node) (*plan.Statement, error) {
	statement, err := Bind(env, node)
	if err != nil {
		return nil, err
	}
	if statement.Changes {
		return nil, pgerr.New(pgerr.FeatureNotSupported, "a cursor's query must not contain data-modifying statements")
	}
	for _, row := range positionedRows(statement.Root) {
		statement.Outputs, statement.Positions = append(statement.Outputs, rowID(row)), append(statement.Positions, row.Table.ID)
	}
	return statement, nil
}

// positionedRows returns the tables that a query locks, or else the only one that it reads.
func positionedRows(node plan.Node) (rows []plan.TableRow) {
	switch n := node.(type) {
	case *plan.Scan:
		return []plan.TableRow{n.TableRow}
	case *plan.Lock:
		for _, lock := range n.Rows {
			rows = append(rows, lock.TableRow)
		}
	case *plan.With:
		return positionedRows(n.Input)
	case *plan.Filter, *plan.Project, *plan.Sort, *plan.Limit:
		return positionedRows(*node.Parts().Inputs[0])
	}
	return rows
}

var cursorRow = &builtin.Func{Name: "current_of", Volatility: builtin.Stable, Impl: builtin.Strict2(types.RefCursor, types.RegClass, types.Raw(types.TID.Type),
	func(c *builtin.Call, cursor string, table uint32) (types.Value, error) {
		return c.Session.CursorRow(cursor, catalog.ID(table))
	})}

// changedRows binds the WHERE of an UPDATE or DELETE, which may be CURRENT OF a cursor.
func (b *binder) changedRows(s *scope, old writable, where *pg.Node) *plan.Expr {
	current := where.GetCurrentOfExpr()
	if current == nil {
		return old.narrowed(b.condition(s.plain("WHERE"), where, "WHERE"))
	}
	if old.table.IsView() {
		fail(pgerr.Unsupported("WHERE CURRENT OF on a view"))
	}
	cursor := b.variable(newBlock(nil), &pg.ColumnRef{Fields: []*pg.Node{pg.MakeStrNode(current.CursorName)}})
	if cursor == nil || cursor.Type != types.RefCursor.Type {
		cursor = plan.NewConst(types.RefCursor.Type, types.NewString(current.CursorName))
	}
	table := plan.NewConst(types.RegClass.Type, types.NewInt(int64(old.table.ID)))
	return b.operator("=", -1, rowID(*old.base.row), plan.NewCall(cursorRow, cursor, table))
}
