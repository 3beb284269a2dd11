package session

import (
	"slices"

	"github.com/cgsql/cgsql/engine"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/trigger"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/sql/exec"
)

// A rowSource is the rows of a statement that has started.
type rowSource interface {
	// next returns nil at the end. A row lasts until the next call.
	next() (types.Row, error)
	close()
}

// An execution streams the rows of a plan. Its snapshot is taken when it is made, and its work starts with the first row.
type execution struct {
	s           *Session
	plan        *cachedPlan
	runner      *exec.Runner
	context     exec.Context
	opened      bool
	borrowsView bool
	depth       int // that of its plan and of those that it runs within
	// events marks where its events start, if it is to act on them when it ends.
	events *trigger.Mark
}

func (s *Session) execContext(params types.Row, view *engine.View) exec.Context {
	v := s.settings.current
	return exec.Context{
		Env: s.env(), Txn: s.txn.Txn, View: view, Params: params, Observer: s.events,
		Limits: exec.Limits{Pool: s.host.limits.Memory, Memory: v.StatementMemory, SortMemory: v.SortMemory, SpillDir: s.host.spillDir, Strategy: v.Strategy, Effort: v.SearchEffort()},
	}
}

func (s *Session) execute(c *cachedPlan, params types.Row) (*execution, error) {
	return s.executeAs(c, params, false)
}

// executeAs is execute for a statement that may be the query of a constraint. See routine.Query.
func (s *Session) executeAs(c *cachedPlan, params types.Row, enforces bool) (*execution, error) {
	if c.statement.Writes && !enforces && !s.writesOnlyTemp(c.statement) {
		if err := s.checkWritable(c.statement.Command); err != nil {
			return nil, err
		}
	}
	e := &execution{s: s, plan: c, runner: c.idle}
	if c.idle = nil; e.runner == nil {
		e.runner = exec.Compile(c.statement)
	}
	if s.executions = append(s.executions, e); enforces {
		e.context = s.execContext(params, s.txn.LatestView())
		return e, nil
	}
	if e.borrowsView = s.mayNotWrite && s.running != nil; e.borrowsView { // a stable function sees what its caller does
		e.context = s.execContext(params, s.running.context.View)
		return e, nil
	}
	if e.context = s.execContext(params, s.view()); c.statement.Changes {
		e.events = new(s.events.Mark())
	}
	return e, nil
}

func (e *execution) next() (types.Row, error) {
	outer := e.s.running
	e.s.running = e
	defer func() { e.s.running = outer }()
	if !e.opened {
		if e.opened, e.depth = true, e.plan.statement.Depth; outer != nil {
			e.depth += outer.depth
		}
		if e.depth > maxRunningDepth {
			return nil, pgerr.New(pgerr.StatementTooComplex, "stack depth limit exceeded")
		}
		if err := e.runner.Open(e.context); err != nil {
			return nil, err
		}
	}
	row, err := e.runner.Next()
	if mark := e.events; row == nil && err == nil && mark != nil {
		e.events = nil
		err = e.s.events.EndStatement(*mark)
	}
	if err != nil {
		return nil, e.s.hideValues(err)
	}
	return row, nil
}

func (e *execution) close() {
	if e.runner != nil {
		if e.runner.Close(); !e.borrowsView {
			e.context.View.Close()
		}
		e.plan.idle, e.runner = e.runner, nil
		e.s.executions = slices.DeleteFunc(e.s.executions, func(open *execution) bool { return open == e })
	}
}

// A rowList is rows in memory.
type rowList struct {
	rows []types.Row
	size int64
}

func (l *rowList) next() (row types.Row, _ error) {
	if len(l.rows) > 0 {
		row, l.rows = l.rows[0], l.rows[1:]
	}
	return row, nil
}

func (l *rowList) close() { l.rows = nil }

// keep adds a copy of row to a list, within the memory that a statement may use.
func (s *Session) keep(list *rowList, row types.Row) error {
	list.rows, list.size = append(list.rows, row.Clone()), list.size+int64(row.Size())
	return (*nested)(s).Reserve(list.size)
}

// each calls f for each remaining row.
func each(source rowSource, f func(types.Row) error) error {
	for {
		row, err := source.next()
		if row == nil || err != nil {
			return err
		}
		if err := f(row); err != nil {
			return err
		}
	}
}

// finish runs an execution to its end, and returns the rows that it returned and how many it changed.
func (s *Session) finish(e *execution) (list *rowList, changed int64, err error) {
	defer e.close()
	list = &rowList{}
	err = each(e, func(row types.Row) error {
		if e.plan.statement.Results == nil {
			return nil
		}
		return s.keep(list, row)
	})
	return list, e.runner.Changed(), err
}
