package binder

import (
	"cmp"
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/plan"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/sql/parser"
)

// conformed returns e, which has the type that lies beneath t, checked against each domain that t is or holds.
func (b *binder) conformed(e *plan.Expr, t catalog.Type) *plan.Expr {
	if !b.env.Path.HasDomain(t) {
		return e
	}
	checked := new(*e)
	if !b.describes {
		checked = new(*b.shared(e, func(value *plan.Expr) *plan.Expr { return b.guarded(value, t) }))
	}
	checked.Modifier, checked.Domain = t.Modifier, t.DomainOID
	return checked
}

// guarded returns an expression that yields value, which it reads many times, or else fails.
func (b *binder) guarded(value *plan.Expr, t catalog.Type) *plan.Expr {
	switch domain := b.env.Path.DomainOf(t); {
	case domain != nil:
		return b.withinDomain(value, domain, domain)
	case !b.env.Path.HasDomain(t):
		return value
	case value.Type.Elem != nil:
		// MapArray passes over NULLs, so they are tried apart.
		elem := b.env.Path.ElemOf(t)
		each := plan.New(plan.MapArray, value.Type, value, b.guarded(plan.New(plan.Subject, value.Type.Elem), elem))
		null := plan.New(plan.Case, value.Type.Elem, plan.NewCall(holdsNull, value), b.guarded(ofType(value.Type.Elem), elem), ofType(value.Type.Elem))
		return after(each, null)
	}
	checked := value
	for i, c := range b.env.Path.FieldsOf(value.Type) {
		if b.env.Path.HasDomain(c.Type) {
			checked = after(checked, b.conformed(field(value, i), c.Type))
		}
	}
	return plan.New(plan.Case, value.Type, plan.NewIsNull(value), value, checked)
}

// withinDomain is guarded for a domain, which is named or lies beneath the one that is.
func (b *binder) withinDomain(value *plan.Expr, domain, named *catalog.Domain) (checked *plan.Expr) {
	if beneath := b.env.Path.DomainOf(domain.Type); beneath != nil {
		checked = b.withinDomain(value, beneath, named)
	} else {
		checked = b.guarded(value, domain.Type)
	}
	require := func(condition *plan.Expr, constraint string) {
		args := []*plan.Expr{checked, condition}
		for _, name := range []string{b.env.Path.SchemaOf(named).Name, named.Name, constraint} {
			args = append(args, plan.NewConst(types.Text.Type, types.NewString(name)))
		}
		checked = plan.New(plan.Call, value.Type, args...)
		checked.Func = domainCheck
	}
	if domain.NotNull {
		require(plan.NewNot(plan.NewIsNull(value)), "")
	}
	subject := &source{name: domain.Name, columns: []column{{name: "value", expr: value}}}
	for _, check := range slices.SortedFunc(slices.Values(domain.Checks), func(a, b catalog.Check) int { return cmp.Compare(a.Name, b.Name) }) {
		require(b.argument(b.storedExpr(subject, check.Expr), types.Bool.Type, "CHECK"), check.Name)
	}
	return checked
}

// after returns value, once check too has been computed.
func after(value, check *plan.Expr) *plan.Expr {
	e := plan.New(plan.Call, value.Type, value, check)
	e.Func = firstOf
	return e
}

var (
	firstOf = &builtin.Func{Name: "domain_value", Impl: builtin.Impl{
		Scalar: func(_ *builtin.Call, args types.Row) (types.Value, error) { return args[0], nil },
	}}
	holdsNull = &builtin.Func{Name: "has_null", Impl: builtin.Pure1(types.AnyArray, types.Bool, func(a *types.Array) bool {
		return slices.ContainsFunc(a.Elems, types.Value.IsNull)
	})}
	// domainCheck takes a value, a condition, and the names of a schema, a domain and a constraint, which is empty for NOT NULL.
	domainCheck = &builtin.Func{Name: "domain_check", Impl: builtin.Impl{Scalar: func(_ *builtin.Call, args types.Row) (types.Value, error) {
		if args[1].IsNull() || args[1].Bool() {
			return args[0], nil
		}
		name, constraint := args[3].Str(), args[4].Str()
		err := pgerr.New(pgerr.CheckViolation, "value for domain %s violates check constraint \"%s\"", parser.QuoteIdentifier(name), constraint)
		if constraint == "" {
			err = pgerr.New(pgerr.NotNullViolation, "domain %s does not allow null values", parser.QuoteIdentifier(name))
		}
		err.Schema, err.DataType, err.Constraint = args[2].Str(), name, constraint
		return types.Null, err
	}}}
)

// BindConformance returns the plan that checks its one parameter against the type with an OID, and returns it.
func BindConformance(env Env, oid uint32) (*plan.Statement, error) {
	return run(env, func(b *binder) relation {
		t, found := env.Path.Declared(oid)
		if !found {
			fail(pgerr.New(pgerr.UndefinedObject, "type with OID %d does not exist", oid))
		}
		b.statement.Command = "SELECT"
		return relation{node: plan.OneRow(), columns: []column{{expr: b.assign(b.param(&pg.ParamRef{Number: 1}), catalog.Column{Type: t})}}}
	})
}

// hasDomains reports whether a function's parameters or result must be checked, which the session does for each call.
func (b *binder) hasDomains(f *catalog.Function) bool {
	return b.env.Path.HasDomain(f.Result) || slices.ContainsFunc(f.Params, func(p catalog.Param) bool { return b.env.Path.HasDomain(p.Type) })
}
