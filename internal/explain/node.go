package explain

import (
	"fmt"
	"strings"

	"github.com/cgsql/cgsql/internal/plan"
	"github.com/cgsql/cgsql/sql/parser"
)

// A describer turns one statement's nodes into steps.
type describer struct {
	Request
	qualify  bool                    // column names need their table's
	computed map[plan.Col]*plan.Expr // the columns that are shown as what they compute
	subplans map[*plan.Query]int
	pending  []*plan.Query // the subqueries named since the last step was finished
}

func (r Request) describe() *step {
	d := &describer{Request: r, computed: map[plan.Col]*plan.Expr{}, subplans: map[*plan.Query]int{}}
	tables := map[string]bool{}
	for _, c := range r.Statement.Columns {
		tables[c.Qualifier] = true
	}
	delete(tables, "")
	d.qualify = len(tables) > 1 || r.Verbose
	return d.query(&r.Statement.Query)
}

func (d *describer) query(q *plan.Query) *step {
	s := d.node(q.Root)
	if outputs := d.list(q.Outputs); d.Verbose {
		s.add("Output", outputs)
	}
	return d.finish(s)
}

func (d *describer) node(n plan.Node) *step {
	if filter, ok := n.(*plan.Filter); ok { // shown as a line of the node that it filters
		s := d.node(filter.Input)
		s.add("Filter", d.conjunction(filter.Conditions))
		if before, after := d.Report(s.node), d.Report(n); d.Analyze && after.Loops > 0 {
			s.add("Rows Removed by Filter", (before.Rows-after.Rows)/after.Loops)
		}
		s.node = n
		return d.finish(s)
	}
	s := &step{node: n}
	for _, input := range n.Parts().Inputs {
		s.inputs = append(s.inputs, d.node(*input))
	}
	d.fill(s)
	if s.title == "" {
		s.title = s.kind
	}
	for _, e := range n.Parts().Exprs {
		(*e).Subqueries(func(e *plan.Expr) { d.subplan(e.Query) })
	}
	return d.finish(s)
}

// finish puts the subqueries that s has named under it.
func (d *describer) finish(s *step) *step {
	pending := d.pending
	d.pending = nil
	for _, q := range pending {
		sub := d.query(q)
		sub.role = fmt.Sprintf("SubPlan %d", d.subplans[q])
		s.inputs = append(s.inputs, sub)
	}
	return s
}

func (d *describer) subplan(q *plan.Query) string {
	if d.subplans[q] == 0 {
		d.subplans[q], d.pending = len(d.subplans)+1, append(d.pending, q)
	}
	return fmt.Sprintf("SubPlan %d", d.subplans[q])
}

// add appends a property, unless it is empty.
func (s *step) add(name string, value any) {
	if list, ok := value.([]string); ok && len(list) == 0 {
		return
	}
	if text, ok := value.(string); !ok || text != "" {
		s.properties = append(s.properties, property{name, value})
	}
}

// on titles a step that reads or writes a relation.
func (s *step) on(kind, verb, name, alias string) {
	s.kind, s.title = kind, verb+" on "+parser.QuoteIdentifier(name)
	if alias != name {
		s.title += " " + parser.QuoteIdentifier(alias)
	}
	s.identity = append(s.identity, property{"Relation Name", name}, property{"Alias", alias})
}

var setKinds = [...]string{"Append", "Intersect", "Intersect All", "Except", "Except All"}

func (d *describer) fill(s *step) {
	switch n := s.node.(type) {
	case *plan.Scan:
		d.scan(s, n)
	case *plan.VirtualScan:
		s.on("Virtual Scan", "Virtual Scan", n.Table.Name, n.Alias)
	case *plan.CTEScan:
		s.on("CTE Scan", "CTE Scan", n.Name, n.Name)
	case *plan.Values:
		if s.kind = "Values Scan"; len(n.Cols) == 0 {
			s.kind = "Result"
		}
	case *plan.FunctionScan:
		s.kind = "Function Scan"
		for _, f := range n.Funcs {
			s.add("Function Call", d.expr(f.Call))
		}
	case *plan.Project:
		s.kind = "Result"
		s.add("Computes", d.list(n.Exprs))
		d.define(n.Cols, n.Exprs)
	case *plan.Join:
		d.join(s, n)
	case *plan.Sort:
		d.sort(s, n)
	case *plan.Distinct:
		s.kind = "Unique"
		s.add("Key", d.list(n.Keys))
	case *plan.Limit:
		s.kind = "Limit"
	case *plan.Aggregate:
		d.aggregate(s, n)
	case *plan.Window:
		s.kind = "WindowAgg"
		for _, call := range n.Calls {
			d.computed[call.Col] = call.Call
		}
	case *plan.SetOp:
		s.kind = setKinds[n.Kind]
	case *plan.With:
		s.kind, s.inputs[0].role = "With", "CTE "+parser.QuoteIdentifier(n.Name)
	case *plan.Recursive:
		s.kind = "Recursive Union"
	case *plan.Lock:
		s.kind = "LockRows"
	case *plan.Write:
		s.on("ModifyTable", operation(n), n.Table.Name, n.Table.Name)
		s.identity = append(s.identity, property{"Operation", operation(n)})
	}
}

func (d *describer) define(cols []plan.Col, exprs []*plan.Expr) {
	for i, c := range cols {
		d.computed[c] = exprs[i]
	}
}

func operation(n *plan.Write) string {
	switch {
	case n.Once:
		return "Merge"
	case len(n.Matched) == 0:
		return "Insert"
	case n.Matched[0].Kind == plan.DoDelete:
		return "Delete"
	}
	return "Update"
}

func (d *describer) join(s *step, n *plan.Join) {
	kind := [...]string{"Inner", "Left", "Full", "Semi", "Anti"}[n.Kind]
	s.identity = []property{{"Join Type", kind}}
	if s.kind = "Nested Loop"; len(n.LeftKeys) > 0 {
		s.kind = "Hash Join"
	}
	if n.Kind != plan.Inner {
		s.title = strings.TrimSuffix(s.kind, " Join") + " " + kind + " Join"
	}
	var keys []string
	for i, key := range n.LeftKeys {
		keys = append(keys, "("+d.expr(key)+" = "+d.expr(n.RightKeys[i])+")")
	}
	s.add("Hash Cond", joinWith("AND", keys))
	s.add("Join Filter", d.conjunction(n.Conditions))
}

func (d *describer) sort(s *step, n *plan.Sort) {
	if s.kind = "Sort"; n.Top.Count != nil {
		s.title = "Top-N Sort"
	}
	var keys []string
	for _, key := range n.Keys {
		text := d.expr(key.Expr)
		if key.Descending {
			text += " DESC"
		}
		if key.NullsFirst != key.Descending {
			text += map[bool]string{true: " NULLS FIRST", false: " NULLS LAST"}[key.NullsFirst]
		}
		keys = append(keys, text)
	}
	s.add("Sort Key", keys)
	if spilled := d.Report(n).Spilled; spilled > 0 {
		s.add("Sort Method", fmt.Sprintf("external merge  Disk: %dkB", spilled>>10))
	}
}

func (d *describer) aggregate(s *step, n *plan.Aggregate) {
	if s.kind = "Aggregate"; len(n.Keys) > 0 {
		s.title = "HashAggregate"
	}
	s.add("Group Key", d.list(n.Keys))
	if len(n.Sets) > 1 {
		s.add("Grouping Sets", len(n.Sets))
	}
	d.define(n.KeyCols, n.Keys)
	for _, call := range n.Calls {
		d.computed[call.Col] = call.Call
	}
}
