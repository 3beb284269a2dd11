package planner

import (
	"slices"

	"github.com/cgsql/cgsql/internal/plan"
)

// The guesses at how many rows a catalog has, and how many of them have one OID or name.
const catalogRows, keyedRows = 5000, 3

// keyVirtualScans has each catalog look up the OIDs and names that its filter asks for.
func (p *planner) keyVirtualScans() {
	p.eachQuery(func(q *plan.Query) {
		plan.Walk(q.Root, func(n plan.Node) {
			if scan, own := asVirtualScan(n); len(own) > 0 {
				scan.Keys, scan.KeyColumns = virtualKeys(scan, own)
			}
		})
	})
}

// asVirtualScan returns the scan that n is, and the conditions of the filter on it, if any.
func asVirtualScan(n plan.Node) (scan *plan.VirtualScan, own []*plan.Expr) {
	if filter, ok := n.(*plan.Filter); ok {
		n, own = filter.Input, filter.Conditions
	}
	if scan, ok := n.(*plan.VirtualScan); ok {
		return scan, own
	}
	return nil, nil
}

// virtualKeys returns the values that conditions give to the columns by which a scan can look rows up.
func virtualKeys(scan *plan.VirtualScan, conditions []*plan.Expr) (keys []*plan.Expr, columns []int) {
	if scan == nil {
		return nil, nil
	}
	values, sides, _ := plan.Equalities(conditions, plan.ColSet{}, plan.Defined(scan))
	for i, side := range sides {
		column := slices.Index(scan.Cols, side.Bare().Col)
		if side.Bare().Op == plan.Column && column >= 0 && scan.Table.IsKey(column) && !values[i].HasQuery() {
			keys, columns = append(keys, values[i]), append(columns, column)
		}
	}
	return keys, columns
}

func hasVirtualKeys(scan *plan.VirtualScan, conditions []*plan.Expr) bool {
	keys, _ := virtualKeys(scan, conditions)
	return len(keys) > 0
}
