package typing

import (
	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/plan"
	"github.com/cgsql/cgsql/internal/types"
)

// Common returns the type that values of the given types can all take. If
// there is none, it returns the best so far and the position of the one at odds with it.
func Common(candidates []*types.Type) (common *types.Type, conflict int) {
	for i, t := range candidates {
		switch {
		case t == types.Unknown.Type || t == common:
		case common == nil:
			common = t
		case t.Category != common.Category:
			return common, i
		case !common.Preferred && CanCoerce(common, t, builtin.Implicit) && !CanCoerce(t, common, builtin.Implicit):
			common = t
		}
	}
	if common == nil {
		return types.Text.Type, -1
	}
	for i, t := range candidates {
		if !CanCoerce(t, common, builtin.Implicit) {
			return common, i
		}
	}
	return common, -1
}

// TypesOf returns the type of each expression.
func TypesOf(exprs []*plan.Expr) []*types.Type {
	list := make([]*types.Type, len(exprs))
	for i, e := range exprs {
		list[i] = e.Type
	}
	return list
}

// Unify converts exprs, in place, to their common type, as the named construct
// (CASE, UNION...) does. It returns the modifier that they share, if any.
func (c *Checker) Unify(construct string, exprs []*plan.Expr) (modifier int32, err error) {
	common, conflict := Common(TypesOf(exprs))
	if conflict >= 0 {
		odd := exprs[conflict]
		if odd.Type.Category == common.Category {
			return 0, pgerr.New(pgerr.CannotCoerce, "%s could not convert type %s to %s", construct, odd.Type, common).At(odd.Location)
		}
		return 0, pgerr.New(pgerr.DatatypeMismatch, "%s types %s and %s cannot be matched", construct, common, odd.Type).At(odd.Location)
	}
	for i, e := range exprs {
		if exprs[i], err = c.Implicit(e, common); err != nil {
			return 0, err
		}
	}
	modifier = exprs[0].Modifier
	for _, e := range exprs {
		if e.Modifier != modifier {
			return types.NoModifier, nil
		}
	}
	return modifier, nil
}
