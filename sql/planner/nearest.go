package planner

import (
	"slices"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/internal/plan"
	"github.com/cgsql/cgsql/internal/types"
)

// A search is run for each row of the other tables if they give its region and have no more rows than this.
const maxRegionsJoined = 200

// useNearest answers ORDER BY distance LIMIT k from a cubegraph index.
//
// The index yields every row of its region, nearly in order. The sort stays,
// above all other filters and joins, and stops reading once it has k rows. So an
// answer is never short, and always in the order of the true distances.
func (p *planner) useNearest() {
	p.rewrite(func(n plan.Node) plan.Node {
		sort, ok := n.(*plan.Sort)
		if !ok || sort.Top.Count == nil || quotaRows(sort.Top) >= 1<<62 {
			return n
		}
		if r, ok := rankingOf(sort); ok {
			if scan := p.searchedTable(sort, r); scan != nil {
				p.search(sort, r, scan, r.indexesOf(scan))
			}
		}
		return n
	})
}

// searchedTable returns the scan that has an index for a ranking, or nil. If
// both vectors are indexed, as in a self-join, it is the one with more rows to choose from.
func (p *planner) searchedTable(sort *plan.Sort, r ranking) (best *plan.Scan) {
	rows := func(scan *plan.Scan) float64 { return p.rows(*placeOf(&sort.Input, scan)) }
	for _, scan := range streamedScans(sort.Input) {
		if len(r.indexesOf(scan)) > 0 && scan.Nearest == nil && (best == nil || rows(scan) > rows(best)) {
			best = scan
		}
	}
	return best
}

// streamedScans returns the scans whose order n's rows can be made to keep.
func streamedScans(n plan.Node) []*plan.Scan {
	switch n := n.(type) {
	case *plan.Scan:
		return []*plan.Scan{n}
	case *plan.Filter:
		return streamedScans(n.Input)
	case *plan.Project:
		return streamedScans(n.Input)
	case *plan.With:
		return streamedScans(n.Input)
	case *plan.Join:
		if n.Kind == plan.Inner {
			return append(streamedScans(n.Left), streamedScans(n.Right)...)
		}
		if n.Kind != plan.Full {
			return streamedScans(n.Left)
		}
	}
	return nil
}

// indexesOf returns the indexes of a scan that order by the ranking's distance.
func (r ranking) indexesOf(scan *plan.Scan) (indexes []*plan.Index) {
	for _, index := range scan.Indexes {
		if index.Method == catalog.CubeGraph && index.Metric == r.metric && r.vectorFor(scan, index) != nil {
			indexes = append(indexes, index)
		}
	}
	return indexes
}

// vectorFor returns the operand of the distance that is searched for, if the other is the index's.
func (r ranking) vectorFor(scan *plan.Scan, index *plan.Index) *plan.Expr {
	for i, operand := range r.distance.Args {
		if other := r.distance.Args[1-i]; plan.Equal(operand.Bare(), index.Exprs[0].Bare()) && avoids(setOf(scan.Cols()))(other) {
			return other
		}
	}
	return nil
}

// search makes scan, below sort, read one of its indexes, unless that is not worth it.
func (p *planner) search(sort *plan.Sort, r ranking, scan *plan.Scan, indexes []*plan.Index) {
	others := plan.Defined(sort.Input).Without(setOf(scan.Cols()))
	vector := r.vectorFor(scan, indexes[0])
	if inner := p.searchForEachRow(sort, scan, indexes, plan.Reads(vector).Overlaps(others)); inner != nil {
		sort, others = inner, nil
	}
	place := placeOf(&sort.Input, scan)
	if plan.Reads(vector).Overlaps(others) || plan.Free(*place).Overlaps(others) {
		return
	}
	_, conditions := unfiltered(*place)
	near, rest := bestIndex(scan, indexes, conditions)
	if near == nil {
		return
	}
	var untested []*plan.Expr
	if near.Tags, untested = tagTestsOf(scan, near.Index, rest); p.isCheaperExactly(scan, conditions, rest, untested, sort.Top) {
		return
	}
	near.Distance = p.statement.NewCol(plan.ColumnInfo{Name: "distance", Type: types.Float8.Type})
	near.Vector, near.Expected, near.Ties = vector, sort.Top, len(sort.Keys) > 1
	near.Surplus = p.surplus(untested)
	near.NullsFirst, near.NaNsFirst = sort.Keys[0].NullsFirst, sort.Keys[0].Descending
	*place = filtered(scan, rest)
	p.readDistanceFromIndex(r, near.Distance)
	scan.Nearest, sort.Gather = near, true
}

