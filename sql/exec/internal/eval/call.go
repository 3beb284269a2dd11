package eval

import (
	"slices"

	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/plan"
	"github.com/cgsql/cgsql/internal/types"
)

// Site returns new run state for the call e.
func (c *Compiler) Site(e *plan.Expr) *builtin.Call {
	site := &builtin.Call{Env: &c.Env, ResultType: e.Type, ResultFields: e.Fields}
	for _, arg := range e.Args {
		site.ArgTypes = append(site.ArgTypes, arg.Type)
	}
	return site
}

// HasNull reports whether any value is NULL.
func HasNull(row types.Row) bool { return slices.ContainsFunc(row, types.Value.IsNull) }

func (c *Compiler) call(e *plan.Expr) Func {
	if operator := e.Comparison(); operator != "" {
		return c.comparison(e, operator)
	}
	if e.N == 1 {
		return c.spreadCall(e)
	}
	args, row := c.CompileAll(e.Args), make(types.Row, len(e.Args))
	site, body, strict := c.Site(e), metered(e), e.Func.Strict
	return func() (_ types.Value, err error) {
		null := false
		for i, arg := range args {
			if row[i], err = arg(); err != nil {
				return types.Null, err
			}
			null = null || row[i].IsNull()
		}
		if null && strict {
			return types.Null, nil
		}
		return body(site, row)
	}
}

// metered returns the body of a call, which reserves memory for its result if that has no fixed size.
func metered(e *plan.Expr) func(*builtin.Call, types.Row) (types.Value, error) {
	body, joinsArguments := e.Func.Scalar, e.Func.Variadic
	if e.Type.Len > 0 {
		return body
	}
	return func(site *builtin.Call, args types.Row) (types.Value, error) {
		if joinsArguments { // which may all be one large value
			if err := site.Reserve(int64(args.Size())); err != nil {
				return types.Null, err
			}
		}
		result, err := body(site, args)
		if err != nil {
			return types.Null, err
		}
		return result, site.Reserve(int64(result.Size()))
	}
}

// bounded is metered for an expression that is not a call.
func bounded(compile func(*Compiler, *plan.Expr) Func) func(*Compiler, *plan.Expr) Func {
	return func(c *Compiler, e *plan.Expr) Func {
		compute, site := compile(c, e), c.Site(e)
		return func() (types.Value, error) {
			result, err := compute()
			if err != nil {
				return types.Null, err
			}
			return result, site.Reserve(int64(result.Size() + types.QuotingSize(result)))
		}
	}
}

// spreadCall is call with VARIADIC before its last argument.
func (c *Compiler) spreadCall(e *plan.Expr) Func {
	site, body, last := c.Site(e), metered(e), len(e.Args)-1
	return c.nary(e, func(args types.Row) (types.Value, error) {
		if args[last].IsNull() {
			return types.Null, nil
		}
		rest := types.AnyArray.Get(args[last]).Elems
		site.ArgTypes = append(site.ArgTypes[:last], slices.Repeat([]*types.Type{e.Args[last].Type.Elem}, len(rest))...)
		if args = slices.Concat(args[:last], rest); e.Func.Strict && HasNull(args) {
			return types.Null, nil
		}
		return body(site, args)
	})
}

// comparison is call for the commonest operators, without their argument list.
func (c *Compiler) comparison(e *plan.Expr, operator string) Func {
	left, right, compare := c.Compile(e.Args[0]), c.Compile(e.Args[1]), e.Args[0].Type.Compare
	less := operator[0] == '<'
	equal := operator[len(operator)-1] == '='
	greater := operator[0] == '>' || operator == "<>"
	return func() (types.Value, error) {
		a, err := left()
		if err != nil {
			return types.Null, err
		}
		b, err := right()
		if err != nil || a.IsNull() || b.IsNull() {
			return types.Null, err
		}
		order := compare(a, b)
		return types.NewBool(order < 0 && less || order == 0 && equal || order > 0 && greater), nil
	}
}

func (c *Compiler) castViaText(e *plan.Expr) Func {
	from, frame := e.Args[0].Type, c.Frame
	return c.unary(e, func(v types.Value) (types.Value, error) {
		return e.Type.Parse(frame.Env.Format, from.Text(frame.Env.Format, v))
	})
}

func (c *Compiler) fit(e *plan.Expr) Func {
	return c.unary(e, func(v types.Value) (types.Value, error) { return e.Type.Modifier.Apply(v, e.Modifier, e.N == 1) })
}
