package planner

import (
	"math"

	"github.com/cgsql/cgsql/internal/plan"
)

// Guesses, for where there is nothing to measure.
const (
	guessedRows     = 100.0
	guessedDistinct = 200.0
	guessedShare    = 1.0 / 3
	guessedWindow   = 0.005 // between two bounds that are parameters
)

// rows estimates how many rows n produces.
func (p *planner) rows(n plan.Node) float64 {
	if rows, ok := p.settled[n]; ok {
		return rows
	}
	p.poll()
	rows := min(1e30, max(1, p.rawRows(n)))
	if p.settled != nil {
		p.settled[n] = rows
	}
	return rows
}

func (p *planner) rawRows(n plan.Node) float64 {
	switch n := n.(type) {
	case *plan.Scan:
		return p.scanRows(n)
	case *plan.VirtualScan:
		return catalogRows
	case *plan.Values:
		return float64(len(n.Rows))
	case *plan.Filter:
		if hasVirtualKeys(asVirtualScan(n)) {
			return keyedRows
		}
		return p.rows(n.Input) * p.selectivity(n.Conditions)
	case *plan.Join:
		share := p.selectivity(n.Conditions)
		for i, key := range n.LeftKeys {
			share /= max(p.distinct(key), p.distinct(n.RightKeys[i]))
		}
		return joinRows(n.Kind, p.rows(n.Left), p.rows(n.Right), share)
	case *plan.Aggregate:
		return float64(len(n.Sets)) * p.groups(n.Input, n.Keys)
	case *plan.Distinct:
		return p.groups(n.Input, n.Keys)
	case *plan.Limit:
		if n.Count != nil {
			return min(p.rows(n.Input), quotaRows(plan.Quota{Count: n.Count}))
		}
	case *plan.SetOp:
		total := 0.0
		for _, branch := range n.Branches {
			total += p.rows(branch.Root)
		}
		return total
	}
	if inputs := n.Parts().Inputs; len(inputs) > 0 {
		return p.rows(*inputs[len(inputs)-1])
	}
	return guessedRows
}

func (p *planner) scanRows(n *plan.Scan) float64 {
	rows := p.env.Rows(n.Table)
	if n.Nearest != nil {
		return rows * p.selectivity(n.Nearest.Recheck)
	}
	r := n.Range
	if r == nil || r.Region != nil { // the filter above a spatial scan counts its condition
		return rows
	}
	if r.TID != nil {
		return 1
	}
	for i := range r.Prefix {
		rows /= p.distinct(r.Index.Exprs[i])
	}
	switch {
	case r.In != nil:
		return rows * p.elements(r.In) / p.distinct(r.Index.Exprs[len(r.Prefix)])
	case r.Low.Value != nil || r.High.Value != nil:
		return rows * p.between(r.Index.Exprs[len(r.Prefix)], r.Low.Value, r.High.Value)
	}
	return rows
}

func joinRows(kind plan.JoinKind, left, right, share float64) float64 {
	matched := left * right * share
	switch kind {
	case plan.Left:
		matched = max(matched, left)
	case plan.Full:
		matched = max(matched, left, right)
	case plan.Semi:
		matched = min(matched, left)
	case plan.Anti:
		matched = left / 2
	}
	return min(1e30, max(1, matched))
}

func (p *planner) groups(input plan.Node, keys []*plan.Expr) float64 {
	groups := 1.0
	for _, key := range keys {
		groups *= p.distinct(key)
	}
	return min(groups, p.rows(input))
}

// quotaRows estimates the rows up to the end of a quota.
func quotaRows(q plan.Quota) (rows float64) {
	for _, e := range []*plan.Expr{q.Count, q.Offset} {
		switch {
		case e == nil:
		case e.Op != plan.Const:
			rows += 10
		case !e.Value.IsNull():
			rows += float64(e.Value.Int())
		case e == q.Count:
			return math.MaxInt64
		}
	}
	return rows
}

// cost estimates the work of producing all of n's rows.
func (p *planner) cost(n plan.Node) float64 {
	if scan, conditions := asScan(n); scan != nil {
		a := p.cheapestAccess(scan, conditions, nil)
		return min(a.cost, 1+p.env.Rows(scan.Table))
	}
	if scan, ok := n.(*plan.Scan); ok {
		return lookupCost * p.expected(scan)
	}
	if hasVirtualKeys(asVirtualScan(n)) {
		return keyedRows
	}
	cost := p.expected(n)
	for _, input := range n.Parts().Inputs {
		cost += p.cost(*input)
	}
	return cost
}
