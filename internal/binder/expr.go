package binder

import (
	"cmp"
	"math"
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/internal/binder/typing"
	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/pgcatalog"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/plan"
	"github.com/cgsql/cgsql/internal/types"
)

func (b *binder) expr(s *scope, node *pg.Node) *plan.Expr {
	b.descend()
	e := b.exprByKind(s, node)
	b.ascend()
	if b.env.Notes != nil {
		b.env.Notes.Exprs[node] = e
	}
	return e
}

func (b *binder) exprByKind(s *scope, node *pg.Node) *plan.Expr {
	switch n := node.Node.(type) {
	case *pg.Node_AConst:
		return at(n.AConst.Location, b.literal(n.AConst))
	case *pg.Node_ParamRef:
		return at(n.ParamRef.Location, b.param(n.ParamRef))
	case *pg.Node_ColumnRef:
		return at(n.ColumnRef.Location, b.columnRef(s, n.ColumnRef).expr)
	case *pg.Node_TypeCast:
		return b.cast(s, n.TypeCast)
	case *pg.Node_AExpr:
		return at(n.AExpr.Location, b.operation(s, n.AExpr))
	case *pg.Node_BoolExpr:
		return at(n.BoolExpr.Location, b.logic(s, n.BoolExpr))
	case *pg.Node_NullTest:
		return at(n.NullTest.Location, b.nullTest(s, n.NullTest))
	case *pg.Node_BooleanTest:
		return at(n.BooleanTest.Location, b.booleanTest(s, n.BooleanTest))
	case *pg.Node_CaseExpr:
		return at(n.CaseExpr.Location, b.caseExpr(s, n.CaseExpr))
	case *pg.Node_CoalesceExpr:
		return at(n.CoalesceExpr.Location, b.unified(plan.Coalesce, "COALESCE", b.exprs(s.withoutSets("COALESCE"), n.CoalesceExpr.Args)))
	case *pg.Node_MinMaxExpr:
		return at(n.MinMaxExpr.Location, b.extreme(s, n.MinMaxExpr))
	case *pg.Node_FuncCall:
		return at(n.FuncCall.Location, b.call(s, n.FuncCall))
	case *pg.Node_SqlvalueFunction:
		return at(n.SqlvalueFunction.Location, b.sessionValue(n.SqlvalueFunction))
	case *pg.Node_GroupingFunc:
		return at(n.GroupingFunc.Location, b.grouping(s, n.GroupingFunc))
	case *pg.Node_SubLink:
		return at(n.SubLink.Location, b.subquery(s, n.SubLink))
	case *pg.Node_AArrayExpr:
		return at(n.AArrayExpr.Location, b.array(s, n.AArrayExpr, nil))
	case *pg.Node_RowExpr:
		return at(n.RowExpr.Location, b.row(s, n.RowExpr))
	case *pg.Node_AIndirection:
		return b.indirection(s, b.expr(s, n.AIndirection.Arg), n.AIndirection.Indirection)
	case *pg.Node_CollateClause:
		return b.collate(s, n.CollateClause)
	case *pg.Node_SetToDefault:
		fail(pgerr.New(pgerr.SyntaxError, "DEFAULT is not allowed in this context").At(n.SetToDefault.Location))
	}
	if plain := plainJSON(node); plain != nil {
		return b.expr(s, plain)
	}
	fail(pgerr.Unsupported("the expression %s", NodeName(node)))
	return nil
}

func (b *binder) exprs(s *scope, nodes []*pg.Node) []*plan.Expr {
	exprs := make([]*plan.Expr, len(nodes))
	for i, node := range nodes {
		exprs[i] = b.expr(s, node)
	}
	return exprs
}

// at returns a copy of e that errors will point to.
func at(location int32, e *plan.Expr) *plan.Expr {
	placed := *e
	placed.Location = location
	return &placed
}

func (b *binder) known(e *plan.Expr) *plan.Expr { return must(b.Known(e)) }

// argument converts e to the one type that a construct such as WHERE or LIMIT takes.
func (b *binder) argument(e *plan.Expr, t *types.Type, construct string) *plan.Expr {
	if !typing.CanCoerce(e.Type, t, builtin.Assignment) {
		fail(pgerr.New(pgerr.DatatypeMismatch, "argument of %s must be type %s, not type %s", construct, t, e.Type).At(e.Location))
	}
	return must(b.Coerce(e, t, types.NoModifier, builtin.Assignment))
}

// condition binds a boolean expression. Without a node it returns nil.
func (b *binder) condition(s *scope, node *pg.Node, construct string) *plan.Expr {
	if node == nil {
		return nil
	}
	return b.argument(b.expr(s, node), types.Bool.Type, construct)
}

