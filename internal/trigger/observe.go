package trigger

import (
	"cmp"
	"slices"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/internal/binder"
	"github.com/cgsql/cgsql/internal/plan"
	"github.com/cgsql/cgsql/internal/routine"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/sql/exec"
	"github.com/cgsql/cgsql/sql/parser"
)

// An observer watches one write.
type observer struct {
	q        *Queue
	table    *catalog.Table
	triggers []*armed // those for each row
	rules    []*rule
	changes  map[catalog.Event]*Changes // for the events whose triggers have transition tables
}

// An armed is a trigger with its condition compiled.
type armed struct {
	*catalog.Trigger
	when func(types.Row) (types.Row, error)
}

var events = map[plan.ActionKind]catalog.Event{plan.DoInsert: catalog.OnInsert, plan.DoUpdate: catalog.OnUpdate, plan.DoDelete: catalog.OnDelete}

// Observe implements exec.Observer.
func (q *Queue) Observe(write *plan.Write) (exec.RowObserver, error) {
	q.writes++
	schema := q.host.Names().Path.Snapshot
	o := observer{q: q, table: write.Table, rules: rulesOf(schema, write.Table, q.host.IsReplica())}
	for t := range schema.Triggers(write.Table.ID) {
		if !t.FiresIn(q.host.IsReplica()) {
			continue
		}
		if t.OldTable != "" || t.NewTable != "" {
			o.keepChanges(t.Events[0])
		}
		a, err := o.arm(t)
		if err == nil && !t.EachRow {
			err = o.fireForStatement(a, write)
		} else {
			o.triggers = append(o.triggers, a)
		}
		if err != nil {
			return nil, err
		}
	}
	if len(o.triggers)+len(o.rules)+len(o.changes) == 0 {
		return nil, nil
	}
	return new(o), nil
}

func (o *observer) keepChanges(event catalog.Event) {
	if o.changes == nil {
		o.changes = map[catalog.Event]*Changes{}
	}
	o.changes[event] = cmp.Or(o.changes[event], &Changes{})
}

// call returns the firing of a trigger for a change, which it may keep.
func (o *observer) call(t *armed, action *plan.Action, old, row types.Row) Call {
	event := events[action.Kind]
	return Call{Trigger: t.Trigger, Event: event, Old: slices.Clone(old), New: slices.Clone(row), Changes: o.changes[event]}
}

func (o *observer) arm(t *catalog.Trigger) (*armed, error) {
	if t.When == "" {
		return &armed{Trigger: t}, nil
	}
	condition, err := parser.ParseExpr(t.When)
	if err != nil {
		return nil, err
	}
	statement, err := binder.BindWhen(o.q.host.Names(), o.table, condition)
	if err != nil {
		return nil, routine.Unplaced(err)
	}
	return &armed{t, exec.RowFunc(new(o.q.host.Env()), statement)}, nil
}

// fireForStatement fires a trigger once for each kind of change that a write may make.
func (o *observer) fireForStatement(t *armed, write *plan.Write) error {
	actions := slices.Concat(write.Unmatched, write.Matched)
	if write.Conflict != nil {
		actions = append(actions, write.Conflict.Actions...)
	}
	fired := map[plan.ActionKind]bool{}
	for _, action := range actions {
		fits, err := o.fits(t, &action, nil, nil)
		switch call := o.call(t, &action, nil, nil); {
		case !fits || fired[action.Kind]:
		case t.Before:
			_, err = o.q.host.Fire(call)
		default:
			o.q.pending = appendEvent(o.q.pending, event{call: &call})
		}
		if fired[action.Kind] = fired[action.Kind] || fits; err != nil {
			return err
		}
	}
	return nil
}

// fits reports whether a trigger fires for a change.
func (o *observer) fits(t *armed, action *plan.Action, old, row types.Row) (bool, error) {
	isSet := func(id catalog.ColumnID) bool { return action.Values[o.table.Position(id)] != nil }
	if !slices.Contains(t.Events, events[action.Kind]) || action.Kind == plan.DoUpdate && len(t.Columns) > 0 && !slices.ContainsFunc(t.Columns, isSet) {
		return false, nil
	}
	if t.when == nil {
		return true, nil
	}
	width := len(o.table.Columns)
	both := make(types.Row, 2*width+1)
	copy(both, old)
	copy(both[width+1:], row)
	result, err := t.when(both)
	return err == nil && result[0].Bool(), err
}

// Before implements exec.RowObserver.
func (o *observer) Before(action *plan.Action, old, row types.Row) (bool, error) {
	for _, t := range o.triggers {
		if !t.Before && !t.Instead {
			continue
		}
		if fits, err := o.fits(t, action, old, row); err != nil {
			return false, err
		} else if !fits {
			continue
		}
		result, err := o.q.host.Fire(o.call(t, action, old, row))
		if result == nil || err != nil {
			return false, err
		}
		for i := range row {
			c := &o.table.Columns[i]
			if row[i] = result[i]; !row[i].IsNull() {
				if row[i], err = c.DataType().Fit(row[i], c.Modifier); err != nil {
					return false, err
				}
			}
		}
	}
	return true, nil
}

// After implements exec.RowObserver.
func (o *observer) After(action *plan.Action, old, row types.Row) error {
	for _, r := range o.rules {
		if err := r.note(o.q, old, row); err != nil {
			return err
		}
	}
	for _, t := range o.triggers {
		if t.Before {
			continue
		}
		if fits, err := o.fits(t, action, old, row); err != nil {
			return err
		} else if fits {
			o.q.pending = appendEvent(o.q.pending, event{call: new(o.call(t, action, old, row))})
		}
	}
	size := totalOf(o.q.pending) + totalOf(o.q.deferred)
	if o.changes != nil && o.changes[events[action.Kind]] != nil {
		size += o.changes[events[action.Kind]].add(old, row)
	}
	return o.q.host.Reserve(size)
}

// Changes are the rows that one statement has changed in one way: a trigger's transition tables.
type Changes struct {
	Old, New []types.Row
	size     int64
}

// add keeps either row that is not nil, and returns the bytes kept so far.
func (c *Changes) add(old, row types.Row) int64 {
	if old != nil {
		c.Old = append(c.Old, old.Clone())
	}
	if row != nil {
		c.New = append(c.New, row.Clone())
	}
	c.size += int64(old.Size() + row.Size())
	return c.size
}

// FireOnTruncate fires the TRUNCATE triggers of some tables: those before it, or else those after.
func FireOnTruncate(h Host, tables []catalog.ID, before bool) error {
	for _, table := range tables {
		for t := range h.Names().Path.Triggers(table) {
			if t.Before != before || !slices.Contains(t.Events, catalog.OnTruncate) || !t.FiresIn(h.IsReplica()) {
				continue
			}
			if _, err := h.Fire(Call{Trigger: t, Event: catalog.OnTruncate}); err != nil {
				return err
			}
		}
	}
	return nil
}
