package binder

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/internal/binder/typing"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/plan"
	"github.com/cgsql/cgsql/internal/types"
)

func symbolOf(name []*pg.Node) string { return name[len(name)-1].GetString_().GetSval() }

// operation binds an operator and the constructs that the grammar files with them.
func (b *binder) operation(s *scope, n *pg.A_Expr) *plan.Expr {
	symbol := symbolOf(n.Name)
	if n.Lexpr == nil {
		return b.operator(symbol, n.Location, b.expr(s, n.Rexpr))
	}
	if link := n.Rexpr.GetSubLink(); n.Kind == pg.A_Expr_Kind_AEXPR_OP && n.Lexpr.GetRowExpr() != nil &&
		link.GetSubLinkType() == pg.SubLinkType_EXPR_SUBLINK {
		return b.compareWithRowOf(s, symbol, b.expr(s, n.Lexpr), link)
	}
	left := b.expr(s, n.Lexpr)
	switch n.Kind {
	case pg.A_Expr_Kind_AEXPR_OP_ANY:
		return b.quantified(plan.AnyElement, symbol, n.Location, left, b.expr(s, n.Rexpr))
	case pg.A_Expr_Kind_AEXPR_OP_ALL:
		return b.quantified(plan.AllElement, symbol, n.Location, left, b.expr(s, n.Rexpr))
	case pg.A_Expr_Kind_AEXPR_DISTINCT, pg.A_Expr_Kind_AEXPR_NOT_DISTINCT:
		return negateIf(n.Kind == pg.A_Expr_Kind_AEXPR_NOT_DISTINCT, b.distinctFrom(n.Location, left, b.expr(s, n.Rexpr)))
	case pg.A_Expr_Kind_AEXPR_NULLIF:
		e := b.operator("=", n.Location, left, b.expr(s, n.Rexpr))
		e.Op, e.Type, e.Modifier = plan.NullIf, e.Args[0].Type, e.Args[0].Modifier
		return e
	case pg.A_Expr_Kind_AEXPR_IN:
		return b.inList(symbol, n.Location, left, b.exprs(s, n.Rexpr.GetList().Items))
	case pg.A_Expr_Kind_AEXPR_BETWEEN, pg.A_Expr_Kind_AEXPR_NOT_BETWEEN,
		pg.A_Expr_Kind_AEXPR_BETWEEN_SYM, pg.A_Expr_Kind_AEXPR_NOT_BETWEEN_SYM:
		return b.between(s, n, left)
	}
	return b.binary(symbol, n.Location, left, b.expr(s, n.Rexpr))
}

func (b *binder) operator(symbol string, location int32, args ...*plan.Expr) *plan.Expr {
	e, err := b.Operator(symbol, args...)
	if err != nil {
		fail(pgerr.From(err).At(location))
	}
	e.Location = location
	return e
}

// binary is operator, but compares two row constructors field by field.
func (b *binder) binary(symbol string, location int32, left, right *plan.Expr) *plan.Expr {
	if isRowConstructor(left) && isRowConstructor(right) {
		return b.compareRows(symbol, location, typing.LooseFields(left), typing.LooseFields(right))
	}
	return b.operator(symbol, location, left, right)
}

func (b *binder) distinctFrom(location int32, left, right *plan.Expr) *plan.Expr {
	isNull := func(e *plan.Expr) bool { return e.Op == plan.Const && e.Value.IsNull() }
	switch {
	case isNull(right):
		return plan.NewNot(plan.NewIsNull(left))
	case isNull(left):
		return plan.NewNot(plan.NewIsNull(right))
	case isRowConstructor(left) && isRowConstructor(right):
		return plan.NewOr(pairwise(typing.LooseFields(left), typing.LooseFields(right), location, func(l, r *plan.Expr) *plan.Expr {
			return b.distinctFrom(location, l, r)
		})...)
	}
	e := b.operator("=", location, left, right)
	e.Op = plan.IsDistinct
	return e
}

// quantified binds left op ANY (array) and left op ALL (array).
func (b *binder) quantified(op plan.Op, symbol string, location int32, left, array *plan.Expr) *plan.Expr {
	element := array.Type.Elem
	if typing.IsUnknown(array) {
		element = array.Type
	} else if element == nil {
		fail(pgerr.New(pgerr.WrongObjectType, "op ANY/ALL (array) requires array on right side").At(location))
	}
	fn, operands, err := typing.Operands(symbol, left.Type, element)
	if err != nil {
		fail(pgerr.From(err).At(location))
	}
	if fn.Result != types.Bool.Type {
		fail(pgerr.New(pgerr.WrongObjectType, "op ANY/ALL (array) requires operator to yield boolean").At(location))
	}
	if operands[1] != element || typing.IsUnknown(array) {
		array = must(b.Implicit(array, must(typing.ArrayOf(operands[1]))))
	}
	e := plan.New(op, fn.Result, must(b.Implicit(left, operands[0])), array)
	e.Func = fn
	return e
}

// inList binds IN, whose symbol is =, and NOT IN, whose symbol is <>.
// Items with a common type become one array, which an index or a hash table can serve.
func (b *binder) inList(symbol string, location int32, left *plan.Expr, items []*plan.Expr) *plan.Expr {
	quantifier, connect := plan.AnyElement, plan.NewOr
	if symbol == "<>" {
		quantifier, connect = plan.AllElement, plan.NewAnd
	}
	common, conflict := typing.Common(typing.TypesOf(append([]*plan.Expr{left}, items...)))
	readsRow := func(e *plan.Expr) bool { return !plan.Reads(e).IsEmpty() }
	if len(items) > 1 && conflict < 0 && common.Array != nil && !common.IsRecord() && !slices.ContainsFunc(items, readsRow) {
		for i, item := range items {
			items[i] = must(b.Implicit(item, common))
		}
		return b.quantified(quantifier, symbol, location, left, plan.New(plan.MakeArray, common.Array, items...))
	}
	if len(items) == 1 {
		return b.binary(symbol, location, left, items[0])
	}
	return b.shared(left, func(left *plan.Expr) *plan.Expr {
		for i, item := range items {
			items[i] = b.binary(symbol, location, left, item)
		}
		return connect(items...)
	})
}

func (b *binder) between(s *scope, n *pg.A_Expr, subject *plan.Expr) *plan.Expr {
	negated := n.Kind == pg.A_Expr_Kind_AEXPR_NOT_BETWEEN || n.Kind == pg.A_Expr_Kind_AEXPR_NOT_BETWEEN_SYM
	symmetric := n.Kind == pg.A_Expr_Kind_AEXPR_BETWEEN_SYM || n.Kind == pg.A_Expr_Kind_AEXPR_NOT_BETWEEN_SYM
	ends := b.exprs(s, n.Rexpr.GetList().Items)
	return b.shared(subject, func(subject *plan.Expr) *plan.Expr {
		within := func(low, high *plan.Expr) *plan.Expr {
			return plan.NewAnd(b.binary(">=", n.Location, subject, low), b.binary("<=", n.Location, subject, high))
		}
		if !symmetric {
			return negateIf(negated, within(ends[0], ends[1]))
		}
		return b.shared(ends[0], func(first *plan.Expr) *plan.Expr {
			return b.shared(ends[1], func(second *plan.Expr) *plan.Expr {
				return negateIf(negated, plan.NewOr(within(first, second), within(second, first)))
			})
		})
	})
}
