package binder

import (
	"math"
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/internal/binder/typing"
	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/plan"
	"github.com/cgsql/cgsql/internal/types"
)

// array binds ARRAY[...]. If it is being cast, target is the array type that it is cast to.
func (b *binder) array(s *scope, n *pg.A_ArrayExpr, target *types.Type) *plan.Expr {
	elements := make([]*plan.Expr, len(n.Elements))
	for i, element := range n.Elements {
		if inner := element.GetAArrayExpr(); inner != nil {
			elements[i] = b.array(s, inner, target)
		} else {
			elements[i] = b.expr(s, element)
		}
	}
	if target != nil {
		to := target.Elem
		if slices.ContainsFunc(elements, func(e *plan.Expr) bool { return e.Type.Elem != nil }) {
			to = target
		}
		for i, element := range elements {
			elements[i] = b.explicit(element, to, types.NoModifier, element.Location)
		}
		return plan.New(plan.MakeArray, target, elements...)
	}
	if len(elements) == 0 {
		fail(pgerr.New(pgerr.IndeterminateDatatype, "cannot determine type of empty array").
			WithHint("Explicitly cast to the desired type, for example ARRAY[]::integer[].").At(n.Location))
	}
	e := b.unified(plan.MakeArray, "ARRAY", elements)
	e.Type = arrayOver(e.Type)
	return e
}

// arrayOver returns the type of an array of t, which for arrays is one with more dimensions.
func arrayOver(t *types.Type) *types.Type {
	if t.Elem != nil {
		return t
	}
	return must(typing.ArrayOf(t))
}

// indirection applies subscripts and field selections.
func (b *binder) indirection(s *scope, e *plan.Expr, steps []*pg.Node) *plan.Expr {
	for len(steps) > 0 {
		indices := leadingIndices(steps)
		switch {
		case len(indices) > 0:
			e, steps = b.subscript(s, e, indices), steps[len(indices):]
		case steps[0].GetAStar() != nil:
			fail(pgerr.New(pgerr.FeatureNotSupported, "row expansion via \"*\" is not supported here").At(e.Location))
		default:
			e, steps = selectField(e, steps[0].GetString_().Sval), steps[1:]
		}
	}
	return e
}

func leadingIndices(steps []*pg.Node) (indices []*pg.A_Indices) {
	for _, step := range steps {
		if step.GetAIndices() == nil {
			break
		}
		indices = append(indices, step.GetAIndices())
	}
	return indices
}

func (b *binder) subscript(s *scope, array *plan.Expr, indices []*pg.A_Indices) *plan.Expr {
	slicing := slices.ContainsFunc(indices, func(i *pg.A_Indices) bool { return i.IsSlice })
	switch {
	case array.Type == types.JSONB.Type && slicing:
		fail(pgerr.New(pgerr.DatatypeMismatch, "jsonb subscript does not support slices").At(array.Location))
	case array.Type == types.JSONB.Type:
		for _, index := range indices {
			array = b.operator("->", array.Location, array, b.known(b.expr(s, index.Uidx)))
		}
		return array
	case array.Type == types.Name.Type && !slicing && len(indices) == 1:
		return b.function("name_subscript", array, b.index(s, indices[0].Uidx, 0))
	case array.Type.Elem == nil:
		fail(pgerr.New(pgerr.DatatypeMismatch, "cannot subscript type %s because it does not support subscripting", array.Type).At(array.Location))
	case len(indices) > types.MaxDims:
		fail(pgerr.New(pgerr.ProgramLimitExceeded, "number of array dimensions (%d) exceeds the maximum allowed (%d)", len(indices), types.MaxDims))
	}
	e := plan.New(plan.Subscript, array.Type.Elem, array)
	e.Modifier, e.Fields, e.Location = array.Modifier, array.Fields, array.Location
	for _, index := range indices {
		if index.IsSlice {
			e.Args = append(e.Args, b.index(s, index.Lidx, math.MinInt32))
		} else if slicing {
			e.Args = append(e.Args, intConst(1))
		}
		e.Args = append(e.Args, b.index(s, index.Uidx, math.MaxInt32))
	}
	if slicing {
		e.Op, e.Type = plan.Slice, array.Type
	}
	return e
}

func (b *binder) index(s *scope, node *pg.Node, missing int) *plan.Expr {
	if node == nil {
		return intConst(missing)
	}
	e := b.expr(s, node)
	if !typing.CanCoerce(e.Type, types.Int4.Type, builtin.Assignment) {
		fail(pgerr.New(pgerr.DatatypeMismatch, "array subscript must have type integer").At(e.Location))
	}
	return b.argument(e, types.Int4.Type, "a subscript")
}
