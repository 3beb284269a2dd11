package exec

import (
	"github.com/cgsql/cgsql/engine"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/plan"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/sql/exec/internal/eval"
)

// A write changes one row of a table for each row of its input, at most.
type write struct {
	r                  *Runner
	node               *plan.Write
	input              operator
	target             *target
	recheck            eval.List
	matched, unmatched actions
	onConflict         actions
	counted            bool // it is the statement's own write, not one in a WITH
}

func (r *Runner) newWrite(n *plan.Write) operator {
	root := r.statement.Root
	for with, ok := root.(*plan.With); ok; with, ok = root.(*plan.With) {
		root = with.Input
	}
	w := &write{
		r: r, node: n, input: r.operator(n.Input), target: r.newTarget(n.Target), recheck: r.CompileAll(n.Recheck.Conjuncts()),
		matched: r.actions(n.Matched), unmatched: r.actions(n.Unmatched), counted: root == plan.Node(n),
	}
	if n.Conflict != nil {
		w.onConflict = r.actions(n.Conflict.Actions)
	}
	if n.Table.IsView() {
		return &viewWrite{w, r.CompileAll(n.Shown)}
	}
	return w
}

func (w *write) open() (err error) {
	if w.target.writer, err = w.r.context.Txn.Writer(w.r.Env.Context, w.node.Table); err != nil {
		return err
	}
	if w.target.observer, err = w.r.context.Observer.Observe(w.node); err != nil {
		return err
	}
	return w.input.open()
}

func (w *write) next() (bool, error) {
	for {
		if ok, err := w.input.next(); !ok || err != nil {
			return false, err
		}
		change := w.changeUnmatched
		if w.node.Old.Table != nil && !w.r.Slots[w.node.Old.RowID()].IsNull() {
			change = w.changeMatched
		}
		if changed, err := change(); changed || err != nil {
			if w.counted {
				w.r.changed++
			}
			return changed, err
		}
	}
}

func (w *write) close() {
	w.input.close()
	w.target.writer, w.target.observer = nil, nil
}

// changeMatched locks the old row and, if another transaction has changed it, decides again on the newest version.
func (w *write) changeMatched() (bool, error) {
	a, err := w.matched.choose()
	if a == nil || err != nil {
		return false, err
	}
	old, id := w.r.tableSlots(w.node.Old), engine.RowID(w.r.Slots[w.node.Old.RowID()].Int())
	latest, state, err := w.lock(id, w.matched)
	switch {
	case err != nil:
		return false, err
	case state == engine.ChangedBySelf && w.node.Once:
		return false, errTwice("MERGE")
	case state == engine.ChangedBySelf:
		return false, nil
	case state == engine.Deleted:
		return w.changeUnmatched()
	}
	copy(old, latest)
	writes := w.r.context.Observer.Writes()
	if state == engine.Changed {
		if ok, err := w.recheck.Hold(); err != nil {
			return false, err
		} else if !ok {
			return w.changeUnmatched()
		}
		if a, err = w.matched.choose(); a == nil || err != nil {
			return false, err
		}
	}
	return w.target.change(a, id, old, writes)
}

func (w *write) lock(id engine.RowID, intended actions) (types.Row, engine.RowState, error) {
	c := &w.r.context
	return c.Txn.LockRow(w.r.Env.Context, c.View, w.node.Table, id, intended.lockMode(), engine.Block)
}

func errTwice(command string) error {
	return pgerr.New(pgerr.CardinalityViolation, "%s command cannot affect row a second time", command).
		WithHint("Ensure that no two source rows lead to the same target row.")
}

func (w *write) changeUnmatched() (bool, error) {
	a, err := w.unmatched.choose()
	if a == nil || err != nil {
		return false, err
	}
	if ok, err := w.target.build(a, nil); !ok || err != nil {
		return false, err
	}
	for w.node.Conflict != nil {
		id, found, err := w.conflict()
		if err != nil || found && len(w.onConflict) == 0 {
			return false, err
		}
		if !found {
			break
		}
		if changed, settled, err := w.updateConflicting(id); settled || err != nil {
			return changed, err
		}
	}
	return true, w.target.insert(a)
}

func (w *write) conflict() (engine.RowID, bool, error) {
	for _, index := range w.node.Conflict.Arbiters {
		if id, found, err := w.target.writer.Conflict(index, w.target.row); found || err != nil {
			return id, found, err
		}
	}
	return 0, false, nil
}

// updateConflicting is DO UPDATE. It leaves the matter unsettled if the row lost its key while it was being locked.
func (w *write) updateConflicting(id engine.RowID) (changed, settled bool, err error) {
	latest, state, err := w.lock(id, w.onConflict)
	switch {
	case err != nil || state == engine.Deleted:
		return false, false, err
	case state == engine.ChangedBySelf:
		return false, true, errTwice("ON CONFLICT DO UPDATE")
	case state == engine.Changed:
		if holder, found, err := w.conflict(); err != nil || !found || holder != id {
			return false, false, err
		}
	}
	c := w.node.Conflict
	existing := w.r.tableSlots(c.Existing)
	copy(existing, latest)
	copy(w.r.tableSlots(c.Excluded), w.target.row)
	w.r.Slots[c.Existing.RowID()] = types.NewInt(int64(id))
	writes := w.r.context.Observer.Writes()
	a, err := w.onConflict.choose()
	if a == nil || err != nil {
		return false, true, err
	}
	changed, err = w.target.change(a, id, existing, writes)
	return changed, true, err
}

type action struct {
	*plan.Action
	condition eval.List
	shared    eval.List
	values    eval.List
}

type actions []action

func (r *Runner) actions(list []plan.Action) actions {
	compiled := make(actions, len(list))
	for i, a := range list {
		compiled[i] = action{&list[i], r.CompileAll(a.Condition.Conjuncts()), r.CompileAll(a.Shared), r.CompileAll(a.Values)}
	}
	return compiled
}

// choose returns the first action whose condition holds, or nil if there is nothing to do.
func (list actions) choose() (*action, error) {
	for i := range list {
		switch ok, err := list[i].condition.Hold(); {
		case err != nil || ok && list[i].Kind == plan.DoNothing:
			return nil, err
		case ok:
			return &list[i], nil
		}
	}
	return nil, nil
}

func (list actions) lockMode() engine.RowLockMode {
	for _, a := range list {
		if a.Kind == plan.DoDelete {
			return engine.ForUpdate
		}
	}
	return engine.ForNoKeyUpdate
}
