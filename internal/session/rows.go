package session

import (
	"github.com/cgsql/cgsql/engine"
	"github.com/cgsql/cgsql/internal/pgerr"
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
	plan    *cachedPlan
	runner  *exec.Runner
	context exec.Context
	opened  bool
}

func (s *Session) execContext(params types.Row, view *engine.View) exec.Context {
	v := s.settings.current
	return exec.Context{
		Env: s.env(), Txn: s.txn.Txn, View: view, Params: params,
		Limits: exec.Limits{Memory: v.StatementMemory, SortMemory: v.SortMemory, SpillDir: s.host.spillDir, Strategy: v.Strategy, Effort: v.SearchEffort()},
	}
}

func (s *Session) execute(c *cachedPlan, params types.Row) (*execution, error) {
	if c.statement.Writes {
		if err := s.checkWritable(c.statement.Command); err != nil {
			return nil, err
		}
	}
	e := &execution{plan: c, runner: c.idle}
	if c.idle = nil; e.runner == nil {
		e.runner = exec.Compile(c.statement)
	}
	e.context = s.execContext(params, s.view())
	return e, nil
}

func (e *execution) next() (types.Row, error) {
	if !e.opened {
		e.opened = true
		if err := e.runner.Open(e.context); err != nil {
			return nil, err
		}
	}
	return e.runner.Next()
}

func (e *execution) close() {
	if e.runner != nil {
		e.runner.Close()
		e.context.View.Close()
		e.plan.idle, e.runner = e.runner, nil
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
	if list.size += int64(row.Size()); list.size > s.settings.current.StatementMemory {
		return pgerr.New(pgerr.OutOfMemory, "out of memory").WithDetail("The statement's result must be held whole, and exceeds cgsql.statement_memory.")
	}
	list.rows = append(list.rows, row.Clone())
	return nil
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
