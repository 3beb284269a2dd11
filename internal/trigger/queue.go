// Package trigger carries out what follows from a change to a row: triggers,
// foreign keys, and deferrable unique constraints.
//
// A [Queue] watches a transaction's writes. What must wait for the end of the
// statement, or of the transaction, it holds as events. Constraints are enforced by
// queries of the latest state that lock the rows they find, so they hold under
// concurrent writers at every isolation level:
//
//   - A row that refers to a key locks that key's row FOR KEY SHARE, which a
//     delete or a change of the key waits for. Whichever comes second sees the other.
//   - The check of a deferrable unique key locks the key until the transaction
//     ends, so of two that add it, the second sees the first's row.
//
// Start at queue.go; observe.go makes the events and foreignkey.go acts on them.
package trigger

import (
	"slices"
	"unsafe"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/internal/routine"
	"github.com/cgsql/cgsql/internal/types"
)

// A Host is the session that a Queue works in.
type Host interface {
	routine.Host
	// Fire calls a trigger's function, and returns the row that it returns, or nil.
	Fire(call Call) (types.Row, error)
	// LockKey reserves a key of an index until the transaction ends.
	LockKey(index catalog.ID, key string) error
	// IsReplica reports whether triggers and foreign keys are switched off for the session.
	IsReplica() bool
}

// A Call is one firing of a trigger.
type Call struct {
	Trigger  *catalog.Trigger
	Event    catalog.Event
	Old, New types.Row // nil where the event has none
	Changes  *Changes  // set if the trigger has transition tables
}

// An event is something left to do: a call of a trigger, or a constraint to enforce for one key.
type event struct {
	call *Call
	rule *rule
	key  types.Row
	// newKey is what a key that is referred to has become, or nil if its row was deleted.
	newKey types.Row
	total  int64 // the bytes of this event and those before it in its list
}

func totalOf(list []event) int64 {
	if len(list) == 0 {
		return 0
	}
	return list[len(list)-1].total
}

func appendEvent(list []event, e event) []event {
	size := int(unsafe.Sizeof(e)) + e.key.Size() + e.newKey.Size()
	if e.call != nil {
		size += e.call.Old.Size() + e.call.New.Size()
	}
	e.total = totalOf(list) + int64(size)
	return append(list, e)
}

func (e event) isForStatement() bool { return e.call != nil && !e.call.Trigger.EachRow }

// A Queue holds the events of one transaction.
type Queue struct {
	host     Host
	pending  []event // of the running statements, the outermost first
	deferred []event
	settled  int // how many of those that were deferred have been checked
	modes    []mode
	writes   int
	queries  map[string]*routine.Query
}

// A mode is one SET CONSTRAINTS. Constraint 0 stands for all.
type mode struct {
	constraint catalog.ID
	deferred   bool
}

// NewQueue returns an empty queue.
func NewQueue(host Host) *Queue { return &Queue{host: host, queries: map[string]*routine.Query{}} }

// Writes implements exec.Observer.
func (q *Queue) Writes() int { return q.writes }

// A Mark is a moment that a queue can return to. The zero Mark is the start of a transaction.
type Mark struct{ pending, deferred, settled, modes int }

// Mark returns the present moment.
func (q *Queue) Mark() Mark { return Mark{len(q.pending), len(q.deferred), q.settled, len(q.modes)} }

// RollBack forgets what has happened since m.
func (q *Queue) RollBack(m Mark) {
	if m == (Mark{}) {
		q.pending, q.deferred = nil, nil
	}
	q.pending, q.deferred = q.pending[:m.pending], q.deferred[:m.deferred]
	q.settled, q.modes = m.settled, q.modes[:m.modes]
}

// EndStatement acts on the events since m, and on those that they cause in turn.
// Triggers for the whole statement fire after those for its rows.
func (q *Queue) EndStatement(m Mark) error {
	if own := q.pending[m.pending:]; slices.ContainsFunc(own, event.isForStatement) {
		rows := slices.DeleteFunc(slices.Clone(own), event.isForStatement)
		copy(own, append(rows, slices.DeleteFunc(own, func(e event) bool { return !e.isForStatement() })...))
	}
	for i := m.pending; i < len(q.pending); i++ {
		var err error
		if e := q.pending[i]; e.call == nil {
			err = q.enforce(e)
		} else if t := e.call.Trigger; !q.postpone(e, t.ID, t.Deferral) {
			_, err = q.host.Fire(*e.call)
		}
		if err != nil {
			return err
		}
	}
	q.pending = slices.Delete(q.pending, m.pending, len(q.pending))
	return nil
}

// SetMode is SET CONSTRAINTS for one of them, or for all if it is 0.
func (q *Queue) SetMode(constraint catalog.ID, deferred bool) error {
	if q.modes = append(q.modes, mode{constraint, deferred}); deferred {
		return nil
	}
	// Those that are still deferred come back. The old entries stay, for a rollback.
	m := q.Mark()
	q.pending, q.settled = append(q.pending, q.deferred[q.settled:]...), len(q.deferred)
	return q.EndStatement(m)
}

// EndTransaction checks the constraints that were deferred.
func (q *Queue) EndTransaction() error {
	if q.settled == len(q.deferred) {
		return nil
	}
	return q.SetMode(0, false)
}

// Awaits reports whether a trigger has yet to be given rows of a table, which must keep their shape until then.
func (q *Queue) Awaits(table catalog.ID) bool {
	return slices.ContainsFunc(q.deferred[q.settled:], func(e event) bool { return e.call != nil && e.call.Trigger.Parent == table })
}

// postpone defers an event if its constraint is deferred now.
func (q *Queue) postpone(e event, constraint catalog.ID, deferral catalog.Deferral) bool {
	deferred := deferral == catalog.InitiallyDeferred
	for _, m := range q.modes {
		if deferral != "" && (m.constraint == 0 || m.constraint == constraint) {
			deferred = m.deferred
		}
	}
	if deferred {
		q.deferred = appendEvent(q.deferred, e)
	}
	return deferred
}

// run runs the query of a constraint, and returns how many rows it found or changed.
func (q *Queue) run(sql string, params routine.Params) (_ int64, err error) {
	const maxQueries = 256
	query := q.queries[sql]
	if query == nil {
		if query, err = routine.Parse(sql); err != nil {
			return 0, err
		}
		if len(q.queries) >= maxQueries {
			clear(q.queries)
		}
		query.Enforces, q.queries[sql] = true, query
	}
	count, err := q.host.Run(query, params, nil)
	if err != nil {
		return 0, routine.Unplaced(err)
	}
	return count, nil
}
