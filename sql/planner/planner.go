// Package planner makes a bound plan fast, without changing its answer.
//
// It is the list of passes in this file, run in order. The first ones simplify
// and are always worth doing; the later ones choose by cost. Only useNearest and
// streamNearest trade exactness for speed, within the limits that the manual
// gives: a near row may give way to a slightly farther one.
//
// A plan does not depend on the values of parameters, so one serves every
// execution of a prepared statement. Start at passes; testdata shows their work.
package planner

import (
	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/internal/plan"
	"github.com/cgsql/cgsql/internal/stats"
	"github.com/cgsql/cgsql/internal/types"
)

// An Env is what the planner asks of the layers around it.
type Env interface {
	// Evaluate computes an expression that reads no column and no parameter.
	Evaluate(e *plan.Expr) (types.Value, error)
	// Rows returns about how many rows a table has.
	Rows(table *catalog.Table) float64
	// Column describes the column at a position, or returns nil.
	Column(table *catalog.Table, position int) *stats.Column
	// ForcesIndex reports whether a cubegraph index must be used wherever one applies.
	ForcesIndex() bool
	// Interrupted returns an error once the statement has been cancelled.
	Interrupted() error
}

var passes = []func(*planner){
	(*planner).inlineCTEs,
	(*planner).flattenProjections,
	(*planner).foldConstants,
	(*planner).makeSemiJoins,
	(*planner).pushFilters,
	(*planner).boundSorts,
	(*planner).useNearest,
	(*planner).streamNearest,
	(*planner).useIndexOrder,
	(*planner).orderJoins,
	(*planner).useRanges,
	(*planner).keyVirtualScans,
	(*planner).pruneColumns,
}

type planner struct {
	env       Env
	statement *plan.Statement
	scans     []*plan.Scan          // every one in the statement
	settled   map[plan.Node]float64 // the rows of each node; nil while the plan may change
}

// Plan rewrites a bound statement, in place, into the plan to run. It fails only
// with the error of env.Interrupted, and the statement is then of no more use.
func Plan(env Env, statement *plan.Statement) (err error) {
	defer func() {
		switch reason := recover().(type) {
		case nil:
		case interruption:
			err = reason.err
		default:
			panic(reason)
		}
	}()
	p := newPlanner(env, statement)
	for _, pass := range passes {
		pass(p)
	}
	return nil
}

// An interruption is the panic that takes a cancelled pass back to Plan.
type interruption struct{ err error }

// poll abandons planning if the statement has been cancelled.
func (p *planner) poll() {
	if err := p.env.Interrupted(); err != nil {
		panic(interruption{err})
	}
}

// Estimator returns a function that tells how many rows a node of a planned statement should produce.
func Estimator(env Env, statement *plan.Statement) func(plan.Node) float64 {
	p := newPlanner(uninterrupted{env}, statement)
	p.settled = map[plan.Node]float64{}
	return p.rows
}

// uninterrupted is the Env of an Estimator, which works out each node only once.
type uninterrupted struct{ Env }

func (uninterrupted) Interrupted() error { return nil }

func newPlanner(env Env, statement *plan.Statement) *planner {
	p := &planner{env: env, statement: statement}
	p.rewrite(func(n plan.Node) plan.Node {
		if scan, ok := n.(*plan.Scan); ok {
			p.scans = append(p.scans, scan)
		}
		return n
	})
	return p
}

// eachQuery calls f once for the statement and each subquery in it, the inner ones first.
func (p *planner) eachQuery(f func(*plan.Query)) {
	seen := map[*plan.Query]bool{}
	var visit func(*plan.Query)
	inner := func(e *plan.Expr) {
		if !seen[e.Query] {
			seen[e.Query] = true
			visit(e.Query)
		}
	}
	visit = func(q *plan.Query) {
		for _, output := range q.Outputs {
			output.Subqueries(inner)
		}
		plan.Walk(q.Root, func(n plan.Node) {
			for _, e := range n.Parts().Exprs {
				(*e).Subqueries(inner)
			}
		})
		p.poll()
		f(q)
	}
	visit(&p.statement.Query)
}

// rewrite replaces every node of the statement by what f returns for it, from the leaves up.
func (p *planner) rewrite(f func(plan.Node) plan.Node) {
	var apply func(plan.Node) plan.Node
	apply = func(n plan.Node) plan.Node {
		n = withInputs(n, apply)
		p.poll()
		return f(n)
	}
	p.eachQuery(func(q *plan.Query) { q.Root = apply(q.Root) })
}

// withInputs replaces each of n's inputs by what f returns for it.
func withInputs(n plan.Node, f func(plan.Node) plan.Node) plan.Node {
	for _, input := range n.Parts().Inputs {
		*input = f(*input)
	}
	return n
}

// filtered puts conditions over a node, in one Filter.
func filtered(n plan.Node, conditions []*plan.Expr) plan.Node {
	if len(conditions) == 0 {
		return n
	}
	n, below := unfiltered(n)
	return &plan.Filter{Input: n, Conditions: append(below[:len(below):len(below)], conditions...)}
}

// unfiltered undoes filtered.
func unfiltered(n plan.Node) (plan.Node, []*plan.Expr) {
	if filter, ok := n.(*plan.Filter); ok {
		return filter.Input, filter.Conditions
	}
	return n, nil
}

// split parts conditions into those that pass a test and the rest.
func split(conditions []*plan.Expr, test func(*plan.Expr) bool) (passed, rest []*plan.Expr) {
	for _, c := range conditions {
		if test(c) {
			passed = append(passed, c)
		} else {
			rest = append(rest, c)
		}
	}
	return passed, rest
}

// avoids returns a test for expressions that may be computed without cols, and any number of times.
func avoids(cols plan.ColSet) func(*plan.Expr) bool {
	return func(e *plan.Expr) bool { return !plan.Reads(e).Overlaps(cols) && !e.IsVolatile() }
}

// substitute returns e with each of cols replaced by the expression at its position.
func substitute(e *plan.Expr, cols []plan.Col, exprs []*plan.Expr) *plan.Expr {
	return e.Replace(func(part *plan.Expr) *plan.Expr {
		for i, c := range cols {
			if part.Op == plan.Column && part.Col == c {
				return exprs[i]
			}
		}
		return nil
	})
}
