package plpgsql

import (
	"cmp"

	"github.com/cgsql/cgsql/internal/binder"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/plan"
	"github.com/cgsql/cgsql/internal/types"
)

// transactionEnd takes COMMIT or ROLLBACK.
func (c *compiler) transactionEnd() statement {
	commit := c.name() == "commit"
	chain := !c.accept("and", "no", "chain") && c.accept("and", "chain")
	return plain(func(f *frame) error { return f.host.EndTransaction(commit, chain) })
}

// call compiles a CALL, whose outputs go to the variables that stand as their arguments.
func (c *compiler) call(q *query) statement {
	written := map[int]target{}
	for i, arg := range q.Node.GetCallStmt().Funccall.Args {
		names := append([]string{"", ""}, binder.Names(cmp.Or(arg.GetNamedArgExpr().GetArg(), arg).GetColumnRef().GetFields())...)
		if slot := c.lookUp(names[len(names)-2], names[len(names)-1]); slot >= 0 && !c.program.variables[slot].constant {
			written[i] = target{slot: slot}
		}
	}
	var receivers []int
	q.Bind = func(env binder.Env) (*plan.Statement, error) {
		bound, err := binder.Bind(env, q.Node)
		if err != nil {
			return nil, err
		}
		for i, place := range bound.Receivers {
			if _, ok := written[place]; !ok {
				return nil, pgerr.New(pgerr.SyntaxError, "procedure parameter \"%s\" is an output parameter but corresponding argument is not writable", bound.Results[i].Name)
			}
		}
		receivers = bound.Receivers
		return bound, nil
	}
	return plain(func(f *frame) error {
		_, _, err := q.static(f, func(q *query, row types.Row) (err error) {
			for i := 0; i < len(receivers) && err == nil; i++ {
				err = written[receivers[i]].assign(f, typed{q.Results[i].Type, row[i]})
			}
			return err
		})
		return err
	})
}
