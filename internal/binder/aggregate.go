package binder

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/plan"
	"github.com/cgsql/cgsql/internal/types"
)

func (b *binder) aggregateCall(s *scope, n *pg.FuncCall, call *plan.Expr, order []plan.SortKey) *plan.Expr {
	result := b.addAggregate(s, b.decorate(s, n, call, order), n.Location)
	if owner := b.owners[result.Col]; n.AggWithinGroup {
		owner.direct = append(owner.direct, call.Args[:len(n.Args)]...)
	}
	return result
}

// addAggregate gives a call to the query that it belongs to, and returns a reference to its result.
func (b *binder) addAggregate(s *scope, aggregate *plan.AggregateCall, location int32) *plan.Expr {
	reads := readsOf(aggregate)
	owner := b.levelOf(s, reads)
	if !owner.clause.aggregates {
		fail(pgerr.New(pgerr.GroupingError, "aggregate functions are not allowed in %s", owner.clause.name).At(location))
	}
	switch block := owner.block; {
	case slices.ContainsFunc(block.aggregates, func(a *plan.AggregateCall) bool { return reads.Has(a.Col) }):
		fail(pgerr.New(pgerr.GroupingError, "aggregate function calls cannot be nested").At(location))
	case reads.Overlaps(block.windowCols()):
		fail(pgerr.New(pgerr.GroupingError, "aggregate function calls cannot contain window function calls").At(location))
	case reads.Overlaps(block.setCols()):
		fail(pgerr.New(pgerr.FeatureNotSupported, "aggregate function calls cannot contain set-returning function calls").At(location))
	}
	if i := slices.IndexFunc(owner.block.aggregates, func(a *plan.AggregateCall) bool { return sameCall(a, aggregate) }); i >= 0 {
		return resultOf(owner.block.aggregates[i])
	}
	aggregate.Col = b.newColumn("", aggregate.Call.Func.Name, aggregate.Call).Col
	b.owners[aggregate.Col] = owner.block
	owner.block.aggregates = append(owner.block.aggregates, aggregate)
	return resultOf(aggregate)
}

func resultOf(call *plan.AggregateCall) *plan.Expr {
	ref := plan.NewColumn(call.Col, call.Call.Type)
	ref.Fields = call.Call.Fields
	return ref
}

// decorate adds DISTINCT, ORDER BY and FILTER to a call.
func (b *binder) decorate(s *scope, n *pg.FuncCall, call *plan.Expr, order []plan.SortKey) *plan.AggregateCall {
	fn := call.Func
	switch {
	case fn.OrderedSet && !n.AggWithinGroup:
		fail(pgerr.New(pgerr.WrongObjectType, "WITHIN GROUP is required for ordered-set aggregate %s", fn.Name).At(n.Location))
	case n.AggWithinGroup && !fn.OrderedSet:
		fail(pgerr.New(pgerr.WrongObjectType, "%s is not an ordered-set aggregate, so it cannot have WITHIN GROUP", fn.Name).At(n.Location))
	case fn.Aggregate != nil && len(call.Args) == 0 && !n.AggStar:
		fail(pgerr.New(pgerr.WrongObjectType, "%s(*) must be used to call a parameterless aggregate function", fn.Name).At(n.Location))
	}
	if n.AggDistinct {
		for _, arg := range call.Args {
			checkEquality(arg)
		}
		for _, key := range order {
			if !slices.ContainsFunc(call.Args, func(arg *plan.Expr) bool { return plan.Equal(arg.Bare(), key.Expr.Bare()) }) {
				fail(pgerr.New(pgerr.InvalidColumnReference, "in an aggregate with DISTINCT, ORDER BY expressions must appear in argument list").At(key.Expr.Location))
			}
		}
	}
	return &plan.AggregateCall{Call: call, Distinct: n.AggDistinct, Order: order, Filter: b.condition(s.plain("FILTER"), n.AggFilter, "FILTER")}
}

func readsOf(call *plan.AggregateCall) plan.ColSet {
	exprs := append(keyExprs(call.Order), call.Call)
	if call.Filter != nil {
		exprs = append(exprs, call.Filter)
	}
	return plan.Reads(exprs...)
}

func sameCall(a, b *plan.AggregateCall) bool {
	return plan.Equal(a.Call, b.Call) && a.Distinct == b.Distinct && sameOrder(a.Order, b.Order) && sameOptional(a.Filter, b.Filter)
}

func sameOptional(a, b *plan.Expr) bool { return a == b || a != nil && b != nil && plan.Equal(a, b) }

// levelOf returns the scope of the query that an aggregate belongs to: the
// nearest one whose columns it reads, or its own if it reads none.
func (b *binder) levelOf(s *scope, reads plan.ColSet) *scope {
	for level := s; level != nil; level = level.outer {
		for c := range reads.All() {
			if level.block != nil && b.owners[c] == level.block {
				return level
			}
		}
	}
	return s
}