// surplus allows for a residue, with a margin: asking a search for more up front costs less than resuming it.
func (p *planner) surplus(residue []*plan.Expr) float64 {
	const margin, most = 1.3, 32
	if len(residue) == 0 {
		return 1
	}
	return min(margin/p.selectivity(residue), most)
}

// placeOf returns where the tree at root holds scan with the filter on it.
func placeOf(root *plan.Node, scan *plan.Scan) *plan.Node {
	if below, _ := unfiltered(*root); below == plan.Node(scan) {
		return root
	}
	for _, input := range (*root).Parts().Inputs {
		if place := placeOf(input, scan); place != nil {
			return place
		}
	}
	return nil
}

// bestIndex picks the index whose region stands for the most conditions, and returns the other conditions.
func bestIndex(scan *plan.Scan, indexes []*plan.Index, conditions []*plan.Expr) (best *plan.Nearest, rest []*plan.Expr) {
	for _, index := range indexes {
		if !plan.Includes(conditions, index.Where) {
			continue
		}
		_, open := split(conditions, func(c *plan.Expr) bool { return plan.Includes(index.Where, []*plan.Expr{c}) })
		near := &plan.Nearest{Index: index}
		near.Region, near.Recheck, open = regionOf(scan, index, open)
		if best == nil || len(open) < len(rest) {
			best, rest = near, open
		}
	}
	return best, rest
}

// isCheaperExactly reports whether an ordered index leaves fewer rows to sort than a search would
// have to fetch before enough had passed the residue. The rows that it skips by their tags cost far less.
func (p *planner) isCheaperExactly(scan *plan.Scan, conditions, residue, untested []*plan.Expr, top plan.Quota) bool {
	const skipCost = 0.05 // of a fetch
	if p.env.ForcesIndex() || len(residue) == 0 {
		return false
	}
	exact := p.cheapestAccess(scan, conditions, nil)
	return exact.Range != nil && exact.rows < quotaRows(top)*(1/p.selectivity(untested)+skipCost/p.selectivity(residue))
}

// readDistanceFromIndex replaces the distance by the column that the index fills, so that no vector is fetched for it.
func (p *planner) readDistanceFromIndex(r ranking, distance plan.Col) {
	if r.negated {
		return
	}
	ref := plan.NewColumn(distance, types.Float8.Type)
	// Above a lock or a write, the row may not be the one that the index measured.
	replaceable := true
	p.rewrite(func(n plan.Node) plan.Node {
		switch n.(type) {
		case *plan.Lock, *plan.Write:
			replaceable = false
		}
		return n
	})
	p.statement.Replace(func(e *plan.Expr) *plan.Expr {
		if e == r.distance || replaceable && e.Op == plan.Call && plan.Equal(e, r.distance) {
			return ref
		}
		return nil
	})
}

// searchForEachRow handles a search whose vector or region comes from joined
// tables. It moves scan to the inside of the join, under a sort of its own that
// finds the best rows for each outer row, and returns that sort. Otherwise it returns nil.
func (p *planner) searchForEachRow(sort *plan.Sort, scan *plan.Scan, indexes []*plan.Index, vectorIsJoined bool) *plan.Sort {
	nodes, conditions := innerJoins(sort.Input)
	at := slices.IndexFunc(nodes, func(n plan.Node) bool { s, _ := asScan(n); return s == scan })
	if len(nodes) < 2 || at < 0 || slices.ContainsFunc(sort.Keys, func(key plan.SortKey) bool { return key.Expr.IsVolatile() }) {
		return nil
	}
	table, own := nodes[at], setOf(scan.Cols())
	nodes = slices.Delete(nodes, at, at+1)
	between, joining := split(conditions, avoids(own))
	outer := nodes[0]
	for _, n := range nodes[1:] {
		outer = &plan.Join{Left: outer, Right: n}
	}
	if plan.Free(outer).Overlaps(own) {
		return nil
	}
	if !vectorIsJoined {
		region, _, _ := regionOf(scan, indexes[0], joining)
		if region == nil || p.rows(outer)*p.selectivity(between) > maxRegionsJoined {
			return nil
		}
	}
	inner := &plan.Sort{Input: filtered(table, joining), Keys: slices.Clone(sort.Keys), Top: sort.Top}
	sort.Input = &plan.Join{Left: p.push(outer, between), Right: inner}
	return inner
}
