package planner

import (
	"slices"

	"github.com/cgsql/cgsql/internal/plan"
)

// pushFilters moves each condition as far towards the scans as it can go.
func (p *planner) pushFilters() {
	p.eachQuery(func(q *plan.Query) { q.Root = p.push(q.Root, nil) })
}

// push returns n filtered by conditions, with those and n's own pushed down.
func (p *planner) push(n plan.Node, conditions []*plan.Expr) plan.Node {
	p.poll()
	var below []*plan.Expr
	switch n := n.(type) {
	case *plan.Filter:
		return p.push(n.Input, append(plan.NewAnd(n.Conditions...).Conjuncts(), conditions...))
	case *plan.Join:
		return p.pushIntoJoin(n, conditions)
	case *plan.SetOp:
		return p.pushIntoBranches(n, conditions)
	case *plan.With:
		n.Definition.Root, n.Input = p.push(n.Definition.Root, nil), p.push(n.Input, conditions)
		return n
	case *plan.Project:
		below, conditions = split(conditions, avoids(setOf(n.Cols)))
	case *plan.Sort:
		below, conditions = split(conditions, avoids(nil))
	case *plan.Distinct:
		below, conditions = split(conditions, readsOnlyKeys(n, n.Keys))
	case *plan.Window:
		below, conditions = split(conditions, readsOnlyKeys(n, n.Partition))
	case *plan.Aggregate:
		below, conditions = conditionsOnKeys(n, conditions)
	}
	return filtered(withInputs(n, func(input plan.Node) plan.Node { return p.push(input, below) }), conditions)
}

func setOf(cols []plan.Col) (set plan.ColSet) {
	set.Add(cols...)
	return set
}

// readsOnlyKeys returns a test for conditions that keep or drop all rows with the same keys together.
func readsOnlyKeys(n plan.Node, keys []*plan.Expr) func(*plan.Expr) bool {
	var plain plan.ColSet
	for _, key := range keys {
		if key.Op == plan.Column {
			plain.Add(key.Col)
		}
	}
	return avoids(plan.Defined(n).Without(plain))
}

func conditionsOnKeys(n *plan.Aggregate, conditions []*plan.Expr) (below, above []*plan.Expr) {
	if len(n.Sets) != 1 || len(n.Keys) == 0 || !areRepeatable(n.Keys) {
		return nil, conditions
	}
	below, above = split(conditions, avoids(plan.Defined(n).Without(setOf(n.KeyCols))))
	for i, c := range below {
		below[i] = substitute(c, n.KeyCols, n.Keys)
	}
	return below, above
}

func areRepeatable(exprs []*plan.Expr) bool {
	return !slices.ContainsFunc(exprs, func(e *plan.Expr) bool { return !e.IsSmall() || e.IsVolatile() })
}

func (p *planner) pushIntoBranches(n *plan.SetOp, conditions []*plan.Expr) plan.Node {
	var below []*plan.Expr
	if !slices.ContainsFunc(n.Branches, func(branch *plan.Query) bool { return !areRepeatable(branch.Outputs) }) {
		below, conditions = split(conditions, func(c *plan.Expr) bool { return areRepeatable([]*plan.Expr{c}) })
	}
	for _, branch := range n.Branches {
		own := make([]*plan.Expr, len(below))
		for i, c := range below {
			own[i] = substitute(c, n.Cols, branch.Outputs)
		}
		branch.Root = p.push(branch.Root, own)
	}
	return filtered(n, conditions)
}

func (p *planner) pushIntoJoin(n *plan.Join, above []*plan.Expr) plan.Node {
	simplifyOuterJoin(n, above)
	leftOnly, rightOnly := avoids(plan.Defined(n.Right)), avoids(plan.Defined(n.Left))
	on := plan.NewAnd(n.Conditions...).Conjuncts()
	var left, right []*plan.Expr
	switch n.Kind {
	case plan.Inner, plan.Semi:
		var movable []*plan.Expr
		movable, above = split(above, avoids(nil))
		left, on = split(append(on, movable...), leftOnly)
		right, on = split(on, rightOnly)
	case plan.Left, plan.Anti:
		left, above = split(above, leftOnly)
		right, on = split(on, rightOnly)
	}
	n.Left, n.Right, n.Conditions = p.push(n.Left, left), p.push(n.Right, right), on
	return filtered(n, above)
}

// simplifyOuterJoin stops a join from making rows with NULLs that a condition above would reject.
func simplifyOuterJoin(n *plan.Join, above []*plan.Expr) {
	rejects := func(side plan.Node) bool {
		cols := plan.Defined(side)
		return slices.ContainsFunc(above, func(c *plan.Expr) bool {
			if c.Op == plan.Not && c.Args[0].Op == plan.IsNull {
				c = c.Args[0].Args[0]
			}
			return isNullWith(c, cols)
		})
	}
	if n.Kind == plan.Full && rejects(n.Right) {
		n.Kind, n.Left, n.Right = plan.Left, n.Right, n.Left
	} else if n.Kind == plan.Full && rejects(n.Left) {
		n.Kind = plan.Left
	}
	if n.Kind == plan.Left && rejects(n.Right) {
		n.Kind = plan.Inner
	}
}

// isNullWith reports whether e is surely NULL when all of cols are.
func isNullWith(e *plan.Expr, cols plan.ColSet) bool {
	switch e.Op {
	case plan.Column:
		return cols.Has(e.Col)
	case plan.Call, plan.Not, plan.Relabel, plan.CastViaText, plan.Fit:
		return (e.Func == nil || e.Func.Strict) && slices.ContainsFunc(e.Args, func(arg *plan.Expr) bool { return isNullWith(arg, cols) })
	}
	return false
}
