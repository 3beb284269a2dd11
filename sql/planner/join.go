package planner

import (
	"math"
	"slices"

	"github.com/cgsql/cgsql/internal/plan"
)

// Beyond this many tables, only one is tried as the start of a join order.
const maxStarts = 12

// orderJoins puts inner joins in the order that costs least, and gives every join its method.
func (p *planner) orderJoins() {
	p.eachQuery(func(q *plan.Query) { q.Root = p.planJoins(q.Root) })
}

func (p *planner) planJoins(n plan.Node) plan.Node {
	join, ok := n.(*plan.Join)
	if !ok {
		return withInputs(n, p.planJoins)
	}
	if join.Kind != plan.Inner {
		withInputs(join, p.planJoins)
		return p.step(join.Kind, p.expected(join.Left), plan.Defined(join.Left), p.member(join.Right), join.Conditions).apply(join.Left)
	}
	nodes, conditions := innerJoins(join)
	members := make([]*member, len(nodes))
	for i, node := range nodes {
		members[i] = p.member(p.planJoins(node))
	}
	best := joinOrder{cost: math.Inf(1)}
	for _, start := range starts(members) {
		if order := p.orderFrom(start, members, conditions); best.start == nil || order.cost < best.cost {
			best = order
		}
	}
	n = best.start.node
	for _, s := range best.steps {
		n = s.apply(n)
	}
	return n
}

// innerJoins lists what a tree of inner joins puts together, and its conditions.
func innerJoins(n plan.Node) (nodes []plan.Node, conditions []*plan.Expr) {
	join, ok := n.(*plan.Join)
	if !ok || join.Kind != plan.Inner {
		return []plan.Node{n}, nil
	}
	nodes, conditions = innerJoins(join.Left)
	rightNodes, rightConditions := innerJoins(join.Right)
	return append(nodes, rightNodes...), slices.Concat(conditions, rightConditions, join.Conditions)
}

// A member is one input of a join.
type member struct {
	node          plan.Node
	defines, free plan.ColSet
	rows, cost    float64
}

func (p *planner) member(n plan.Node) *member {
	return &member{node: n, defines: plan.Defined(n), free: plan.Free(n), rows: p.expected(n), cost: p.cost(n)}
}

// expected is rows, but allows for a nearest-neighbour scan being left after its first few.
func (p *planner) expected(n plan.Node) float64 {
	if near := leadingNearest(n); near != nil {
		return min(p.rows(n), 2*quotaRows(near.Expected))
	}
	return p.rows(n)
}

// leadingNearest returns the nearest-neighbour scan whose order n's rows come in, or nil.
func leadingNearest(n plan.Node) *plan.Nearest {
	for _, scan := range streamedScans(n) {
		if scan.Nearest != nil {
			return scan.Nearest
		}
	}
	return nil
}

// starts returns the members that a join order may begin with.
func starts(members []*member) []*member {
	var all plan.ColSet
	for _, m := range members {
		if leadingNearest(m.node) != nil {
			return []*member{m} // the sort above counts on its order
		}
		all.AddSet(m.defines)
	}
	free := slices.DeleteFunc(slices.Clone(members), func(m *member) bool { return m.free.Overlaps(all) })
	if len(members) > maxStarts {
		return free[:1]
	}
	return free
}

type joinOrder struct {
	start *member
	steps []*step
	cost  float64
}

// orderFrom adds, time and again, the member that is cheapest to join and leaves the fewest rows.
func (p *planner) orderFrom(start *member, members []*member, conditions []*plan.Expr) joinOrder {
	order := joinOrder{start: start, cost: start.cost}
	rows, joined := start.rows, start.defines
	rest := slices.DeleteFunc(slices.Clone(members), func(m *member) bool { return m == start })
	reads := map[*plan.Expr]plan.ColSet{}
	for _, c := range conditions {
		reads[c] = plan.Reads(c)
	}
	for len(rest) > 0 {
		var absent plan.ColSet
		for _, m := range rest {
			absent.AddSet(m.defines)
		}
		var best *step
		for _, m := range rest {
			if m.free.Overlaps(absent) {
				continue
			}
			stillAbsent := absent.Without(m.defines)
			ready, _ := split(conditions, func(c *plan.Expr) bool { return !reads[c].Overlaps(stillAbsent) })
			if s := p.step(plan.Inner, rows, joined, m, ready); best == nil || s.rank() < best.rank() {
				best = s
			}
		}
		order.steps, order.cost = append(order.steps, best), order.cost+best.cost+best.rows
		rows, joined = best.rows, joined.Union(best.right.defines)
		rest = slices.DeleteFunc(rest, func(m *member) bool { return m == best.right })
		_, conditions = split(conditions, func(c *plan.Expr) bool { return slices.Contains(best.conditions, c) })
	}
	return order
}

// A step joins one more member to the rows so far.
type step struct {
	kind       plan.JoinKind
	right      *member
	conditions []*plan.Expr
	rows, cost float64

	lateral bool    // right is run for each left row
	keyed   bool    // right is a catalog that is searched for each left row
	lookup  *access // right is a table that is searched for each left row
}

// rank puts off a cross product for as long as there is a real join to make.
func (s *step) rank() float64 {
	if len(s.conditions) == 0 && !s.lateral && s.right.rows > 1 {
		return 1e12 * s.rows
	}
	return s.cost + lookupCost*s.rows
}

func (p *planner) step(kind plan.JoinKind, leftRows float64, left plan.ColSet, right *member, conditions []*plan.Expr) *step {
	s := &step{kind: kind, right: right, conditions: conditions, lateral: right.free.Overlaps(left)}
	s.rows = joinRows(kind, leftRows, right.rows, p.selectivity(conditions))
	_, keys, _ := plan.Equalities(conditions, left, right.defines)
	switch {
	case s.lateral:
		s.cost = leftRows * right.cost
	case len(keys) > 0:
		s.cost = right.cost + hashCost*right.rows + leftRows
	default:
		s.cost = right.cost + (hashCost+leftRows)*right.rows
	}
	if scan, own := asScan(right.node); scan != nil && kind != plan.Full && len(conditions) > 0 {
		if a := p.cheapestAccess(scan, own, conditions); a.Range != nil && leftRows*a.cost < s.cost {
			s.lookup, s.cost = a, leftRows*a.cost
		}
	}
	if scan, _ := asVirtualScan(right.node); kind != plan.Full && hasVirtualKeys(scan, conditions) {
		s.keyed, s.cost, s.rows = true, leftRows*keyedRows, min(s.rows, leftRows*keyedRows)
	}
	return s
}

func (s *step) apply(left plan.Node) plan.Node {
	join := &plan.Join{Kind: s.kind, Left: left, Right: s.right.node, Conditions: s.conditions}
	switch {
	case s.lookup != nil:
		scan, _ := asScan(s.right.node)
		join.Right, join.Conditions = s.lookup.apply(scan), nil
	case s.keyed:
		scan, own := asVirtualScan(s.right.node)
		join.Right, join.Conditions = &plan.Filter{Input: scan, Conditions: slices.Concat(s.conditions, own)}, nil
	case !s.lateral:
		join.Hashed = true
		join.LeftKeys, join.RightKeys, join.Conditions = plan.Equalities(s.conditions, plan.Defined(left), s.right.defines)
	}
	return join
}
