// Package typing applies PostgreSQL's rules for converting types: casts, the
// common type of several expressions, the choice among overloads, and the
// types that unknown literals and parameters take from their use.
//
// It works on bound expressions and knows nothing of parse trees or names.
// Start at coerce.go.
package typing

import (
	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/plan"
	"github.com/cgsql/cgsql/internal/types"
)

// A Checker types the expressions of one statement.
type Checker struct {
	Format *types.Format // for reading literals
	// Params holds each parameter's type, or nil until its use has settled it.
	Params []*types.Type
}

// IsUnknown reports whether e is a literal or parameter that has no type yet.
func IsUnknown(e *plan.Expr) bool { return e.Type == types.Unknown.Type }

// CanCoerce reports whether a value of one type may become one of another in a context.
func CanCoerce(from, to *types.Type, context builtin.CastContext) bool {
	if from == to || from == types.Unknown.Type {
		return true
	}
	if cast := builtin.FindCast(from, to); cast != nil {
		return cast.Context <= context
	}
	switch {
	case from.Elem != nil && to.Elem != nil:
		return CanCoerce(from.Elem, to.Elem, context)
	case to.Category == types.StringCategory:
		return context >= builtin.Assignment
	}
	return from.Category == types.StringCategory && context == builtin.Explicit
}

// Coerce converts e to a type and makes it fit a modifier. The caller has checked CanCoerce.
func (c *Checker) Coerce(e *plan.Expr, to *types.Type, modifier int32, context builtin.CastContext) (*plan.Expr, error) {
	var err error
	switch {
	case IsUnknown(e) && to != types.Unknown.Type:
		e, err = c.settle(e, to, modifier)
	case e.Type != to:
		e = convert(e, to)
	}
	if err != nil {
		return nil, err
	}
	return fit(e, modifier, context == builtin.Explicit), nil
}

// Implicit is Coerce in an expression, where there is no modifier.
func (c *Checker) Implicit(e *plan.Expr, to *types.Type) (*plan.Expr, error) {
	return c.Coerce(e, to, types.NoModifier, builtin.Implicit)
}

// Known makes text of a literal or parameter that nothing has given a type.
func (c *Checker) Known(e *plan.Expr) (*plan.Expr, error) {
	if !IsUnknown(e) {
		return e, nil
	}
	if e.Op == plan.Param && c.Params[e.N] != nil {
		return c.Implicit(e, c.Params[e.N])
	}
	return c.Implicit(e, types.Text.Type)
}

func (c *Checker) settle(e *plan.Expr, to *types.Type, modifier int32) (*plan.Expr, error) {
	settled := *e
	settled.Type = to
	switch {
	case e.Op == plan.Param:
		if earlier := c.Params[e.N]; earlier != nil && earlier != to {
			return nil, pgerr.New(pgerr.AmbiguousParameter, "inconsistent types deduced for parameter $%d", e.N+1).
				WithDetail("%s versus %s", earlier, to).At(e.Location)
		}
		c.Params[e.N] = to
	case e.Op != plan.Const:
		return plan.New(plan.CastViaText, to, e), nil
	case !e.Value.IsNull():
		value, err := to.ParseFor(c.Format, e.Value.Str(), modifier)
		if err != nil {
			return nil, pgerr.From(err).At(e.Location)
		}
		settled.Value = value
	}
	return &settled, nil
}

func convert(e *plan.Expr, to *types.Type) *plan.Expr {
	var converted *plan.Expr
	switch cast := builtin.FindCast(e.Type, to); {
	case cast != nil && cast.Relabel:
		converted = plan.New(plan.Relabel, to, e)
	case cast != nil:
		converted = plan.NewCall(cast.Func, e)
	case e.Type.Elem != nil && to.Elem != nil:
		converted = plan.New(plan.MapArray, to, e, convert(plan.New(plan.Subject, e.Type.Elem), to.Elem))
	default:
		converted = plan.New(plan.CastViaText, to, e)
	}
	converted.Location = e.Location
	return converted
}

func fit(e *plan.Expr, modifier int32, explicit bool) *plan.Expr {
	if modifier == types.NoModifier || modifier == e.Modifier {
		return e
	}
	fitted := plan.New(plan.Fit, e.Type, e)
	if e.Type.Elem != nil {
		fitted = plan.New(plan.MapArray, e.Type, e, fit(plan.New(plan.Subject, e.Type.Elem), modifier, explicit))
	} else if explicit {
		fitted.N = 1
	}
	fitted.Modifier, fitted.Location = modifier, e.Location
	return fitted
}
