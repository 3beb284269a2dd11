package binder

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/plan"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/sql/parser"
)

// A sortTerm orders by one term of a selection.
type sortTerm struct {
	term int
	key  plan.SortKey // without its Expr
}

func direction(n *pg.SortBy) plan.SortKey {
	key := plan.SortKey{Descending: n.SortbyDir == pg.SortByDir_SORTBY_DESC}
	if n.SortbyDir == pg.SortByDir_SORTBY_USING {
		symbol := symbolOf(n.UseOp)
		if symbol != "<" && symbol != ">" {
			fail(pgerr.New(pgerr.WrongObjectType, "operator %s is not a valid ordering operator", symbol).At(n.Location))
		}
		key.Descending = symbol == ">"
	}
	key.NullsFirst = n.SortbyNulls == pg.SortByNulls_SORTBY_NULLS_FIRST || key.Descending && n.SortbyNulls != pg.SortByNulls_SORTBY_NULLS_LAST
	return key
}

func (b *binder) orderable(e *plan.Expr) *plan.Expr {
	if e = b.known(e); e.Type.Compare == nil {
		fail(pgerr.New(pgerr.UndefinedFunction, "could not identify an ordering operator for type %s", e.Type).
			WithHint("Use an explicit ordering operator or modify the query.").At(e.Location))
	}
	return e
}

// sortKeys binds the ORDER BY of an aggregate or a window, where a number is just a number.
func (b *binder) sortKeys(s *scope, items []*pg.Node) []plan.SortKey {
	keys := make([]plan.SortKey, len(items))
	for i, item := range items {
		keys[i] = direction(item.GetSortBy())
		keys[i].Expr = b.orderable(b.expr(s, item.GetSortBy().Node))
	}
	return keys
}

func keyExprs(keys []plan.SortKey) []*plan.Expr {
	exprs := make([]*plan.Expr, len(keys))
	for i, key := range keys {
		exprs[i] = key.Expr
	}
	return exprs
}

func sameOrder(a, b []plan.SortKey) bool {
	return slices.EqualFunc(a, b, func(a, b plan.SortKey) bool {
		return a.Descending == b.Descending && a.NullsFirst == b.NullsFirst && plan.Equal(a.Expr, b.Expr)
	})
}

func sorted(input plan.Node, keys []plan.SortKey) plan.Node {
	if len(keys) == 0 {
		return input
	}
	return &plan.Sort{Input: input, Keys: keys}
}

// namedTerm returns the term that an output name, a position or a repeated subquery means, or -1 if node is none of those.
func (list *selection) namedTerm(node *pg.Node, construct string) int {
	if constant := node.GetAConst(); constant != nil {
		if constant.GetIval() == nil {
			fail(pgerr.New(pgerr.SyntaxError, "non-integer constant in %s", construct).At(constant.Location))
		}
		position := int(constant.GetIval().Ival)
		if position < 1 || position > list.visible {
			fail(pgerr.New(pgerr.InvalidColumnReference, "%s position %d is not in select list", construct, position).At(constant.Location))
		}
		return position - 1
	}
	found := slices.IndexFunc(list.terms[:list.visible], func(c column) bool { return c.node != nil && c.expr.HasQuery() && sameText(c.node, node) })
	if ref := node.GetColumnRef(); len(ref.GetFields()) == 1 {
		for i, term := range list.terms[:list.visible] {
			switch {
			case term.name != Names(ref.Fields)[0]:
			case found < 0:
				found = i
			case !plan.Equal(term.expr, list.terms[found].expr):
				fail(pgerr.New(pgerr.AmbiguousColumn, "%s \"%s\" is ambiguous", construct, term.name).At(ref.Location))
			}
		}
	}
	return found
}

// sameText tells whether two expressions are written alike, for those with subqueries, which plan.Equal cannot compare.
func sameText(a, b *pg.Node) bool { return must(parser.DeparseExpr(a)) == must(parser.DeparseExpr(b)) }

// term returns the term that node means, adding a hidden one if the list lacks it.
func (b *binder) term(s *scope, list *selection, node *pg.Node, construct string) int {
	i := list.namedTerm(node, construct)
	if i < 0 {
		e := b.expr(s, node)
		if i = slices.IndexFunc(list.terms, func(c column) bool { return plan.Equal(c.expr, e) }); i < 0 {
			i, list.terms = len(list.terms), append(list.terms, column{name: ColumnName(node), expr: e})
		}
	}
	list.terms[i].expr = b.known(list.terms[i].expr)
	return i
}

