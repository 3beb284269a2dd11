package binder

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/plan"
	"github.com/cgsql/cgsql/internal/types"
)

const maxGroupingSets = 4096

// A grouping is a bound GROUP BY: its distinct keys, and the keys in each set.
type grouping struct {
	keys []*plan.Expr
	sets [][]int
}

// groupBy returns nil for a query without GROUP BY.
func (b *binder) groupBy(s *scope, list *selection, n *pg.SelectStmt) *grouping {
	if len(n.GroupClause) == 0 {
		return nil
	}
	g := &grouping{sets: [][]int{nil}}
	key := func(node *pg.Node) int {
		e := b.groupKey(s.in(clause{name: "GROUP BY", sets: true}), list, node)
		i := slices.IndexFunc(g.keys, func(key *plan.Expr) bool { return plan.Equal(key, e) })
		if i < 0 {
			i, g.keys = len(g.keys), append(g.keys, e)
		}
		return i
	}
	for _, item := range n.GroupClause {
		g.sets = product(g.sets, expandSets(item, key))
	}
	if n.GroupDistinct {
		slices.SortFunc(g.sets, slices.Compare)
		g.sets = slices.CompactFunc(g.sets, slices.Equal)
	}
	return g
}

// groupKey binds one key. A bare name means an input column before it means an output.
func (b *binder) groupKey(s *scope, list *selection, node *pg.Node) *plan.Expr {
	term := -1
	if ref := node.GetColumnRef(); len(ref.GetFields()) != 1 || s.column(Names(ref.Fields)[0], ref.Location) == nil {
		term = list.namedTerm(node, "GROUP BY")
	}
	var e *plan.Expr
	if term < 0 {
		e = b.known(b.expr(s, node))
	} else {
		e = b.known(list.terms[term].expr)
		list.terms[term].expr = e
	}
	reads := plan.Reads(e)
	if slices.ContainsFunc(s.block.aggregates, func(a *plan.AggregateCall) bool { return reads.Has(a.Col) }) {
		fail(pgerr.New(pgerr.GroupingError, "aggregate functions are not allowed in GROUP BY").At(e.Location))
	}
	if reads.Overlaps(s.block.windowCols()) {
		fail(pgerr.New(pgerr.WindowingError, "window functions are not allowed in GROUP BY").At(e.Location))
	}
	checkEquality(e)
	return e
}

// expandSets returns the grouping sets that one item of GROUP BY stands for.
func expandSets(item *pg.Node, key func(*pg.Node) int) [][]int {
	if row := item.GetRowExpr(); row != nil && row.RowFormat == pg.CoercionForm_COERCE_IMPLICIT_CAST {
		sets := [][]int{nil}
		for _, arg := range row.Args {
			sets = product(sets, expandSets(arg, key))
		}
		return sets
	}
	set := item.GetGroupingSet()
	if set == nil {
		return [][]int{{key(item)}}
	}
	sets := [][]int{nil}
	if set.Kind == pg.GroupingSetKind_GROUPING_SET_SETS {
		sets = nil
	}
	for _, element := range set.Content {
		switch inner := expandSets(element, key); set.Kind {
		case pg.GroupingSetKind_GROUPING_SET_ROLLUP:
			sets = append(product(sets[:1], inner), sets...)
		case pg.GroupingSetKind_GROUPING_SET_CUBE:
			sets = product(sets, append(inner, nil))
		default:
			sets = append(sets, inner...)
		}
	}
	return sets
}

func product(left, right [][]int) [][]int {
	if len(left)*len(right) > maxGroupingSets {
		fail(pgerr.New(pgerr.StatementTooComplex, "too many grouping sets present (maximum %d)", maxGroupingSets))
	}
	var sets [][]int
	for _, l := range left {
		for _, r := range right {
			sets = append(sets, slices.Compact(slices.Sorted(slices.Values(slices.Concat(l, r)))))
		}
	}
	return sets
}

