package eval

import (
	"github.com/cgsql/cgsql/internal/plan"
	"github.com/cgsql/cgsql/internal/types"
)

// connective is AND or OR: one deciding argument settles it, and otherwise any NULL makes it NULL.
func (c *Compiler) connective(e *plan.Expr) Func {
	args, deciding := c.CompileAll(e.Args), e.Op == plan.Or
	return func() (types.Value, error) {
		result := types.NewBool(!deciding)
		for _, arg := range args {
			switch v, err := arg(); {
			case err != nil:
				return types.Null, err
			case v.IsNull():
				result = v
			case v.Bool() == deciding:
				return v, nil
			}
		}
		return result, nil
	}
}

func (c *Compiler) not(e *plan.Expr) Func {
	return c.unary(e, func(v types.Value) (types.Value, error) { return types.NewBool(!v.Bool()), nil })
}

func (c *Compiler) isNull(e *plan.Expr) Func {
	arg := c.Compile(e.Args[0])
	return func() (types.Value, error) {
		v, err := arg()
		return types.NewBool(v.IsNull()), err
	}
}

func (c *Compiler) isDistinct(e *plan.Expr) Func {
	site := c.Site(e)
	return c.nary(e, func(args types.Row) (types.Value, error) {
		if HasNull(args) {
			return types.NewBool(args[0].IsNull() != args[1].IsNull()), nil
		}
		equal, err := e.Func.Scalar(site, args)
		return types.NewBool(!equal.Bool()), err
	})
}

func (c *Compiler) nullIf(e *plan.Expr) Func {
	site := c.Site(e)
	return c.nary(e, func(args types.Row) (types.Value, error) {
		if HasNull(args) {
			return args[0], nil
		}
		if equal, err := e.Func.Scalar(site, args); err != nil || equal.Bool() {
			return types.Null, err
		}
		return args[0], nil
	})
}

func (c *Compiler) choice(e *plan.Expr) Func {
	args := c.CompileAll(e.Args)
	return func() (types.Value, error) {
		for i := 0; i+1 < len(args); i += 2 {
			holds, err := args[i]()
			if err != nil {
				return types.Null, err
			}
			if holds.Bool() {
				return args[i+1]()
			}
		}
		return args[len(args)-1]()
	}
}

func (c *Compiler) coalesce(e *plan.Expr) Func {
	args := c.CompileAll(e.Args)
	return func() (types.Value, error) {
		for _, arg := range args {
			if v, err := arg(); err != nil || !v.IsNull() {
				return v, err
			}
		}
		return types.Null, nil
	}
}

func (c *Compiler) extreme(e *plan.Expr) Func {
	sign := 1
	if e.Op == plan.Least {
		sign = -1
	}
	return c.nary(e, func(args types.Row) (best types.Value, _ error) {
		for _, v := range args {
			if best.IsNull() || !v.IsNull() && sign*e.Type.Compare(v, best) > 0 {
				best = v
			}
		}
		return best, nil
	})
}

func (c *Compiler) let(e *plan.Expr) Func {
	value := c.Compile(e.Args[0])
	cell, body := c.withSubject(e.N, e.Args[1])
	return func() (_ types.Value, err error) {
		if *cell, err = value(); err != nil {
			return types.Null, err
		}
		return body()
	}
}
