package binder

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/plan"
)

func (b *binder) join(s *scope, n *pg.JoinExpr) fromItem {
	left := b.fromItem(s, n.Larg)
	right := b.fromItem(s.seeing(slices.Concat(s.sources, left.sources)...), n.Rarg)
	both := joinSources(left.sources, right.sources)
	node := &plan.Join{Left: left.node, Right: right.node}
	item := fromItem{node: node, conditions: append(left.conditions, right.conditions...)}

	using := Names(n.UsingClause)
	leftColumns, rightColumns := visibleColumns(left.sources), visibleColumns(right.sources)
	if n.IsNatural {
		using = commonNames(leftColumns, rightColumns)
		b.traceNatural(n, using)
	}
	var merged []column
	for i, name := range using {
		if slices.Contains(using[:i], name) {
			fail(pgerr.New(pgerr.DuplicateColumn, "column name \"%s\" appears more than once in USING clause", name))
		}
		l, r := takeColumn(&leftColumns, name, "left"), takeColumn(&rightColumns, name, "right")
		b.read(l, r)
		b.tracePin(l)
		b.tracePin(r)
		merged = append(merged, b.mergedColumn(n.Jointype, l, r))
		node.Conditions = append(node.Conditions, b.operator("=", -1, l.expr, r.expr))
	}
	if n.Quals != nil {
		inner := s.seeing(copySources(both, func(*source) {})...).plain("JOIN conditions")
		on := func() *plan.Expr { return b.condition(inner, n.Quals, "JOIN/ON") }
		node.Conditions = on().Conjuncts()
		if n.Jointype == pg.JoinType_JOIN_INNER {
			item.conditions = append(item.conditions, on)
		}
	}
	setKind(node, n.Jointype, left.sources, right.sources)

	joined := &source{columns: slices.Concat(merged, leftColumns, rightColumns)}
	if n.Alias != nil {
		item.sources = []*source{b.aliased(joined, n.Alias)}
		return item
	}
	item.sources = append(copySources(both, func(src *source) { src.qualifiedOnly = true }), joined)
	if n.JoinUsingAlias != nil {
		item.sources = joinSources(item.sources, []*source{{name: n.JoinUsingAlias.Aliasname, columns: merged, qualifiedOnly: true}})
	}
	return item
}

func setKind(node *plan.Join, kind pg.JoinType, left, right []*source) {
	var nullable []*source
	switch kind {
	case pg.JoinType_JOIN_LEFT:
		node.Kind, nullable = plan.Left, right
	case pg.JoinType_JOIN_RIGHT:
		node.Kind, nullable = plan.Left, left
	case pg.JoinType_JOIN_FULL:
		node.Kind, nullable = plan.Full, slices.Concat(left, right)
	}
	if (kind == pg.JoinType_JOIN_RIGHT || kind == pg.JoinType_JOIN_FULL) && plan.Free(node.Right).Overlaps(plan.Defined(node.Left)) {
		fail(pgerr.New(pgerr.InvalidColumnReference, "invalid reference to FROM-clause entry").
			WithDetail("The combining JOIN type must be INNER or LEFT for a LATERAL reference."))
	}
	if kind == pg.JoinType_JOIN_RIGHT {
		node.Left, node.Right = node.Right, node.Left
	}
	for _, src := range nullable {
		src.nullable = true
	}
}

func copySources(sources []*source, change func(*source)) []*source {
	copies := make([]*source, len(sources))
	for i, src := range sources {
		clone := *src
		change(&clone)
		copies[i] = &clone
	}
	return copies
}

func visibleColumns(sources []*source) []column {
	var columns []column
	for _, src := range sources {
		if !src.qualifiedOnly {
			columns = append(columns, src.columns...)
		}
	}
	return columns
}

func commonNames(left, right []column) (names []string) {
	for _, l := range left {
		if slices.ContainsFunc(right, func(r column) bool { return r.name == l.name }) {
			names = append(names, l.name)
		}
	}
	return names
}

// takeColumn removes and returns the one column with a name that USING lists.
func takeColumn(columns *[]column, name, side string) column {
	named := func(c column) bool { return c.name == name }
	i := slices.IndexFunc(*columns, named)
	if i < 0 {
		fail(pgerr.New(pgerr.UndefinedColumn, "column \"%s\" specified in USING clause does not exist in %s table", name, side))
	}
	if slices.ContainsFunc((*columns)[i+1:], named) {
		fail(pgerr.New(pgerr.AmbiguousColumn, "common column name \"%s\" appears more than once in %s table", name, side))
	}
	taken := (*columns)[i]
	*columns = slices.Delete(*columns, i, i+1)
	return taken
}

// mergedColumn returns the one column that USING makes of two.
func (b *binder) mergedColumn(kind pg.JoinType, left, right column) column {
	either := b.unified(plan.Coalesce, "JOIN/USING", []*plan.Expr{left.expr, right.expr})
	switch {
	case kind == pg.JoinType_JOIN_FULL:
		return column{name: left.name, expr: either}
	case kind == pg.JoinType_JOIN_RIGHT, kind == pg.JoinType_JOIN_INNER && either.Args[0] != left.expr:
		right.expr = either.Args[1]
		return right
	}
	left.expr = either.Args[0]
	return left
}