// aggregateStep puts the Aggregate over input. It also returns the rewrite that
// makes an expression read the groups, and rejects one that reads single rows.
func (b *binder) aggregateStep(s *scope, input plan.Node, g *grouping) (plan.Node, func(*plan.Expr) *plan.Expr) {
	if g == nil {
		g = &grouping{sets: [][]int{nil}}
	}
	input = setSteps(input, s.block.takeSetsOf(g.keys))
	rowCols := plan.Defined(input)
	node := &plan.Aggregate{Input: input, Keys: g.keys, Sets: g.sets, Calls: s.block.aggregates}
	var results []*plan.Expr
	for _, key := range g.keys {
		info := plan.ColumnInfo{Name: "key"}
		if key.Op == plan.Column {
			info = b.statement.Columns[key.Col]
		}
		results = append(results, b.newColumn(info.Qualifier, info.Name, key))
		node.KeyCols = append(node.KeyCols, results[len(results)-1].Col)
	}
	determined := determinedCols(s, g)
	regroup := func(e *plan.Expr) *plan.Expr {
		isKey := func(key *plan.Expr) bool { return plan.Equal(key, e) }
		if i := slices.IndexFunc(slices.Concat(node.Keys, node.Dependents), isKey); i >= 0 {
			return results[i]
		}
		if e.Op != plan.Column || !rowCols.Has(e.Col) || b.statement.Columns[e.Col].Type == nil {
			return nil
		}
		info := b.statement.Columns[e.Col]
		if !determined.Has(e.Col) {
			fail(pgerr.New(pgerr.GroupingError, "column \"%s.%s\" must appear in the GROUP BY clause or be used in an aggregate function",
				info.Qualifier, info.Name).At(e.Location))
		}
		result := b.newColumn(info.Qualifier, info.Name, e)
		node.Dependents, node.DependentCols = append(node.Dependents, e), append(node.DependentCols, result.Col)
		results = append(results, result)
		return result
	}
	for _, arg := range s.block.direct {
		arg.Replace(regroup) // only to check it
	}
	return b.groupingStep(node, s.block.groupings), func(e *plan.Expr) *plan.Expr { return e.Replace(regroup) }
}

// takeSetsOf removes and returns the set-returning calls that exprs need.
func (blk *block) takeSetsOf(exprs []*plan.Expr) (taken []plan.SetFunc) {
	needed := plan.Reads(exprs...)
	for i, call := range slices.Backward(slices.Clone(blk.sets)) {
		if slices.ContainsFunc(call.Cols, needed.Has) {
			needed.AddSet(plan.Reads(call.Call))
			taken, blk.sets = append(taken, call), slices.Delete(blk.sets, i, i+1)
		}
	}
	return taken
}

// determinedCols returns the columns of the tables whose primary key is in every grouping set.
func determinedCols(s *scope, g *grouping) (determined plan.ColSet) {
	var always plan.ColSet
	for i, key := range g.keys {
		if key.Op == plan.Column && !slices.ContainsFunc(g.sets, func(set []int) bool { return !slices.Contains(set, i) }) {
			always.Add(key.Col)
		}
	}
	for _, src := range s.sources {
		if src.row != nil && len(src.primaryKey) > 0 && !slices.ContainsFunc(src.primaryKey, func(key catalog.Key) bool {
			return !always.Has(src.row.Col(src.row.Table.Position(key.Column)))
		}) {
			determined.Add(src.row.Cols()...)
		}
	}
	return determined
}

// groupingStep computes each GROUPING call by looking its value up by the row's set.
func (b *binder) groupingStep(node *plan.Aggregate, calls []groupingCall) plan.Node {
	if len(calls) == 0 {
		return node
	}
	set := b.newColumn("", "set", ofType(types.Int4.Type))
	node.SetCol = set.Col
	project := &plan.Project{Input: node}
	for _, call := range calls {
		masks := make([]types.Value, len(node.Sets))
		for _, arg := range call.args {
			key := slices.IndexFunc(node.Keys, func(key *plan.Expr) bool { return plan.Equal(key, arg) })
			if key < 0 {
				fail(pgerr.New(pgerr.GroupingError, "arguments to GROUPING must be grouping expressions of the associated query level").At(arg.Location))
			}
			for i, keys := range node.Sets {
				if masks[i] = types.NewInt(masks[i].Int() << 1); !slices.Contains(keys, key) {
					masks[i] = types.NewInt(masks[i].Int() | 1)
				}
			}
		}
		table := plan.NewConst(types.Int4.Array, types.NewObject(&types.Array{Dims: []types.Dim{{Len: len(masks)}}, Elems: masks}))
		project.Cols = append(project.Cols, call.result.Col)
		project.Exprs = append(project.Exprs, plan.New(plan.Subscript, types.Int4.Type, table, set))
	}
	return project
}
