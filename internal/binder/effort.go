package binder

import (
	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/internal/pgerr"
)

// The parser bounds one text, but views and functions bring more, and a few clauses are
// bound twice. Nested, these would make a short statement take any stack, time and memory.
const (
	maxDepth      = 20000 // of expressions and queries, through views and inlined functions
	maxViews      = 2000  // that one statement reads, each time counted
	maxRebindings = 1000  // of one subquery
	maxWithItems  = 2000  // in one WITH clause
	maxFromItems  = 1000  // in one FROM clause
)

// effort is how much work a statement has taken.
type effort struct {
	steps, depth, views int
	bindings            map[*pg.SelectStmt]int
	interrupted         func() error
}

func failTooComplex(format string, args ...any) {
	fail(pgerr.New(pgerr.StatementTooComplex, "statement is too complex").WithDetail(format, args...))
}

// descend starts on an expression or a query. The caller ascends when it is bound.
func (b *binder) descend() {
	const stepsPerPoll = 1024
	e := &b.effort
	if e.depth++; e.depth > maxDepth {
		failTooComplex("With its views and functions, it may nest at most %d levels.", maxDepth)
	}
	b.statement.Depth = max(b.statement.Depth, e.depth)
	if e.steps++; e.steps%stepsPerPoll == 0 && e.interrupted != nil {
		must(0, e.interrupted())
	}
}

func (b *binder) ascend() { b.effort.depth-- }

// countBinding notes that a query is being bound. Those at the top are never bound twice.
func (b *binder) countBinding(n *pg.SelectStmt) {
	e := &b.effort
	if e.depth == 1 {
		return
	}
	if e.bindings == nil {
		e.bindings = map[*pg.SelectStmt]int{}
	}
	if e.bindings[n]++; e.bindings[n] > maxRebindings {
		failTooComplex("Its subqueries with FOR UPDATE nest too deeply.")
	}
}

func (b *binder) countView() {
	if b.effort.views++; b.effort.views > maxViews {
		failTooComplex("It may read views at most %d times.", maxViews)
	}
}
