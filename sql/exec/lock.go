package exec

import (
	"github.com/cgsql/cgsql/engine"
	"github.com/cgsql/cgsql/internal/plan"
	"github.com/cgsql/cgsql/sql/exec/internal/eval"
)

type lock struct {
	operator
	r       *Runner
	rows    []plan.RowLock
	recheck eval.List
}

func (r *Runner) newLock(n *plan.Lock) operator {
	return &lock{r.operator(n.Input), r, n.Rows, r.CompileAll(n.Recheck.Conjuncts())}
}

func (l *lock) next() (bool, error) {
	for {
		if ok, err := l.operator.next(); !ok || err != nil {
			return false, err
		}
		if ok, err := l.lockRows(); ok || err != nil {
			return ok, err
		}
	}
}

// lockRows brings the current row up to date, and reports whether it still belongs in the result.
func (l *lock) lockRows() (bool, error) {
	c, changed := &l.r.context, false
	for _, row := range l.rows {
		id := l.r.Slots[row.RowID()]
		if id.IsNull() {
			continue
		}
		latest, state, err := c.Txn.LockRow(l.r.Env.Context, c.View, row.Table, engine.RowID(id.Int()), row.Mode, row.Wait)
		if err != nil || state != engine.Unchanged && state != engine.Changed {
			return false, err
		}
		copy(l.r.tableSlots(row.TableRow), latest)
		changed = changed || state == engine.Changed
	}
	if !changed {
		return true, nil
	}
	return l.recheck.Hold()
}
