// Package typing applies PostgreSQL's rules for converting types: casts, the
// common type of several expressions, the choice among overloads, and the
// types that unknown literals and parameters take from their use.
//
// It works on bound expressions and knows nothing of parse trees or names.
// Start at coerce.go.
package typing

import (
	"slices"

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

	// Default, which a call of a user's function needs, binds the default of an argument.
	Default func(expr string) *plan.Expr
	// Settled, if set, is told of each literal that takes a type.
	Settled func(literal *plan.Expr)
	// Conversions, if set, gets what each expression is converted to.
	Conversions map[*plan.Expr]*plan.Expr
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
	case from.IsRecord() && to.IsRecord(): // whether the fields agree is for Coerce to find
		return from == types.Record.Type || to == types.Record.Type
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
	given := e
	switch {
	case IsUnknown(e) && to != types.Unknown.Type:
		e, err = c.settle(e, to, modifier)
	case e.Type == types.Record.Type && to.Category == types.CompositeCategory:
		e, err = c.nameRecord(e, to, context)
	case e.Type != to:
		e = convert(e, to)
	case e.Domain != 0:
		e = new(*e)
		e.Domain = 0
	}
	if err != nil {
		return nil, err
	}
	if c.Conversions != nil && e != given {
		c.Conversions[given] = e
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
	settled.Type, settled.Fields = to, plan.New(e.Op, to).Fields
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
		if settled.Value = value; c.Settled != nil {
			c.Settled(&settled)
		}
	}
	return &settled, nil
}

// nameRecord converts a record to a composite type, field by field.
func (c *Checker) nameRecord(e *plan.Expr, to *types.Type, context builtin.CastContext) (*plan.Expr, error) {
	if e.Op != plan.MakeRow {
		return plan.New(plan.CastViaText, to, e), nil
	}
	refusal := pgerr.New(pgerr.CannotCoerce, "cannot cast type record to %s", to).At(e.Location)
	if len(e.Args) != len(to.Fields) {
		return nil, refusal.WithDetail("Input has %d columns, not %d.", len(e.Args), len(to.Fields))
	}
	named := plan.New(plan.MakeRow, to)
	for i, arg := range LooseFields(e) {
		if !CanCoerce(arg.Type, to.Fields[i].Type, context) {
			return nil, refusal.WithDetail("Cannot cast type %s to %s in column %d.", arg.Type, to.Fields[i].Type, i+1)
		}
		converted, err := c.Coerce(arg, to.Fields[i].Type, to.FieldModifier(i), context)
		if err != nil {
			return nil, err
		}
		named.Args = append(named.Args, converted)
	}
	return named, nil
}

// LooseFields returns a row constructor's fields, with its literals and
// parameters free to take a type. The constructor holds them relabelled as text.
func LooseFields(row *plan.Expr) []*plan.Expr {
	fields := slices.Clone(row.Args)
	for i, field := range fields {
		if field.Op == plan.Relabel && IsUnknown(field.Args[0]) {
			fields[i] = field.Args[0]
		}
	}
	return fields
}

func convert(e *plan.Expr, to *types.Type) *plan.Expr {
	var converted *plan.Expr
	switch cast := builtin.FindCast(e.Type, to); {
	case cast != nil && cast.Relabel:
		converted = plan.New(plan.Relabel, to, e)
	case e.Type.Anonymous() == to:
		converted = plan.New(plan.Relabel, to, e)
		converted.Fields = e.Fields
	case cast != nil:
		converted = plan.NewCall(cast.Func, e)
	case e.Type.Elem != nil && to.Elem != nil && !to.Elem.IsRecord():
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
	if explicit {
		fitted.N = 1
	}
	fitted.Modifier, fitted.Location = modifier, e.Location
	return fitted
}
