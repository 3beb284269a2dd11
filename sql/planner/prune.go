package planner

import (
	"slices"

	"github.com/cgsql/cgsql/internal/plan"
)

// pruneColumns drops what nothing reads, and tells each scan which columns to
// decode and each node that holds rows back which ones to keep.
func (p *planner) pruneColumns() { p.pruneQuery(&p.statement.Query, nil) }

// pruneQuery prunes q, of whose columns its outputs and needed are read.
func (p *planner) pruneQuery(q *plan.Query, needed plan.ColSet) {
	q.Root = p.prune(q.Root, needed.Union(p.pruneExprs(q.Outputs...)))
}

// pruneExprs prunes the subqueries in exprs, and returns the columns that exprs read.
func (p *planner) pruneExprs(exprs ...*plan.Expr) plan.ColSet {
	for _, e := range exprs {
		e.Subqueries(func(e *plan.Expr) { p.pruneQuery(e.Query, plan.Reads(e.Args...)) })
	}
	return plan.Reads(exprs...)
}

// prune prunes the tree at n, of whose columns those in needed are read above it.
func (p *planner) prune(n plan.Node, needed plan.ColSet) plan.Node {
	p.poll()
	dropUnread(n, needed)
	parts := n.Parts()
	read := needed.Union(setOf(parts.Reads))
	for _, e := range parts.Exprs {
		read.AddSet(p.pruneExprs(*e))
	}
	// Later inputs may read the columns of earlier ones.
	for i, input := range slices.Backward(parts.Inputs) {
		if *input = p.prune(*input, read); i > 0 {
			read = read.Union(plan.Free(*input))
		}
	}
	switch n := n.(type) {
	case *plan.Scan:
		if near := n.Nearest; near != nil {
			near.Wanted, needed = wanted(n, needed), needed.Union(plan.Reads(near.Recheck...))
		}
		n.Wanted = wanted(n, needed)
	case *plan.Project:
		return projected(n)
	case *plan.Sort:
		n.Keep = p.kept(needed, n.Input)
	case *plan.Window:
		n.Keep = p.kept(needed, n.Input)
	case *plan.Join:
		n.KeepLeft, n.KeepRight = p.kept(needed, n.Left), p.kept(needed.Union(plan.Reads(n.Conditions...)), n.Right)
	}
	return n
}

func dropUnread(n plan.Node, needed plan.ColSet) {
	switch n := n.(type) {
	case *plan.Project:
		for i := len(n.Cols) - 1; i >= 0; i-- {
			if !needed.Has(n.Cols[i]) && !n.Exprs[i].IsVolatile() {
				n.Cols, n.Exprs = slices.Delete(slices.Clone(n.Cols), i, i+1), slices.Delete(slices.Clone(n.Exprs), i, i+1)
			}
		}
	case *plan.Aggregate:
		n.Calls = slices.DeleteFunc(n.Calls, func(call *plan.AggregateCall) bool { return !needed.Has(call.Col) && !call.Call.IsVolatile() })
	case *plan.VirtualScan:
		for i, c := range n.Cols {
			if !needed.Has(c) {
				n.Cols[i] = 0
			}
		}
	}
}

func wanted(n *plan.Scan, needed plan.ColSet) (positions []int) {
	for position := range n.Table.Columns {
		if needed.Has(n.Col(position)) {
			positions = append(positions, position)
		}
	}
	return positions
}

func (p *planner) kept(needed plan.ColSet, input plan.Node) (kept []plan.Kept) {
	for c := range needed.Intersect(plan.Defined(input)).All() {
		kept = append(kept, plan.Kept{Col: c, Type: p.statement.Columns[c].Type})
	}
	return kept
}
