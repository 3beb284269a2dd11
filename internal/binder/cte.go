package binder

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/plan"
	"github.com/cgsql/cgsql/internal/types"
)

// A cte is one query of a WITH clause.
type cte struct {
	def     *pg.CommonTableExpr
	columns []column
	buffer  plan.Col
	state   cteState
	// bind binds it. Under WITH RECURSIVE an earlier query may need it before its turn.
	bind           func()
	returnsNothing bool
	// selfReads holds the columns of each reference from its own recursive term.
	selfReads [][]column
}

type cteState uint8

const (
	unbound     cteState = iota
	inFirstTerm          // being bound, where it may not refer to itself
	inRecursiveTerm
	bound
)

// with binds a WITH clause, and body in its scope.
func (b *binder) with(outer *scope, n *pg.WithClause, body func(*scope) relation) relation {
	if n == nil {
		return body(outer)
	}
	if len(n.Ctes) > maxWithItems {
		failTooComplex("A WITH clause may have at most %d queries.", maxWithItems)
	}
	s := &scope{outer: outer}
	var nodes []*plan.With
	for _, node := range n.Ctes {
		c := &cte{def: node.GetCommonTableExpr()}
		if slices.ContainsFunc(s.ctes, func(other *cte) bool { return other.def.Ctename == c.def.Ctename }) {
			fail(pgerr.New(pgerr.DuplicateAlias, "WITH query name \"%s\" specified more than once", c.def.Ctename).At(c.def.Location))
		}
		if b.isWrite(c.def.Ctequery) && !outer.top {
			fail(pgerr.New(pgerr.FeatureNotSupported, "WITH clause containing a data-modifying statement must be at the top level").At(c.def.Location))
		}
		visible := s
		if !n.Recursive {
			visible = &scope{outer: outer, ctes: slices.Clip(s.ctes)}
		}
		c.bind = func() {
			node := b.defineCTE(visible, c, n.Recursive)
			nodes = append(nodes, node)
		}
		s.ctes = append(s.ctes, c)
	}
	for _, c := range s.ctes {
		if c.state == unbound {
			c.bind()
		}
	}
	r := body(s)
	for _, node := range slices.Backward(nodes) {
		node.Input, r.node = r.node, node
	}
	return r
}

func (b *binder) defineCTE(s *scope, c *cte, mayRecur bool) *plan.With {
	c.state = inFirstTerm
	var r relation
	if union := c.def.Ctequery.GetSelectStmt(); mayRecur && union.GetOp() == pg.SetOperation_SETOP_UNION {
		r = b.with(s, union.WithClause, func(s *scope) relation { return b.recursiveUnion(s, c, union) })
	} else {
		r = c.renamed(b.knownOutputs(b.anyStatement(s, c.def.Ctequery)))
	}
	if len(c.selfReads) == 0 && (c.def.SearchClause != nil || c.def.CycleClause != nil) {
		fail(pgerr.New(pgerr.SyntaxError, "WITH query is not recursive").At(c.def.Location))
	}
	c.state, c.columns, c.returnsNothing = bound, r.columns, r.returnsNothing
	c.buffer = b.statement.NewCol(plan.ColumnInfo{Name: c.def.Ctename})
	return &plan.With{
		Name: c.def.Ctename, Buffer: c.buffer, Definition: r.query(), Writes: b.isWrite(c.def.Ctequery),
		Materialized: c.def.Ctematerialized == pg.CTEMaterialize_CTEMaterializeAlways,
	}
}

// renamed gives r's first columns the names that follow the query's own.
func (c *cte) renamed(r relation) relation {
	names := Names(c.def.Aliascolnames)
	if len(names) > len(r.columns) {
		fail(pgerr.New(pgerr.InvalidColumnReference, "WITH query \"%s\" has %d columns available but %d columns specified",
			c.def.Ctename, len(r.columns), len(names)).At(c.def.Location))
	}
	for i, name := range names {
		r.columns[i].name = name
	}
	return r
}