func (b *binder) orderBy(s *scope, list *selection, items []*pg.Node) {
	for _, item := range items {
		term := b.term(s, list, item.GetSortBy().Node, "ORDER BY")
		b.orderable(list.terms[term].expr)
		list.order = append(list.order, sortTerm{term, direction(item.GetSortBy())})
	}
}

// isPlainDistinct tells DISTINCT, which the grammar gives as one empty node, from DISTINCT ON.
func isPlainDistinct(items []*pg.Node) bool { return len(items) == 1 && items[0].GetNode() == nil }

func (b *binder) distinctOn(s *scope, list *selection, items []*pg.Node) {
	if isPlainDistinct(items) {
		for i := range list.visible {
			list.terms[i].expr = b.known(list.terms[i].expr)
			list.distinct = append(list.distinct, i)
		}
		for _, key := range list.order {
			if key.term >= list.visible {
				fail(pgerr.New(pgerr.InvalidColumnReference, "for SELECT DISTINCT, ORDER BY expressions must appear in select list").At(list.terms[key.term].expr.Location))
			}
		}
	} else if len(items) > 0 {
		for _, item := range items {
			list.distinct = append(list.distinct, b.term(s, list, item, "DISTINCT ON"))
		}
		list.orderByDistinct()
	}
	for _, term := range list.distinct {
		checkEquality(list.terms[term].expr)
	}
}

// orderByDistinct checks that the order starts with the terms of DISTINCT ON, and adds any that it lacks.
func (list *selection) orderByDistinct() {
	missing := slices.Clone(list.distinct)
	for _, key := range list.order {
		if len(missing) > 0 && !slices.Contains(list.distinct, key.term) {
			fail(pgerr.New(pgerr.InvalidColumnReference, "SELECT DISTINCT ON expressions must match initial ORDER BY expressions").At(list.terms[missing[0]].expr.Location))
		}
		missing = slices.DeleteFunc(missing, func(term int) bool { return term == key.term })
	}
	for _, term := range missing {
		list.order = append(list.order, sortTerm{term: term})
	}
}

// arrange applies DISTINCT and ORDER BY. Their terms are computed once, below them; the others, after LIMIT.
func (b *binder) arrange(node plan.Node, list *selection, n *pg.SelectStmt) plan.Node {
	keys := &plan.Project{Input: node}
	ref := func(term int) *plan.Expr {
		if c := &list.terms[term]; c.expr.Op != plan.Column {
			keys.Exprs = append(keys.Exprs, c.expr)
			c.expr = b.newColumn("", c.name, c.expr)
			keys.Cols = append(keys.Cols, c.expr.Col)
		}
		return list.terms[term].expr
	}
	var order []plan.SortKey
	for _, item := range list.order {
		item.key.Expr = ref(item.term)
		order = append(order, item.key)
	}
	distinct := &plan.Distinct{}
	for _, term := range list.distinct {
		distinct.Keys = append(distinct.Keys, ref(term))
	}
	if len(keys.Cols) > 0 {
		node = keys
	}
	switch {
	case len(n.DistinctClause) == 0:
		return sorted(node, order)
	case isPlainDistinct(n.DistinctClause):
		distinct.Input = node
		return sorted(distinct, order)
	}
	distinct.Input = sorted(node, order)
	return distinct
}

func (b *binder) limit(s *scope, node plan.Node, list *selection, n *pg.SelectStmt) plan.Node {
	count := func(node *pg.Node, construct string) *plan.Expr {
		if node == nil {
			return nil
		}
		e := b.argument(b.expr(s.plain(construct), node), types.Int8.Type, construct)
		b.checkConstant(s, e, construct)
		return e
	}
	limit := &plan.Limit{Input: node, Quota: plan.Quota{Offset: count(n.LimitOffset, "OFFSET"), Count: count(n.LimitCount, "LIMIT")}}
	if limit.Count == nil && limit.Offset == nil {
		return node
	}
	if n.LimitOption == pg.LimitOption_LIMIT_OPTION_WITH_TIES {
		for _, item := range list.order {
			limit.Ties = append(limit.Ties, list.terms[item.term].expr)
		}
	}
	return limit
}

// checkConstant rejects an expression that reads the rows of its own query.
func (b *binder) checkConstant(s *scope, e *plan.Expr, construct string) {
	for c := range plan.Reads(e).All() {
		if b.owners[c] == s.block {
			fail(pgerr.New(pgerr.InvalidColumnReference, "argument of %s must not contain variables", construct).At(e.Location))
		}
	}
}
