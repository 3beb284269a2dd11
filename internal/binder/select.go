package binder

import (
	"slices"
	"strconv"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/plan"
)

// query binds a SELECT, a VALUES list or a set operation. A literal or
// parameter in its select list is left without a type, for the caller to settle.
func (b *binder) query(outer *scope, n *pg.SelectStmt) relation {
	b.descend()
	defer b.ascend()
	b.countBinding(n)
	if n.IntoClause != nil {
		fail(pgerr.New(pgerr.SyntaxError, "SELECT ... INTO is not allowed here").At(n.IntoClause.Rel.Location))
	}
	return b.with(outer, n.WithClause, func(outer *scope) relation {
		switch {
		case n.Op != pg.SetOperation_SETOP_NONE:
			return b.orderedResult(outer, n, b.setOperation(outer, n))
		case len(n.ValuesLists) > 0:
			return b.orderedResult(outer, n, b.values(outer, n.ValuesLists))
		}
		return b.plainSelect(outer, n)
	})
}

// A selection is a select list, followed by the hidden terms that only ORDER BY or DISTINCT ON need.
type selection struct {
	terms   []column
	visible int
	order   []sortTerm
	// distinct lists the terms of DISTINCT ON, or all the visible ones for DISTINCT.
	distinct []int
}

// plainSelect binds the clauses in PostgreSQL's order, which decides the types
// of parameters, and then stacks their nodes in the order in which they run.
func (b *binder) plainSelect(outer *scope, n *pg.SelectStmt) relation {
	s := newBlock(outer)
	from := b.from(s, n.FromClause)
	s = s.seeing(from.sources...)
	b.namedWindows(s, n.WindowClause)
	list := &selection{terms: b.targets(s.in(selectList), n.TargetList)}
	list.visible = len(list.terms)
	node := filtered(from.node, b.condition(s.plain("WHERE"), n.WhereClause, "WHERE"))
	having := b.condition(s.in(clause{name: "HAVING", aggregates: true}), n.HavingClause, "HAVING")
	b.orderBy(s.in(selectList), list, n.SortClause)
	groups := b.groupBy(s, list, n)
	b.distinctOn(s.in(selectList), list, n.DistinctClause)

	regroup := func(e *plan.Expr) *plan.Expr { return e }
	grouped := groups != nil || having != nil || len(s.block.aggregates) > 0 || len(s.block.groupings) > 0
	if grouped {
		node, regroup = b.aggregateStep(s, node, groups)
		if having != nil {
			node = filtered(node, regroup(having))
		}
	}
	for i := range list.terms {
		list.terms[i].expr = regroup(list.terms[i].expr)
	}
	node = b.windowSteps(s.block, node, regroup)
	for i := range s.block.sets {
		s.block.sets[i].Call = regroup(s.block.sets[i].Call)
	}
	node = setSteps(node, s.block.sets)
	node = b.arrange(node, list, n)
	if len(n.LockingClause) > 0 {
		checkLockable(n, s.block, grouped)
		node = b.lock(s, node, n, from)
	}
	return relation{node: b.limit(s, node, list, n), columns: list.terms[:list.visible]}
}

// orderedResult adds ORDER BY and LIMIT to a VALUES list or a set operation.
func (b *binder) orderedResult(outer *scope, n *pg.SelectStmt, r relation) relation {
	if len(n.LockingClause) > 0 {
		fail(pgerr.New(pgerr.FeatureNotSupported, "FOR UPDATE is not allowed with UNION/INTERSECT/EXCEPT or VALUES"))
	}
	s := newBlock(outer)
	s = s.seeing(b.own(s, &source{columns: r.columns}))
	list := &selection{terms: slices.Clone(r.columns), visible: len(r.columns)}
	b.orderBy(s.plain("ORDER BY"), list, n.SortClause)
	if len(list.terms) > list.visible && len(n.ValuesLists) == 0 {
		fail(pgerr.New(pgerr.FeatureNotSupported, "invalid UNION/INTERSECT/EXCEPT ORDER BY clause").
			WithDetail("Only result column names can be used, not expressions or functions.").At(list.terms[list.visible].expr.Location))
	}
	return relation{node: b.limit(s, b.arrange(r.node, list, n), list, n), columns: list.terms[:list.visible]}
}