// shared gives body a stand-in for e that it may use many times.
func (b *binder) shared(e *plan.Expr, body func(*plan.Expr) *plan.Expr) *plan.Expr {
	if e.IsSmall() && !e.IsVolatile() || b.env.Notes != nil { // a plan with notes is not run
		return body(e)
	}
	b.lets++
	subject := plan.New(plan.Subject, e.Type)
	subject.N, subject.Modifier, subject.Fields = b.lets, e.Modifier, e.Fields
	result := body(subject)
	let := plan.New(plan.Let, result.Type, e, result)
	let.N, let.Modifier, let.Fields = subject.N, result.Modifier, result.Fields
	return let
}

func (b *binder) literal(n *pg.A_Const) *plan.Expr {
	switch v := n.Val.(type) {
	case *pg.A_Const_Ival:
		return intConst(int(v.Ival.Ival))
	case *pg.A_Const_Boolval:
		return plan.NewBool(v.Boolval.Boolval)
	case *pg.A_Const_Sval:
		return plan.NewConst(types.Unknown.Type, types.NewString(v.Sval.Sval))
	case *pg.A_Const_Fval:
		for _, t := range []*types.Type{types.Int4.Type, types.Int8.Type} {
			if value, err := t.Parse(b.Format, v.Fval.Fval); err == nil {
				return plan.NewConst(t, value)
			}
		}
		return b.typedLiteral(types.Numeric.Type, v.Fval.Fval, n.Location)
	case *pg.A_Const_Bsval:
		return b.typedLiteral(types.Bit.Type, v.Bsval.Bsval, n.Location)
	}
	return ofType(types.Unknown.Type)
}

func (b *binder) typedLiteral(t *types.Type, text string, location int32) *plan.Expr {
	return must(b.Implicit(at(location, plan.NewConst(types.Unknown.Type, types.NewString(text))), t))
}

func intConst(n int) *plan.Expr { return plan.NewConst(types.Int4.Type, types.NewInt(int64(n))) }

func (b *binder) param(n *pg.ParamRef) *plan.Expr {
	number := int(n.Number)
	if b.env.arguments != nil && 1 <= number && number <= len(b.env.arguments) {
		return b.env.arguments[number-1]
	}
	if number < 1 || number > math.MaxUint16 || len(b.expanding) > 0 || number > len(b.Params) && !b.env.MoreParams {
		fail(pgerr.New(pgerr.UndefinedParameter, "there is no parameter $%d", number).At(n.Location))
	}
	for len(b.Params) < number {
		b.Params = append(b.Params, nil)
	}
	e := plan.New(plan.Param, cmp.Or(b.Params[number-1], types.Unknown.Type))
	e.N = number - 1
	return e
}

func (b *binder) cast(s *scope, n *pg.TypeCast) *plan.Expr {
	t := b.resolveType(n.TypeName)
	var e *plan.Expr
	if elements := n.Arg.GetAArrayExpr(); elements != nil && t.DataType().Elem != nil {
		e = b.array(s, elements, t.DataType())
	} else {
		e = b.expr(s, n.Arg)
	}
	return b.conformed(b.explicit(e, t.DataType(), t.Modifier, n.Location), t)
}

func (b *binder) explicit(e *plan.Expr, t *types.Type, modifier int32, location int32) *plan.Expr {
	if t == types.Bit.Type && (e.Type == types.Int4.Type || e.Type == types.Int8.Type) {
		// The one cast that needs its modifier: it keeps the low bits, where a string keeps the first.
		e = b.function("bit", e, plan.NewConst(types.Int4.Type, types.NewInt(int64(max(modifier, 1)))))
	}
	if !typing.CanCoerce(e.Type, t, builtin.Explicit) {
		fail(pgerr.New(pgerr.CannotCoerce, "cannot cast type %s to %s", e.Type, t).At(location))
	}
	if e.Type == t && modifier == types.NoModifier && e.Modifier != modifier {
		return plan.New(plan.Relabel, t, e)
	}
	return must(b.Coerce(e, t, modifier, builtin.Explicit))
}

// CheckCollation accepts the names of the one collation there is, which compares bytes.
func CheckCollation(name []*pg.Node) error {
	last := Names(name)[len(name)-1]
	if !pgcatalog.IsCollation(last) {
		return pgerr.New(pgerr.UndefinedObject, "collation \"%s\" for encoding \"UTF8\" does not exist", last)
	}
	return nil
}

func (b *binder) collate(s *scope, n *pg.CollateClause) *plan.Expr {
	e := b.expr(s, n.Arg)
	if err := CheckCollation(n.Collname); err != nil {
		fail(pgerr.From(err).At(n.Location))
	}
	if t := e.Type; t.Category != types.StringCategory && !typing.IsUnknown(e) && (t.Elem == nil || t.Elem.Category != types.StringCategory) {
		fail(pgerr.New(pgerr.DatatypeMismatch, "collations are not supported by type %s", t).At(n.Location))
	}
	return e
}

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
	domain := args[0].Domain
	if slices.ContainsFunc(args, func(arg *plan.Expr) bool { return arg.Domain != domain }) {
		domain = 0
	}
	modifier := must(b.Unify(construct, args))
	e := plan.New(op, args[0].Type, args...)
	if e.Modifier = modifier; op != plan.MakeArray {
		e.Domain = domain
	}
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
