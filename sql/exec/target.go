package exec

import (
	"strings"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/engine"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/plan"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/sql/exec/internal/eval"
)

// An Observer carries out what follows from a write: triggers, and the checks that span rows.
type Observer interface {
	// Observe is told that a write is starting. It returns nil if its rows are of no interest.
	Observe(write *plan.Write) (RowObserver, error)
	// Writes counts the writes that the session has started, those of functions too.
	Writes() int
}

// A RowObserver sees each change of one write. Of old and row, an insert has
// no old and a delete no row. They last until the method returns.
type RowObserver interface {
	// Before may change row, or return false to leave the table as it is.
	Before(action *plan.Action, old, row types.Row) (bool, error)
	After(action *plan.Action, old, row types.Row) error
}

// A target builds a table's rows in their slots, checks them and writes them.
type target struct {
	r         *Runner
	node      plan.Target
	row       types.Row
	id        *types.Value
	generated eval.List
	checks    eval.List
	writer    *engine.Writer
	observer  RowObserver
}

func (r *Runner) newTarget(n plan.Target) *target {
	t := &target{r: r, node: n, row: r.tableSlots(n.TableRow), id: &r.Slots[n.RowID()], generated: r.CompileAll(n.Generated)}
	for _, check := range n.Checks {
		t.checks = append(t.checks, r.Compile(check.Condition))
	}
	return t
}

// build computes the new row, which starts from old, and checks its constraints. A trigger may make it return false.
func (t *target) build(a *action, old types.Row) (_ bool, err error) {
	for i, value := range a.shared {
		if t.r.Slots[a.SharedCols[i]], err = value(); err != nil {
			return false, err
		}
	}
	copy(t.row, old)
	if err := t.fill(a.values); err != nil {
		return false, err
	}
	if t.observer != nil {
		if ok, err := t.observer.Before(a.Action, old, t.row); !ok || err != nil {
			return false, err
		}
	}
	if err := t.fill(t.generated); err != nil {
		return false, err
	}
	return true, t.check()
}

func (t *target) fill(values eval.List) (err error) {
	for i, value := range values {
		if value == nil {
			continue
		}
		if t.row[i], err = value(); err != nil {
			return err
		}
	}
	return nil
}

func (t *target) check() error {
	table := t.node.Table
	for i := range table.Columns {
		if c := &table.Columns[i]; c.NotNull && t.row[i].IsNull() {
			err := t.violation(pgerr.NotNullViolation, "null value in column \"%s\" of relation \"%s\" violates not-null constraint", c.Name, table.Name)
			err.Column = c.Name
			return err
		}
	}
	for i, check := range t.checks {
		if v, err := check(); err != nil {
			return err
		} else if !v.IsNull() && !v.Bool() {
			name := t.node.Checks[i].Name
			if t.node.Checks[i].OfView {
				return t.violation(pgerr.WithCheckOptionViolation, "new row violates check option for view \"%s\"", name)
			}
			err := t.violation(pgerr.CheckViolation, "new row for relation \"%s\" violates check constraint \"%s\"", table.Name, name)
			err.Constraint = name
			return err
		}
	}
	return nil
}

func (t *target) violation(code pgerr.Code, format string, args ...any) *pgerr.Error {
	table := t.node.Table
	err := pgerr.New(code, format, args...).WithDetail("Failing row contains (%s).", describeRow(t.r.Env.Format, table.Columns, t.row))
	err.Schema, err.Table = t.r.context.Txn.Catalog().Object(table.Parent).Head().Name, table.Name
	return err
}

func describeRow(f *types.Format, columns []catalog.Column, row types.Row) string {
	const maxLength = 64
	texts := make([]string, len(row))
	for i, v := range row {
		if texts[i] = "null"; !v.IsNull() {
			texts[i] = columns[i].DataType().Text(f, v)
		}
		if len(texts[i]) > maxLength {
			texts[i] = strings.ToValidUTF8(texts[i][:maxLength], "") + "..."
		}
	}
	return strings.Join(texts, ", ")
}

func (t *target) insert(a *action) error {
	id, err := t.writer.Insert(t.row)
	*t.id = types.NewInt(int64(id))
	return t.after(err, a, nil, t.row)
}

func (t *target) after(err error, a *action, old, row types.Row) error {
	if err != nil || t.observer == nil {
		return err
	}
	return t.observer.After(a.Action, old, row)
}

// change updates or deletes a locked row, unless a trigger declines. The count of writes is from when old was read.
func (t *target) change(a *action, id engine.RowID, old types.Row, writes int) (ok bool, err error) {
	*t.id = types.NewInt(int64(id))
	if a.Kind != plan.DoDelete {
		ok, err = t.build(a, old)
	} else if ok = t.observer == nil; !ok {
		ok, err = t.observer.Before(a.Action, old, nil)
	}
	if ok && err == nil && writes != t.r.context.Observer.Writes() {
		err = t.checkUntouched(id)
	}
	switch {
	case !ok || err != nil:
		return false, err
	case a.Kind == plan.DoDelete:
		copy(t.row, old)
		return true, t.after(t.writer.Delete(id, old), a, old, nil)
	}
	return true, t.after(t.writer.Update(id, old, t.row), a, old, t.row)
}

// checkUntouched fails if a function has changed the row since it was read.
func (t *target) checkUntouched(id engine.RowID) error {
	c := &t.r.context
	_, state, err := c.Txn.LockRow(t.r.Env.Context, c.View, t.node.Table, id, engine.ForNoKeyUpdate, engine.Block)
	if state == engine.ChangedBySelf {
		return pgerr.New(pgerr.TriggeredDataChange, "tuple to be updated or deleted was already modified by an operation triggered by the current command").
			WithHint("Consider using an AFTER trigger instead of a BEFORE trigger to propagate changes to other rows.")
	}
	return err
}
