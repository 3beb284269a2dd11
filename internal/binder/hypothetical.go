package binder

import (
	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/plan"
	"github.com/cgsql/cgsql/internal/types"
)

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