func isHypothetical(name string) bool {
	return name == "rank" || name == "dense_rank" || name == "percent_rank" || name == "cume_dist"
}

// hypothetical binds rank(values) WITHIN GROUP (ORDER BY keys) and its kin.
// Each is arithmetic on counts of the rows that sort before the values, so nothing is sorted.
func (b *binder) hypothetical(s *scope, n *pg.FuncCall, name string) *plan.Expr {
	values, order := b.exprs(s, n.Args), b.sortKeys(s, n.AggOrder)
	if n.Over != nil {
		fail(pgerr.New(pgerr.FeatureNotSupported, "OVER is not supported for ordered-set aggregate %s", name).At(n.Location))
	}
	if len(values) != len(order) {
		fail(pgerr.New(pgerr.UndefinedFunction, "function %s needs one argument for each ordering column", name).At(n.Location))
	}
	before, tied := b.sortsBefore(order, values, n.Location)
	filter := b.condition(s.plain("FILTER"), n.AggFilter, "FILTER")
	count := func(condition *plan.Expr, distinct ...*plan.Expr) *plan.Expr {
		if filter != nil {
			condition = plan.NewAnd(filter, condition)
		}
		result := b.addAggregate(s, &plan.AggregateCall{Call: b.function("count", distinct...), Distinct: distinct != nil, Filter: condition}, n.Location)
		owner := b.owners[result.Col]
		owner.direct = append(owner.direct, values...)
		return result
	}
	one := plan.NewConst(types.Int8.Type, types.NewInt(1))
	next := func(e *plan.Expr) *plan.Expr { return b.operator("+", n.Location, e, one) }
	share := func(part, whole *plan.Expr) *plan.Expr {
		return b.operator("/", n.Location, must(b.Implicit(part, types.Float8.Type)), whole)
	}
	switch name {
	case "rank":
		return next(count(before))
	case "dense_rank":
		keys := make([]column, len(order))
		for i, key := range order {
			keys[i].expr = key.Expr
		}
		return next(count(before, makeRow(keys)))
	case "percent_rank":
		return share(count(before), plan.New(plan.Greatest, types.Int8.Type, count(plan.NewBool(true)), one))
	}
	return share(next(count(plan.NewOr(before, tied))), next(count(plan.NewBool(true))))
}

// sortsBefore returns the conditions under which a row sorts before values, and level with them.
func (b *binder) sortsBefore(order []plan.SortKey, values []*plan.Expr, location int32) (before, tied *plan.Expr) {
	before, tied = plan.NewBool(false), plan.NewBool(true)
	for i, key := range order {
		pair := []*plan.Expr{key.Expr, values[i]}
		must(b.Unify("WITHIN GROUP", pair))
		low, high, early, late := pair[0], pair[1], pair[0], pair[1]
		if key.Descending {
			low, high = high, low
		}
		if key.NullsFirst {
			early, late = late, early
		}
		decided := plan.NewOr(b.operator("<", location, low, high), plan.NewAnd(plan.NewNot(plan.NewIsNull(early)), plan.NewIsNull(late)))
		before = plan.NewOr(before, plan.NewAnd(tied, decided))
		tied = plan.NewAnd(tied, plan.NewNot(b.distinctFrom(location, pair[0], pair[1])))
	}
	return before, tied
}

// A groupingCall is GROUPING(args), whose value goes in result.
type groupingCall struct {
	args   []*plan.Expr
	result *plan.Expr
}

func (b *binder) grouping(s *scope, n *pg.GroupingFunc) *plan.Expr {
	if len(n.Args) > 31 {
		fail(pgerr.New(pgerr.TooManyArguments, "GROUPING must have fewer than 32 arguments").At(n.Location))
	}
	args := b.exprs(s, n.Args)
	owner := b.levelOf(s, plan.Reads(args...))
	if !owner.clause.aggregates {
		fail(pgerr.New(pgerr.GroupingError, "grouping operations are not allowed in %s", owner.clause.name).At(n.Location))
	}
	for _, earlier := range owner.block.groupings {
		if slices.EqualFunc(earlier.args, args, plan.Equal) {
			return earlier.result
		}
	}
	call := groupingCall{args, b.newColumn("", "grouping", ofType(types.Int4.Type))}
	owner.block.groupings = append(owner.block.groupings, call)
	return call.result
}

func (blk *block) windowCols() (cols plan.ColSet) {
	for _, w := range blk.windows {
		for _, call := range w.calls {
			cols.Add(call.Col)
		}
	}
	return cols
}

func (blk *block) setCols() (cols plan.ColSet) {
	for _, f := range blk.sets {
		cols.Add(f.Cols...)
	}
	return cols
}

func checkEquality(e *plan.Expr) {
	if e.Type.AppendKey == nil {
		fail(pgerr.New(pgerr.UndefinedFunction, "could not identify an equality operator for type %s", e.Type).At(e.Location))
	}
}
