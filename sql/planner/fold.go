package planner

import (
	"slices"

	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/plan"
)

// foldConstants computes what depends on nothing, and simplifies the logic around it.
func (p *planner) foldConstants() {
	p.eachQuery(func(q *plan.Query) {
		for i, output := range q.Outputs {
			q.Outputs[i] = p.fold(output)
		}
		plan.Walk(q.Root, func(n plan.Node) {
			if _, ok := n.(*plan.Values); ok {
				return // each cell is computed once anyway
			}
			for _, e := range n.Parts().Exprs {
				*e = p.fold(*e)
			}
		})
	})
}

func (p *planner) fold(e *plan.Expr) *plan.Expr {
	if len(e.Args) == 0 {
		return e
	}
	e = e.WithArgs(p.fold)
	switch {
	case e.Op == plan.And || e.Op == plan.Or:
		return foldLogic(e)
	case e.Op == plan.Not && e.Args[0].Op == plan.Not:
		return e.Args[0].Args[0]
	case !isFoldable(e):
		return e
	}
	value, err := p.env.Evaluate(e)
	if err != nil {
		return e // it fails when and if it is reached
	}
	folded := plan.NewConst(e.Type, value)
	folded.Modifier, folded.Fields = e.Modifier, e.Fields
	return folded
}

func isFoldable(e *plan.Expr) bool {
	inputs := e.Args
	if e.Op == plan.MapArray {
		inputs = inputs[:1]
	}
	return !slices.ContainsFunc(inputs, func(arg *plan.Expr) bool { return arg.Op != plan.Const }) && !e.Any(func(part *plan.Expr) bool {
		return part.Op == plan.CastViaText || part.Query != nil ||
			part.Func != nil && (part.Func.Volatility != builtin.Immutable || part.Func.Scalar == nil)
	})
}

// foldLogic flattens an AND or OR, and removes the constants that are not NULL.
func foldLogic(e *plan.Expr) *plan.Expr {
	deciding := e.Op == plan.Or
	var args []*plan.Expr
	for _, arg := range e.Args {
		switch {
		case arg.Op == e.Op:
			args = append(args, arg.Args...)
		case arg.Op != plan.Const || arg.Value.IsNull():
			args = append(args, arg)
		case arg.Value.Bool() == deciding:
			return arg
		}
	}
	if deciding {
		return plan.NewOr(args...)
	}
	return plan.NewAnd(args...)
}