// cte returns the WITH query that a name in FROM means, or nil.
func (s *scope) cte(n *pg.RangeVar) *cte {
	for ; s != nil && n.Schemaname == ""; s = s.outer {
		for _, c := range s.ctes {
			if c.def.Ctename == n.Relname {
				return c
			}
		}
	}
	return nil
}

func (b *binder) cteScan(c *cte, alias string, location int32) (plan.Node, *source) {
	name := c.def.Ctename
	switch {
	case c.state == unbound:
		c.bind()
	case c.state == inFirstTerm && c.def.Ctequery.GetSelectStmt().GetOp() == pg.SetOperation_SETOP_UNION:
		fail(pgerr.New(pgerr.InvalidRecursion, "recursive reference to query \"%s\" must not appear within its non-recursive term", name).At(location))
	case c.state == inFirstTerm:
		fail(pgerr.New(pgerr.InvalidRecursion, "recursive query \"%s\" does not have the form non-recursive-term UNION [ALL] recursive-term", name).At(location))
	case c.state == inRecursiveTerm && len(c.selfReads) > 0:
		fail(pgerr.New(pgerr.InvalidRecursion, "recursive reference to query \"%s\" must not appear more than once", name).At(location))
	}
	if c.returnsNothing {
		fail(pgerr.New(pgerr.FeatureNotSupported, "WITH query \"%s\" does not have a RETURNING clause", name).At(location))
	}
	columns := b.fresh(alias, c.columns)
	scan := &plan.CTEScan{Name: name, Buffer: c.buffer, Cols: colsOf(columns)}
	if c.state == inRecursiveTerm {
		c.selfReads = append(c.selfReads, columns)
	}
	return scan, &source{columns: slices.Clone(columns)}
}

// recursiveUnion binds a UNION under WITH RECURSIVE, which may turn out not to refer to itself.
func (b *binder) recursiveUnion(s *scope, c *cte, n *pg.SelectStmt) relation {
	start := c.renamed(b.knownOutputs(b.query(s, n.Larg)))
	given := len(start.columns)
	var step relation
	// SEARCH and CYCLE add columns, which each branch computes from its outputs.
	tracked := c.def.SearchClause != nil || c.def.CycleClause != nil
	if tracked {
		start = b.stored("", start)
		start.columns = append(start.columns, b.tracking(s, c, start.columns, nil)...)
	}
	c.state, c.columns = inRecursiveTerm, start.columns
	c.buffer = b.statement.NewCol(plan.ColumnInfo{Name: c.def.Ctename})
	if step = b.query(s, n.Rarg); len(c.selfReads) == 0 {
		return c.renamed(b.orderedResult(s, n, b.setOperation(s, n)))
	}
	checkRecursion(c, n, step.node)
	wanted := start.exprs()
	columns := b.unifyBranches(n, relation{columns: start.columns[:given]}, step)
	for i, unified := range columns {
		if unified.expr.Type != wanted[i].Type || wanted[i].Modifier != types.NoModifier && unified.expr.Modifier != wanted[i].Modifier {
			fail(pgerr.New(pgerr.DatatypeMismatch, "recursive query \"%s\" column %d has type %s in non-recursive term but type %s overall", c.def.Ctename,
				i+1, wanted[i].Type.NameWith(wanted[i].Modifier), unified.expr.Type.NameWith(unified.expr.Modifier)).
				WithHint("Cast the output of the non-recursive term to the correct type.").At(wanted[i].Location))
		}
		if !n.All {
			checkEquality(unified.expr)
		}
	}
	if tracked {
		step = b.trackedStep(s, c, step, columns, c.selfReads[0][given:])
		columns = append(columns, b.fresh("", start.columns[given:])...)
	}
	return relation{
		node:    &plan.Recursive{Start: start.query(), Step: step.query(), Distinct: !n.All, Buffer: c.buffer, Cols: colsOf(columns)},
		columns: columns,
	}
}

