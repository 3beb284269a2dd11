package planner

import (
	"slices"

	"github.com/cgsql/cgsql/internal/plan"
	"github.com/cgsql/cgsql/internal/types"
)

// boundSorts tells a sort under a LIMIT how many rows are wanted, so that it keeps no more.
func (p *planner) boundSorts() {
	p.rewrite(func(n plan.Node) plan.Node {
		switch n := n.(type) {
		case *plan.Aggregate:
			extremeFromIndex(n)
		case *plan.Limit:
			volatile := n.Count == nil || n.Count.IsVolatile() || n.Offset != nil && n.Offset.IsVolatile()
			if sort, ok := belowProjections(n.Input).(*plan.Sort); ok && !volatile && n.Ties == nil {
				sort.Top = n.Quota
			}
		}
		return n
	})
}

func belowProjections(n plan.Node) plan.Node {
	for {
		project, ok := n.(*plan.Project)
		if !ok {
			return n
		}
		n = project.Input
	}
}

// extremeFromIndex feeds a lone min or max just the first row in order, if an index has that order.
func extremeFromIndex(n *plan.Aggregate) {
	scan, _ := asScan(n.Input)
	if scan == nil || len(n.Keys) > 0 || len(n.Calls) != 1 || n.Calls[0].Filter != nil {
		return
	}
	call := n.Calls[0].Call
	if name := call.Func.Name; name != "min" && name != "max" {
		return
	}
	for _, index := range scan.Indexes {
		if isOrdered(index) && len(index.Where) == 0 && plan.Equal(index.Exprs[0], call.Args[0].Bare()) {
			key := plan.SortKey{Expr: index.Exprs[0], Descending: call.Func.Name == "max"}
			key.NullsFirst = index.Keys[0].NullsFirst != (key.Descending != index.Keys[0].Descending)
			first := plan.Quota{Count: plan.NewConst(types.Int8.Type, types.NewInt(1))}
			present := filtered(n.Input, []*plan.Expr{plan.NewNot(plan.NewIsNull(key.Expr))})
			n.Input = &plan.Limit{Input: &plan.Sort{Input: present, Keys: []plan.SortKey{key}, Top: first}, Quota: first}
			return
		}
	}
}

// useIndexOrder drops a sort of one table's rows where reading an index in order costs less.
func (p *planner) useIndexOrder() {
	p.rewrite(func(n plan.Node) plan.Node {
		sort, ok := n.(*plan.Sort)
		if !ok {
			return n
		}
		scan, conditions := asScan(sort.Input)
		if scan == nil {
			return n
		}
		var best *access
		for _, a := range p.ranges(scan, conditions, nil) {
			if !a.follow(sort.Keys) {
				continue
			}
			if sort.Top.Count != nil {
				a.cost = min(a.cost, lookupCost*(1+quotaRows(sort.Top)/p.selectivity(a.rest)))
			}
			if best == nil || a.cost < best.cost {
				best = a
			}
		}
		if best == nil || best.cost > p.cheapestAccess(scan, conditions, nil).cost+sortCost*p.rows(sort.Input) {
			return n
		}
		return best.apply(scan)
	})
}

// follow sets the direction in which a reads its rows in the order of keys, if there is one.
func (a *access) follow(keys []plan.SortKey) bool {
	r := a.Range
	fixed := r.Index.Exprs[:len(r.Prefix)]
	keys = slices.DeleteFunc(slices.Clone(keys), func(key plan.SortKey) bool { return plan.Includes(fixed, []*plan.Expr{key.Expr}) })
	if r.In != nil || r.Region != nil || len(fixed)+len(keys) > len(r.Index.Keys) {
		return false
	}
	for i, key := range keys {
		stored := r.Index.Keys[len(fixed)+i]
		backward := key.Descending != stored.Descending
		if !plan.Equal(key.Expr, r.Index.Exprs[len(fixed)+i]) || (key.NullsFirst != stored.NullsFirst) != backward || i > 0 && backward != r.Backward {
			return false
		}
		r.Backward = backward
	}
	return true
}
