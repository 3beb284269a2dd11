// Package exec runs plans.
//
// A [Runner] is a plan compiled into a tree of operators. It holds all run
// state, never changes the plan, and can be opened again and again, so that a
// prepared statement is compiled once.
//
// # Slots
//
// Operators do not pass rows. There is one slot for each column of the
// statement; the operator that defines a column writes it, and expressions read
// it. A join therefore copies nothing, and a subquery sees its outer row for
// free. An operator that holds rows back saves the slots that are needed above
// it, and restores them as it returns each row.
//
// # Invariants
//
//   - Rows stream: only sorts, hashes and buffers hold them, and those pay for
//     their memory first (see the package spool).
//   - Every loop that can run long polls for cancellation.
//
// Start at runner.go and operator.go; nearest.go is the path of the main query.
package exec

import (
	"github.com/cgsql/cgsql/engine"
	"github.com/cgsql/cgsql/engine/cubegraph"
	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/memory"
	"github.com/cgsql/cgsql/internal/plan"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/sql/exec/internal/eval"
	"github.com/cgsql/cgsql/sql/exec/internal/spool"
)

// A Context is what one execution runs in.
type Context struct {
	Env    builtin.Env
	Txn    *engine.Txn
	View   *engine.View
	Params types.Row
	Limits
	// Observer, which a statement that writes needs, is told of each write.
	Observer Observer
	// Copy reads the next row of a COPY into row, or returns false at its end.
	Copy func(row types.Row) (bool, error)
}

// Limits are the settings that shape an execution.
type Limits struct {
	Pool       *memory.Pool // what all statements share, or nil
	Memory     int64        // bytes for the whole statement
	SortMemory int64        // bytes for one sort, before it spills to SpillDir
	SpillDir   string
	Strategy   cubegraph.Strategy
	Effort     int
}

// A Runner executes one statement. It is used by one goroutine at a time.
type Runner struct {
	eval.Compiler
	statement *plan.Statement
	context   Context
	budget    spool.Budget
	values    spool.Values
	polls     uint

	root    operator
	outputs eval.List
	row     types.Row
	// holders keep something from one opening of an operator to the next, until the execution ends.
	holders []func()
	changed int64
	probes  map[plan.Node]*probe // set if the run is being measured
}

// Compile returns a Runner for a planned statement.
func Compile(statement *plan.Statement) *Runner { return newRunner(statement, nil) }

func newRunner(statement *plan.Statement, probes map[plan.Node]*probe) *Runner {
	r := &Runner{statement: statement, probes: probes, row: make(types.Row, len(statement.Outputs))}
	r.Frame, r.Subquery = &eval.Frame{Slots: make(types.Row, len(statement.Columns))}, r.subquery
	r.root, r.outputs = r.operator(statement.Root), r.CompileAll(statement.Outputs)
	return r
}

// Open starts an execution. Close must follow, even if Open fails.
func (r *Runner) Open(c Context) error {
	r.start(c)
	return r.root.open()
}

func (r *Runner) start(c Context) {
	r.context, r.Env, r.Params, r.changed = c, c.Env, c.Params, 0
	r.budget = spool.Budget{Limit: c.Memory, SortLimit: c.SortMemory, SpillDir: c.SpillDir, Lease: memory.Lease{Pool: c.Pool}}
	if r.values = (spool.Values{Account: r.account()}); c.Memory > 0 {
		r.Env.Meter = &r.values
	}
	r.Epoch++
}

// Next returns the next row, or nil at the end. A row lasts until the next call.
func (r *Runner) Next() (types.Row, error) {
	if ok, err := r.root.next(); !ok || err != nil {
		return nil, err
	}
	return r.row, r.outputs.Into(r.row)
}

// Changed returns how many rows the statement's own write has changed so far.
func (r *Runner) Changed() int64 { return r.changed }

// Close ends the execution and lets go of its memory. It is safe to call twice.
func (r *Runner) Close() {
	r.root.close()
	for _, release := range r.holders {
		release()
	}
	r.budget.Lease.Shrink(0)
	clear(r.Slots)
	r.context, r.Params = Context{}, nil
}

// poll returns an error if the statement has been cancelled. It looks only now and then.
func (r *Runner) poll() error {
	if r.polls++; r.polls%256 != 0 {
		return nil
	}
	return r.Env.Context.Err()
}

func (r *Runner) account() spool.Account { return spool.Account{Budget: &r.budget} }

// Evaluate computes an expression that reads no column and has no subquery.
func Evaluate(env *builtin.Env, params types.Row, e *plan.Expr) (types.Value, error) {
	c := eval.Compiler{Frame: &eval.Frame{Env: *env, Params: params, Epoch: 1}}
	return c.Compile(e)()
}

// RowFunc compiles a statement of expressions over one row of a table, such as
// binder.BindScalars makes. Each result lasts until the next call.
func RowFunc(env *builtin.Env, statement *plan.Statement) func(row types.Row) (types.Row, error) {
	r := Compile(statement)
	r.start(Context{Env: *env})
	return func(row types.Row) (types.Row, error) {
		if len(row) > 0 {
			copy(r.Slots[1:], row)
		}
		return r.row, r.outputs.Into(r.row)
	}
}
