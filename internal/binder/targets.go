package binder

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/plan"
)

const maxTargets = 1664

// targets binds a select list or RETURNING.
func (b *binder) targets(s *scope, list []*pg.Node) []column {
	var columns []column
	for _, node := range list {
		target := node.GetResTarget()
		items := b.expandItem(s, target.Val)
		b.traceStar(s, node)
		for _, c := range items {
			if target.Name != "" && len(items) == 1 {
				c.name = target.Name
			}
			columns = append(columns, c)
		}
	}
	if len(columns) > maxTargets {
		fail(pgerr.New(pgerr.TooManyColumns, "target lists can have at most %d entries", maxTargets))
	}
	return columns
}

// expandItem binds an item of a list in which a star stands for several.
func (b *binder) expandItem(s *scope, node *pg.Node) []column {
	if ref := node.GetColumnRef(); ref != nil {
		var columns []column
		if isStar(ref.Fields) {
			columns = slices.Clone(b.expandStar(s, ref))
			b.traceUse(columns...)
			b.read(columns...)
		} else {
			columns = []column{b.columnRef(s, ref)}
		}
		for i := range columns {
			columns[i].expr = at(ref.Location, columns[i].expr)
		}
		return columns
	}
	if n := node.GetAIndirection(); n != nil && isStar(n.Indirection) {
		return b.expandRecord(s, n)
	}
	return []column{{name: ColumnName(node), expr: b.expr(s, node), node: node}}
}

// expandRecord binds (record).*. As in PostgreSQL, the record is computed for each field.
func (b *binder) expandRecord(s *scope, n *pg.A_Indirection) []column {
	record := func() *plan.Expr { return b.indirection(s, b.expr(s, n.Arg), n.Indirection[:len(n.Indirection)-1]) }
	first := record()
	if first.Fields == nil || first.Type.Elem != nil {
		fail(pgerr.New(pgerr.WrongObjectType, "type %s is not composite", first.Type).At(first.Location))
	}
	columns := fieldsOf(first)
	for i := 1; i < len(columns) && first.HasQuery(); i++ {
		columns[i].expr = field(record(), i)
	}
	return columns
}

// ColumnName returns the name that PostgreSQL gives an expression without an alias.
func ColumnName(node *pg.Node) string {
	if name, _ := suggestName(node); name != "" {
		return name
	}
	return "?column?"
}

// suggestName returns a name for node. A weak one gives way to the name of a cast's type.
func suggestName(node *pg.Node) (name string, strong bool) {
	lastName := func(parts []*pg.Node) string {
		names := slices.DeleteFunc(Names(parts), func(name string) bool { return name == "" })
		if len(names) == 0 {
			return ""
		}
		return names[len(names)-1]
	}
	orWeak := func(inner *pg.Node, weak string) (string, bool) {
		if name, strong := suggestName(inner); strong {
			return name, true
		}
		return weak, false
	}
	switch n := node.GetNode().(type) {
	case *pg.Node_ColumnRef:
		name = lastName(n.ColumnRef.Fields)
	case *pg.Node_AIndirection:
		if name = lastName(n.AIndirection.Indirection); name == "" {
			return suggestName(n.AIndirection.Arg)
		}
	case *pg.Node_FuncCall:
		name = lastName(n.FuncCall.Funcname)
	case *pg.Node_TypeCast:
		return orWeak(n.TypeCast.Arg, lastName(n.TypeCast.TypeName.Names))
	case *pg.Node_CaseExpr:
		return orWeak(n.CaseExpr.Defresult, "case")
	case *pg.Node_CollateClause:
		return suggestName(n.CollateClause.Arg)
	case *pg.Node_SubLink:
		name = subqueryName(n.SubLink)
	case *pg.Node_SqlvalueFunction:
		name = sessionValueName(n.SqlvalueFunction)
	case *pg.Node_MinMaxExpr:
		name = map[bool]string{true: "least", false: "greatest"}[n.MinMaxExpr.Op == pg.MinMaxOp_IS_LEAST]
	case *pg.Node_AExpr:
		name = map[bool]string{true: "nullif"}[n.AExpr.Kind == pg.A_Expr_Kind_AEXPR_NULLIF]
	case *pg.Node_CoalesceExpr:
		name = "coalesce"
	case *pg.Node_AArrayExpr:
		name = "array"
	case *pg.Node_RowExpr:
		name = "row"
	case *pg.Node_GroupingFunc:
		name = "grouping"
	case *pg.Node_JsonObjectConstructor:
		name = "json_object"
	case *pg.Node_JsonArrayConstructor, *pg.Node_JsonArrayQueryConstructor:
		name = "json_array"
	case *pg.Node_JsonObjectAgg:
		name = "json_objectagg"
	case *pg.Node_JsonArrayAgg:
		name = "json_arrayagg"
	}
	return name, name != ""
}

func subqueryName(n *pg.SubLink) string {
	switch n.SubLinkType {
	case pg.SubLinkType_EXISTS_SUBLINK:
		return "exists"
	case pg.SubLinkType_ARRAY_SUBLINK:
		return "array"
	case pg.SubLinkType_EXPR_SUBLINK:
		query := n.Subselect.GetSelectStmt()
		for query.Larg != nil {
			query = query.Larg
		}
		if len(query.TargetList) == 0 {
			return "column1"
		}
		target := query.TargetList[0].GetResTarget()
		if target.Name != "" {
			return target.Name
		}
		return ColumnName(target.Val)
	}
	return ""
}
