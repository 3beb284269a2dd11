package session

import (
	"fmt"
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/engine"
	"github.com/cgsql/cgsql/engine/cubegraph"
	"github.com/cgsql/cgsql/internal/binder"
	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/ddl"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/plan"
	"github.com/cgsql/cgsql/internal/stats"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/sql/exec"
	"github.com/cgsql/cgsql/sql/planner"
)

// A cachedPlan is a statement that has been bound, and is planned when it first runs.
type cachedPlan struct {
	statement *plan.Statement
	basis     planBasis
	rows      []int64      // of each table that it uses, once it is planned
	idle      *exec.Runner // compiled, and not in use by a portal
}

// A planBasis is what a plan depends on, beside its text and the sizes of its tables.
type planBasis struct {
	schema      *catalog.Snapshot
	role        catalog.ID
	searchPath  []string
	forcesIndex bool
}

func (s *Session) planBasis(path catalog.Path) planBasis {
	return planBasis{path.Snapshot, path.User, path.Names, (*plannerEnv)(s).ForcesIndex()}
}

// isCurrent reports whether c was made for things as they are.
func (s *Session) isCurrent(c *cachedPlan) bool {
	now := s.planBasis(s.path())
	if c == nil || c.basis.schema != now.schema || c.basis.role != now.role || c.basis.forcesIndex != now.forcesIndex || !slices.Equal(c.basis.searchPath, now.searchPath) {
		return false
	}
	const slack = 100
	for i, then := range c.rows {
		if rows := s.host.engine.RowCount(c.statement.Uses[i].Table); rows > 2*then+slack || then > 2*rows+slack {
			return false
		}
	}
	return true
}

// lockAndPlan returns cached, or a new plan from bind if that is stale, with its tables locked, if the current role may run it.
// Waiting for a lock may let the schema change, so it repeats until the two agree.
func (s *Session) lockAndPlan(cached *cachedPlan, params []*types.Type, bind func(binder.Env) (*plan.Statement, error)) (*cachedPlan, error) {
	for locked := false; !locked || s.txn.Catalog() != cached.basis.schema; locked = true {
		if !s.isCurrent(cached) {
			env := s.binderEnv(params)
			statement, err := bind(env)
			if err != nil {
				return nil, err
			}
			cached = &cachedPlan{statement: statement, basis: s.planBasis(env.Path)}
		}
		if refusal := cached.statement.Refusal; refusal != nil {
			return nil, new(*refusal) // a copy, since errors gain context on their way
		}
		for _, use := range cached.statement.Uses {
			if err := s.txn.LockTable(s.interrupt, use.Table.ID, use.Mode, engine.Block); err != nil {
				return nil, err
			}
		}
	}
	if cached.rows == nil {
		rows := make([]int64, len(cached.statement.Uses))
		for i, use := range cached.statement.Uses {
			rows[i] = s.host.engine.RowCount(use.Table)
		}
		cached.basis.schema = nil // a plan that is left half made must not be used
		if err := planner.Plan((*plannerEnv)(s), cached.statement); err != nil {
			return nil, err
		}
		cached.rows, cached.basis.schema = rows, s.txn.Catalog()
	}
	return cached, nil
}

// planOf returns the plan of a prepared statement, ready to run.
func (s *Session) planOf(p *Prepared) (*cachedPlan, error) {
	cached, err := s.lockAndPlan(p.cached, p.Params, func(env binder.Env) (*plan.Statement, error) {
		statement, err := p.bind(env)
		if err == nil && !sameResults(statement.Results, p.Results) {
			changed := pgerr.New(pgerr.FeatureNotSupported, "cached plan must not change result type")
			changed.Routine = "RevalidateCachedQuery" // drivers prepare again when they see this
			return nil, changed
		}
		return statement, err
	})
	if err == nil {
		p.cached = cached
	}
	return cached, err
}

func (p *Prepared) bind(env binder.Env) (*plan.Statement, error) {
	if env.Variables = p.variables; p.isCursor && p.streamRows == 0 {
		return binder.BindCursor(env, p.node)
	}
	return bindQuery(env, p.node, p.streamRows)
}

// bindQuery binds a statement that may be the query of a cursor. See plan.Statement.StreamRows.
func bindQuery(env binder.Env, node *pg.Node, streamRows int) (*plan.Statement, error) {
	statement, err := binder.Bind(env, node)
	if err == nil {
		statement.StreamRows = streamRows
	}
	return statement, err
}

// planOnce plans a query that is part of another statement.
func (s *Session) planOnce(query *pg.Node, params []*types.Type) (*cachedPlan, error) {
	return s.lockAndPlan(nil, params, func(env binder.Env) (*plan.Statement, error) { return binder.Bind(env, query) })
}

func (s *Session) evaluateArguments(args []*pg.Node, wanted []*types.Type) (types.Row, error) {
	scalars := make([]binder.Scalar, len(args))
	for i, arg := range args {
		into := &catalog.Column{Name: fmt.Sprintf("$%d", i+1), Type: catalog.TypeOf(s.path().Current(wanted[i]), types.NoModifier)}
		scalars[i] = binder.Scalar{Node: arg, Place: "EXECUTE parameters", Into: into}
	}
	statement, err := binder.BindScalars(s.binderEnv(nil), nil, scalars...)
	if err != nil {
		return nil, err
	}
	return exec.RowFunc(new(s.env()), statement)(nil)
}

// plannerEnv is a Session as the planner sees it.
type plannerEnv Session

func (e *plannerEnv) Evaluate(expr *plan.Expr) (types.Value, error) {
	if expr.Any(func(part *plan.Expr) bool { return part.Func != nil && part.Func.Defined != nil }) {
		return types.Null, pgerr.Unsupported("running a user's function while planning")
	}
	env := (*Session)(e).env()
	env.Meter = e
	return exec.Evaluate(&env, nil, expr)
}

// Hold leaves a large value to be made when the statement runs, where it is paid for.
func (*plannerEnv) Hold(*builtin.Call, int64) error {
	return pgerr.Unsupported("making a large value while planning")
}

func (e *plannerEnv) Rows(table *catalog.Table) float64 {
	return float64(e.host.engine.RowCount(table))
}
func (e *plannerEnv) Interrupted() error { return e.interrupt.Err() }

func (e *plannerEnv) ForcesIndex() bool { return e.settings.current.Strategy != cubegraph.Auto }

func (e *plannerEnv) Column(table *catalog.Table, position int) *stats.Column {
	return e.host.stats.Column(table, position)
}

// IndexCompiler lets the engine evaluate the expressions of indexes, which need no session.
type IndexCompiler struct{}

// CompileIndex implements engine.IndexCompiler.
func (IndexCompiler) CompileIndex(schema *catalog.Snapshot, index *catalog.Index) (func(types.Row) (types.Row, bool, error), error) {
	env := builtin.Detached()
	statement, err := binder.BindIndex(ddl.IndexEnv(schema, index), index)
	if err != nil {
		return nil, err
	}
	compute := exec.RowFunc(env, statement)
	return func(row types.Row) (types.Row, bool, error) {
		values, err := compute(row)
		if err != nil || !values[0].Bool() {
			return nil, false, err
		}
		return values[1:], true, nil
	}, nil
}