// checkRecursion rejects what would not grow with the rows found so far.
func checkRecursion(c *cte, n *pg.SelectStmt, step plan.Node) {
	if len(n.SortClause) > 0 || n.LimitCount != nil || n.LimitOffset != nil || len(n.LockingClause) > 0 {
		fail(pgerr.Unsupported("ORDER BY, LIMIT, OFFSET or FOR UPDATE in a recursive query").At(c.def.Location))
	}
	refuse := func(where string) {
		fail(pgerr.New(pgerr.InvalidRecursion, "recursive reference to query \"%s\" must not appear within %s", c.def.Ctename, where).At(c.def.Location))
	}
	recurs := func(n plan.Node) bool { return plan.Free(n).Has(c.buffer) }
	plan.Walk(step, func(node plan.Node) {
		for _, e := range node.Parts().Exprs {
			if plan.Reads(*e).Has(c.buffer) {
				refuse("a subquery")
			}
		}
		switch node := node.(type) {
		case *plan.Aggregate:
			if len(node.Calls) > 0 && recurs(node) {
				fail(pgerr.New(pgerr.InvalidRecursion, "aggregate functions are not allowed in a recursive query's recursive term").At(c.def.Location))
			}
		case *plan.Join:
			if node.Kind != plan.Inner && recurs(node.Right) || node.Kind == plan.Full && recurs(node.Left) {
				refuse("an outer join")
			}
		}
	})
}

// trackedStep adds the columns of SEARCH and CYCLE to the recursive term, and stops at rows that closed a cycle.
func (b *binder) trackedStep(s *scope, c *cte, step relation, named, previous []column) relation {
	for i := range step.columns {
		step.columns[i].name = named[i].name
	}
	step = b.stored("", step)
	step.columns = append(step.columns, b.tracking(s, c, step.columns, previous)...)
	if cycle := c.def.CycleClause; cycle != nil {
		mark := previous[len(previous)-2].expr
		step.node = filtered(step.node, b.operator("<>", cycle.Location, mark, b.expr(newBlock(s), cycle.CycleMarkValue)))
	}
	return step
}

// tracking returns the columns of SEARCH and CYCLE for a row. They continue from previous, if it has a parent row.
func (b *binder) tracking(s *scope, c *cte, row, previous []column) (added []column) {
	pick := func(names []*pg.Node, clause string) (picked []column) {
		for _, name := range Names(names) {
			i := slices.IndexFunc(row, func(c column) bool { return c.name == name })
			if i < 0 {
				fail(pgerr.New(pgerr.SyntaxError, "%s column \"%s\" not in WITH query column list", clause, name).At(c.def.Location))
			}
			picked = append(picked, row[i])
		}
		return picked
	}
	extend := func(position int, record *plan.Expr) *plan.Expr {
		path := plan.New(plan.MakeArray, types.Record.Array, record)
		if previous == nil {
			return path
		}
		return b.function("array_cat", previous[position].expr, path)
	}
	if search := c.def.SearchClause; search != nil {
		keys := pick(search.SearchColList, "search")
		order := extend
		if search.SearchBreadthFirst {
			depth := plan.NewConst(types.Int8.Type, types.NewInt(0))
			if previous != nil {
				depth = b.operator("+", -1, field(previous[0].expr, 0), intConst(1))
			}
			keys = append([]column{{name: "*DEPTH*", expr: depth}}, keys...)
			order = func(_ int, record *plan.Expr) *plan.Expr { return record }
		}
		added = append(added, column{name: search.SearchSeqColumn, expr: order(0, makeRow(keys))})
	}
	if cycle := c.def.CycleClause; cycle != nil {
		record := makeRow(pick(cycle.CycleColList, "cycle"))
		marks := b.unified(plan.Case, "CYCLE", b.exprs(newBlock(s), []*pg.Node{cycle.CycleMarkValue, cycle.CycleMarkDefault}))
		seen := plan.NewBool(false)
		if previous != nil {
			seen = b.quantified(plan.AnyElement, "=", cycle.Location, record, previous[len(added)+1].expr)
		}
		marks.Args = append([]*plan.Expr{seen}, marks.Args...)
		added = append(added, column{name: cycle.CycleMarkColumn, expr: marks}, column{name: cycle.CyclePathColumn, expr: extend(len(added)+1, record)})
	}
	return added
}
