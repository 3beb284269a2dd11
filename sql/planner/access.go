package planner

import (
	"slices"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/internal/plan"
	"github.com/cgsql/cgsql/internal/types"
)

// Costs count rows read in sequence.
const (
	lookupCost = 20.0 // finding one row by its id, or the start of a range
	hashCost   = 2.0  // keeping a row in a hash table
	sortCost   = 3.0  // a row's share of a sort
)

// useRanges reads a table through an ordered or spatial index where that costs less than reading all of it.
func (p *planner) useRanges() {
	p.rewrite(func(n plan.Node) plan.Node {
		if scan, conditions := asScan(n); scan != nil && len(conditions) > 0 {
			return p.cheapestAccess(scan, conditions, nil).apply(scan)
		}
		return n
	})
}

// asScan takes apart a node that filters a table for which no way of reading has been chosen.
func asScan(n plan.Node) (*plan.Scan, []*plan.Expr) {
	n, conditions := unfiltered(n)
	if scan, ok := n.(*plan.Scan); ok && scan.Range == nil && scan.Nearest == nil {
		return scan, conditions
	}
	return nil, nil
}

// An access is a way to read a table. Without a Range it reads every row.
type access struct {
	Range *plan.Range
	rest  []*plan.Expr // the conditions that the range does not settle
	rows  float64      // that it reads
	cost  float64
}

func (a *access) apply(scan *plan.Scan) plan.Node {
	scan.Range = a.Range
	return filtered(scan, a.rest)
}

// cheapestAccess chooses among the ways to read a table under conditions. The
// joined ones are further conditions that hold when it is read for each row of a join.
func (p *planner) cheapestAccess(scan *plan.Scan, conditions, joined []*plan.Expr) *access {
	if a := byTID(scan, slices.Concat(conditions, joined)); a != nil {
		return a
	}
	rows := p.env.Rows(scan.Table)
	// A plan outlives the count that it was made for, so a small table is taken for one that has grown.
	best := &access{rest: slices.Concat(conditions, joined), rows: rows, cost: max(rows, 10*lookupCost)}
	for _, a := range p.ranges(scan, conditions, joined) {
		if a.cost < best.cost && (a.Range.Region != nil || len(a.rest) < len(conditions)+len(joined)) {
			best = a
		}
	}
	return best
}

// byTID returns the access for a condition that gives the row's ctid, or nil if there is none.
func byTID(scan *plan.Scan, conditions []*plan.Expr) *access {
	for i, c := range conditions {
		if c.Comparison() != "=" || c.Args[0].Type != types.TID.Type {
			continue
		}
		if _, tid := compared(c, plan.NewColumn(scan.RowID(), types.TID.Type)); tid != nil && avoids(setOf(scan.Cols()))(tid) {
			return &access{Range: &plan.Range{TID: tid}, rest: slices.Delete(conditions, i, i+1), rows: 1, cost: lookupCost}
		}
	}
	return nil
}

func isOrdered(index *plan.Index) bool { return index.Method == catalog.Ordered }

// ranges returns the narrowest range of each index that holds all the wanted rows.
func (p *planner) ranges(scan *plan.Scan, conditions, joined []*plan.Expr) (list []*access) {
	all := slices.Concat(conditions, joined)
	for _, index := range scan.Indexes {
		if !plan.Includes(conditions, index.Where) {
			continue
		}
		if index.Method == catalog.Spatial {
			if a := p.window(scan, index, all); a != nil {
				list = append(list, a)
			}
		}
		if !isOrdered(index) {
			continue
		}
		a := narrow(index, all, avoids(setOf(scan.Cols())))
		if index.Unique && len(a.Range.Prefix) == len(index.Keys) {
			a.rows = 1
		} else {
			used, _ := split(all, func(c *plan.Expr) bool { return !slices.Contains(a.rest, c) })
			a.rows = p.env.Rows(scan.Table) * p.selectivity(append(used, index.Where...))
		}
		a.cost = lookupCost * (1 + a.rows)
		_, a.rest = split(a.rest, func(c *plan.Expr) bool { return plan.Includes(index.Where, []*plan.Expr{c}) })
		list = append(list, a)
	}
	return list
}

// narrow takes equalities for as many of an index's keys as it can, then a list or bounds for the next.
func narrow(index *plan.Index, conditions []*plan.Expr, isKnown func(*plan.Expr) bool) *access {
	r := &plan.Range{Index: index}
	a := &access{Range: r, rest: slices.Clone(conditions)}
	take := func(key *plan.Expr, operators ...string) (value *plan.Expr, operator string) {
		for i, c := range a.rest {
			if operator, value = compared(c, key); slices.Contains(operators, operator) && isKnown(value) {
				a.rest = slices.Delete(a.rest, i, i+1)
				return value, operator
			}
		}
		return nil, ""
	}
	for _, key := range index.Exprs {
		if value, _ := take(key, "="); value != nil {
			r.Prefix = append(r.Prefix, value)
			continue
		}
		if r.In, _ = take(key, plan.AnyOf); r.In == nil {
			low, operator := take(key, ">", ">=")
			r.Low = plan.Bound{Value: low, Inclusive: operator == ">="}
			high, operator := take(key, "<", "<=")
			r.High = plan.Bound{Value: high, Inclusive: operator == "<="}
		}
		break
	}
	return a
}

var mirrored = map[string]string{"=": "=", "<>": "<>", "<": ">", "<=": ">=", ">": "<", ">=": "<="}

// compared reads a condition as key operator value, in the order of key's own type. Otherwise it returns "".
func compared(c, key *plan.Expr) (operator string, value *plan.Expr) {
	isKey := func(side *plan.Expr) bool {
		return plan.Equal(side, key) || plan.Equal(side.Bare(), key) && (side.Type.SameFamily(key.Type) || side.Type == types.Text.Type)
	}
	switch operator = c.Comparison(); {
	case operator != "" && isKey(c.Args[0]):
		return operator, c.Args[1]
	case operator != "" && isKey(c.Args[1]):
		return mirrored[operator], c.Args[0]
	case c.IsMembership() && isKey(c.Args[0]):
		return plan.AnyOf, c.Args[1]
	}
	return "", nil
}