func filtered(input plan.Node, condition *plan.Expr) plan.Node {
	if conditions := condition.Conjuncts(); len(conditions) > 0 {
		return &plan.Filter{Input: input, Conditions: conditions}
	}
	return input
}

// setSteps joins input to the set-returning calls of a select list. Calls run
// in step, except that one which reads another's result runs for each of its rows.
func setSteps(input plan.Node, calls []plan.SetFunc) plan.Node {
	for len(calls) > 0 {
		pending := (&block{sets: calls}).setCols()
		scan := &plan.FunctionScan{}
		var later []plan.SetFunc
		for _, call := range calls {
			if plan.Reads(call.Call).Overlaps(pending) {
				later = append(later, call)
			} else {
				scan.Funcs = append(scan.Funcs, call)
			}
		}
		input, calls = &plan.Join{Left: input, Right: scan}, later
	}
	return input
}

func (b *binder) setOperation(outer *scope, n *pg.SelectStmt) relation {
	outer = &scope{outer: outer}
	left, right := b.query(outer, n.Larg), b.query(outer, n.Rarg)
	columns := b.unifyBranches(n, left, right)
	node := &plan.SetOp{Branches: []*plan.Query{left.query(), right.query()}, Cols: colsOf(columns)}
	r := relation{node: node, columns: columns}
	if n.Op != pg.SetOperation_SETOP_UNION || !n.All {
		for _, c := range columns {
			checkEquality(c.expr)
		}
	}
	switch {
	case n.Op == pg.SetOperation_SETOP_INTERSECT && n.All:
		node.Kind = plan.IntersectAll
	case n.Op == pg.SetOperation_SETOP_INTERSECT:
		node.Kind = plan.Intersect
	case n.Op == pg.SetOperation_SETOP_EXCEPT && n.All:
		node.Kind = plan.ExceptAll
	case n.Op == pg.SetOperation_SETOP_EXCEPT:
		node.Kind = plan.Except
	case !n.All:
		r.node = &plan.Distinct{Input: node, Keys: r.exprs()}
	}
	return r
}

// unifyBranches converts the outputs of both branches to their common types, and returns columns for the result.
func (b *binder) unifyBranches(n *pg.SelectStmt, left, right relation) []column {
	construct := strings.TrimPrefix(n.Op.String(), "SETOP_")
	if len(left.columns) != len(right.columns) {
		fail(pgerr.New(pgerr.SyntaxError, "each %s query must have the same number of columns", construct))
	}
	columns := make([]column, len(left.columns))
	for i, c := range left.columns {
		either := b.unified(plan.Coalesce, construct, []*plan.Expr{c.expr, right.columns[i].expr})
		left.columns[i].expr, right.columns[i].expr = either.Args[0], either.Args[1]
		columns[i] = column{name: c.name, expr: b.newColumn("", c.name, either)}
	}
	return columns
}

func (b *binder) values(outer *scope, lists []*pg.Node) relation {
	s := newBlock(outer).plain("VALUES")
	node := &plan.Values{}
	for _, list := range lists {
		var row []*plan.Expr
		for _, item := range list.GetList().Items {
			row = append(row, relation{columns: b.expandItem(s, item)}.exprs()...)
		}
		if len(node.Rows) > 0 && len(row) != len(node.Rows[0]) {
			fail(errValuesLength(row))
		}
		node.Rows = append(node.Rows, row)
	}
	r := relation{node: node}
	for i := range node.Rows[0] {
		cells := make([]*plan.Expr, len(node.Rows))
		for j, row := range node.Rows {
			cells[j] = row[i]
		}
		name := "column" + strconv.Itoa(i+1)
		r.columns = append(r.columns, column{name: name, expr: b.newColumn("", name, b.unified(plan.Coalesce, "VALUES", cells))})
		for j, row := range node.Rows {
			row[i] = cells[j]
		}
	}
	node.Cols = colsOf(r.columns)
	return r
}

func errValuesLength(row []*plan.Expr) *pgerr.Error {
	err := pgerr.New(pgerr.SyntaxError, "VALUES lists must all be the same length")
	if len(row) > 0 {
		err = err.At(row[0].Location)
	}
	return err
}
