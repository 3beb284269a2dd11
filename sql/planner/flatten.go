package planner

import "github.com/cgsql/cgsql/internal/plan"

// flattenProjections puts each cheap projected expression in the place of its
// column. That dissolves the borders of views, derived tables and inlined WITH
// queries, and leaves an output to be computed only for the rows that are returned.
func (p *planner) flattenProjections() {
	f := flattener{}
	f.query(&p.statement.Query)
}

// A flattener holds the expression for each column that it has removed.
type flattener map[plan.Col]*plan.Expr

func (f flattener) query(q *plan.Query) {
	q.Root, _ = f.node(q.Root)
	for i, output := range q.Outputs {
		q.Outputs[i] = f.expr(output)
	}
}

func (f flattener) expr(e *plan.Expr) *plan.Expr {
	if e.Op == plan.Column && f[e.Col] != nil {
		return f[e.Col]
	}
	if e.Query != nil {
		f.query(e.Query)
	}
	return e.WithArgs(f.expr)
}

// node flattens the tree at n, and returns the columns that it removed there.
func (f flattener) node(n plan.Node) (_ plan.Node, removed []plan.Col) {
	if values, ok := n.(*plan.Values); ok && len(values.Rows) == 1 && len(values.Cols) > 0 {
		n = &plan.Project{Input: plan.OneRow(), Cols: values.Cols, Exprs: values.Rows[0]}
	}
	join, _ := n.(*plan.Join)
	parts := n.Parts()
	for i, input := range parts.Inputs {
		var below []plan.Col
		*input, below = f.node(*input)
		if join != nil && (join.Kind == plan.Full || join.Kind == plan.Left && i == 1) {
			*input, below = f.restore(*input, below)
		}
		removed = append(removed, below...)
	}
	for _, e := range parts.Exprs {
		*e = f.expr(*e)
	}
	switch n := n.(type) {
	case *plan.Project:
		rest, own := f.inline(n)
		return rest, append(removed, own...)
	case *plan.Join:
		return withoutEmptySide(n), removed
	case *plan.Aggregate, *plan.SetOp, *plan.Recursive:
		return n, nil // they hide their inputs' columns
	}
	return n, removed
}

func (f flattener) inline(n *plan.Project) (_ plan.Node, removed []plan.Col) {
	kept := &plan.Project{Input: n.Input}
	for i, e := range n.Exprs {
		if e.IsSmall() && !e.IsVolatile() {
			f[n.Cols[i]], removed = e, append(removed, n.Cols[i])
		} else {
			kept.Cols, kept.Exprs = append(kept.Cols, n.Cols[i]), append(kept.Exprs, e)
		}
	}
	return projected(kept), removed
}

func projected(n *plan.Project) plan.Node {
	if len(n.Cols) == 0 {
		return n.Input
	}
	return n
}

// restore projects removed columns again on the side of an outer join that may
// be filled with NULLs: computed above the join, they might not be NULL.
func (f flattener) restore(side plan.Node, removed []plan.Col) (_ plan.Node, stillRemoved []plan.Col) {
	project, own := &plan.Project{Input: side}, plan.Defined(side)
	for _, c := range removed {
		if e := f[c]; e.Op == plan.Column && own.Has(e.Col) {
			stillRemoved = append(stillRemoved, c)
			continue
		}
		project.Cols, project.Exprs = append(project.Cols, c), append(project.Exprs, f[c])
		delete(f, c)
	}
	return projected(project), stillRemoved
}

// withoutEmptySide drops the join with a single row that has no columns left.
func withoutEmptySide(n *plan.Join) plan.Node {
	isOneRow := func(n plan.Node) bool {
		values, ok := n.(*plan.Values)
		return ok && len(values.Rows) == 1 && len(values.Cols) == 0
	}
	switch {
	case n.Kind == plan.Inner && isOneRow(n.Left):
		return filtered(n.Right, n.Conditions)
	case n.Kind == plan.Inner && isOneRow(n.Right):
		return filtered(n.Left, n.Conditions)
	}
	return n
}
