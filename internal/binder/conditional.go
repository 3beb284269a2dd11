package binder

import (
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/plan"
	"github.com/cgsql/cgsql/internal/types"
)

func (b *binder) logic(s *scope, n *pg.BoolExpr) *plan.Expr {
	word := strings.TrimSuffix(n.Boolop.String(), "_EXPR")
	args := make([]*plan.Expr, len(n.Args))
	for i, arg := range n.Args {
		args[i] = b.condition(s, arg, word)
	}
	switch n.Boolop {
	case pg.BoolExprType_AND_EXPR:
		return plan.NewAnd(args...)
	case pg.BoolExprType_OR_EXPR:
		return plan.NewOr(args...)
	}
	return plan.NewNot(args[0])
}

// nullTest looks inside a record: it is NULL if all of its fields are, and not NULL if none is.
func (b *binder) nullTest(s *scope, n *pg.NullTest) *plan.Expr {
	test := func(parts []*plan.Expr) *plan.Expr {
		if n.Nulltesttype == pg.NullTestType_IS_NULL {
			return allNull(parts)
		}
		tests := make([]*plan.Expr, len(parts))
		for i, part := range parts {
			tests[i] = plan.NewNot(plan.NewIsNull(part))
		}
		return plan.NewAnd(tests...)
	}
	arg := b.expr(s, n.Arg)
	switch {
	case arg.Op == plan.MakeRow:
		return test(arg.Args)
	case arg.Type.IsRecord() && arg.Fields != nil:
		return b.shared(arg, func(record *plan.Expr) *plan.Expr { return test(relation{columns: fieldsOf(record)}.exprs()) })
	}
	return test([]*plan.Expr{arg})
}

func allNull(parts []*plan.Expr) *plan.Expr {
	tests := make([]*plan.Expr, len(parts))
	for i, part := range parts {
		tests[i] = plan.NewIsNull(part)
	}
	return plan.NewAnd(tests...)
}

func (b *binder) booleanTest(s *scope, n *pg.BooleanTest) *plan.Expr {
	words := strings.ReplaceAll(n.Booltesttype.String(), "_", " ")
	test := b.condition(s, n.Arg, words)
	switch {
	case strings.HasSuffix(words, "UNKNOWN"):
		test = plan.NewIsNull(test)
	case strings.HasSuffix(words, "FALSE"):
		test = isTrue(plan.NewNot(test))
	default:
		test = isTrue(test)
	}
	return negateIf(strings.Contains(words, "NOT"), test)
}

func isTrue(e *plan.Expr) *plan.Expr { return plan.New(plan.Coalesce, e.Type, e, plan.NewBool(false)) }

func negateIf(negate bool, e *plan.Expr) *plan.Expr {
	if negate {
		return plan.NewNot(e)
	}
	return e
}

// withoutSets returns the scope inside a construct that may skip its arguments.
func (s *scope) withoutSets(construct string) *scope {
	if !s.clause.sets {
		return s
	}
	inner := s.clause
	inner.name, inner.sets = construct, false
	return s.in(inner)
}

func (b *binder) caseExpr(s *scope, n *pg.CaseExpr) *plan.Expr {
	s = s.withoutSets("CASE")
	if n.Arg == nil {
		return b.caseArms(s, n, func(when *pg.CaseWhen) *plan.Expr { return b.condition(s, when.Expr, "CASE/WHEN") })
	}
	return b.shared(b.known(b.expr(s, n.Arg)), func(subject *plan.Expr) *plan.Expr {
		return b.caseArms(s, n, func(when *pg.CaseWhen) *plan.Expr {
			return b.operator("=", when.Location, subject, b.expr(s, when.Expr))
		})
	})
}

func (b *binder) caseArms(s *scope, n *pg.CaseExpr, condition func(*pg.CaseWhen) *plan.Expr) *plan.Expr {
	var conditions []*plan.Expr
	results := []*plan.Expr{ofType(types.Unknown.Type)} // the default leads the choice of type
	for _, arm := range n.Args {
		conditions = append(conditions, condition(arm.GetCaseWhen()))
		results = append(results, b.expr(s, arm.GetCaseWhen().Result))
	}
	if n.Defresult != nil {
		results[0] = b.expr(s, n.Defresult)
	}
	e := b.unified(plan.Case, "CASE", results)
	e.Args = nil
	for i, test := range conditions {
		e.Args = append(e.Args, test, results[i+1])
	}
	e.Args = append(e.Args, results[0])
	return e
}

// unified converts args to their common type, and returns an expression of that type over them.
func (b *binder) unified(op plan.Op, construct string, args []*plan.Expr) *plan.Expr {
	modifier := must(b.Unify(construct, args))
	e := plan.New(op, args[0].Type, args...)
	e.Modifier = modifier
	for _, arg := range args {
		if e.Fields == nil {
			e.Fields = arg.Fields
		}
	}
	return e
}

func (b *binder) extreme(s *scope, n *pg.MinMaxExpr) *plan.Expr {
	op, construct := plan.Greatest, "GREATEST"
	if n.Op == pg.MinMaxOp_IS_LEAST {
		op, construct = plan.Least, "LEAST"
	}
	e := b.unified(op, construct, b.exprs(s, n.Args))
	if e.Type.Compare == nil {
		fail(pgerr.New(pgerr.UndefinedFunction, "could not identify a comparison function for type %s", e.Type).At(n.Location))
	}
	return e
}
