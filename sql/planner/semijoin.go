package planner

import "github.com/cgsql/cgsql/internal/plan"

// makeSemiJoins turns EXISTS, NOT EXISTS and IN in a WHERE clause into joins,
// where the subquery is tied to the outer rows by its own WHERE clause alone.
func (p *planner) makeSemiJoins() {
	p.rewrite(func(n plan.Node) plan.Node {
		filter, ok := n.(*plan.Filter)
		if !ok {
			return n
		}
		var joins []*plan.Join
		outer := plan.Defined(filter.Input)
		_, rest := split(plan.NewAnd(filter.Conditions...).Conjuncts(), func(c *plan.Expr) bool {
			join := asSemiJoin(c, outer)
			if join != nil {
				joins = append(joins, join)
			}
			return join != nil
		})
		n = filtered(filter.Input, rest)
		for _, join := range joins {
			join.Left = n
			p.driveFromSubquery(join)
			n = join
		}
		return n
	})
}

// asSemiJoin returns the join, without its left side, that a condition on the outer columns amounts to.
func asSemiJoin(c *plan.Expr, outer plan.ColSet) *plan.Join {
	join := &plan.Join{Kind: plan.Semi}
	// NOT IN is no anti-join: a NULL makes it unknown.
	if c.Op == plan.Not && c.Args[0].Op == plan.Exists {
		c, join.Kind = c.Args[0], plan.Anti
	}
	if c.Op != plan.Exists && c.Op != plan.AnyRow || c.IsVolatile() || !plan.Reads(c).Overlaps(outer) {
		return nil
	}
	root := c.Query.Root
	if limit, ok := root.(*plan.Limit); ok && c.Op == plan.Exists && limit.Offset == nil &&
		limit.Count.Op == plan.Const && limit.Count.Value.Int() > 0 {
		root = limit.Input
	}
	root, conditions := unfiltered(root)
	if plan.Free(root).Overlaps(outer) {
		return nil
	}
	own, correlated := split(plan.NewAnd(append(conditions[:len(conditions):len(conditions)], c.Args...)...).Conjuncts(), avoids(outer))
	join.Right, join.Conditions = filtered(root, own), correlated
	return join
}

// driveFromSubquery makes an inner join of a semi-join with a much smaller
// subquery, whose distinct values can then be looked up in the outer table.
func (p *planner) driveFromSubquery(join *plan.Join) {
	if join.Kind != plan.Semi {
		return
	}
	_, keys, rest := plan.Equalities(join.Conditions, plan.Defined(join.Left), plan.Defined(join.Right))
	if len(rest) == 0 && !plan.NewAnd(join.Conditions...).HasQuery() && p.rows(join.Right)*lookupCost < p.rows(join.Left) {
		join.Kind, join.Right = plan.Inner, &plan.Distinct{Input: join.Right, Keys: keys}
	}
}
