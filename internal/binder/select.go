package binder

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/plan"
)

// query binds a SELECT, a VALUES list or a set operation. A literal or
// parameter in its select list is left without a type, for the caller to settle.
func (b *binder) query(outer *scope, n *pg.SelectStmt) relation {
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
