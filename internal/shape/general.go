package shape

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/internal/plan"
	"github.com/cgsql/cgsql/internal/types"
)

// Generalizes reports whether a statement, in which Of found so many integers, may be run by its shape.
//
// Each integer must stand where it is a value and no more: not a position in ORDER BY, a type's
// modifier, or part of a constant that could fail as it is planned. And the plan must be one that
// no value could improve, so it reads at most one row of one table.
func Generalizes(node *pg.Node, planned *plan.Statement, integers int) bool {
	if len(planned.Uses) != 1 || !readsByKey(planned.Root) {
		return false
	}
	switch n := node.Node.(type) {
	case *pg.Node_SelectStmt:
		return integers == compared(n.SelectStmt.WhereClause)
	case *pg.Node_DeleteStmt:
		return integers == compared(n.DeleteStmt.WhereClause)
	case *pg.Node_UpdateStmt:
		table := planned.Uses[0].Table
		return integers == compared(n.UpdateStmt.WhereClause)+sum(n.UpdateStmt.TargetList, func(target *pg.Node) int {
			return assigned(table, target.GetResTarget())
		})
	case *pg.Node_InsertStmt:
		rows := n.InsertStmt.SelectStmt.GetSelectStmt().GetValuesLists()
		return len(rows) == 1 && integers == sum(rows[0].GetList().GetItems(), integer)
	}
	return false
}

func readsByKey(root plan.Node) bool {
	byKey := true
	plan.Walk(root, func(n plan.Node) {
		if scan, ok := n.(*plan.Scan); ok {
			r := scan.Range
			byKey = byKey && r != nil && r.Index != nil && r.Index.Unique && r.Index.Predicate == "" && len(r.Prefix) == len(r.Index.Keys)
		}
	})
	return byKey
}

// The functions below count the integers that a part of a statement has in harmless places.

func sum(nodes []*pg.Node, count func(*pg.Node) int) (total int) {
	for _, node := range nodes {
		total += count(node)
	}
	return total
}

func integer(node *pg.Node) int {
	if node.GetAConst().GetIval() != nil {
		return 1
	}
	return 0
}

func compared(condition *pg.Node) int {
	if and := condition.GetBoolExpr(); and.GetBoolop() == pg.BoolExprType_AND_EXPR {
		return sum(and.Args, compared)
	}
	return operand(condition, "=", "<>", "<", "<=", ">", ">=")
}

func assigned(table *catalog.Table, target *pg.ResTarget) int {
	position := table.Find(target.Name)
	if position >= 0 && slices.Contains([]*types.Type{types.Int4.Type, types.Int8.Type}, table.Columns[position].DataType()) {
		return integer(target.Val) + operand(target.Val, "+", "-")
	}
	return operand(target.Val, "+", "-")
}

// operand counts the integer to the right of a column and one of some operators.
func operand(node *pg.Node, operators ...string) int {
	e := node.GetAExpr()
	if e.GetKind() != pg.A_Expr_Kind_AEXPR_OP || e.Lexpr.GetColumnRef() == nil || !slices.Contains(operators, e.Name[0].GetString_().GetSval()) {
		return 0
	}
	return integer(e.Rexpr)
}
