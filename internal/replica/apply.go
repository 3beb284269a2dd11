package replica

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/jackc/pglogrepl"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/internal/pgerr"
)

const (
	// longestBatch is how long a local transaction goes on taking upstream ones that are waiting.
	longestBatch = 50 * time.Millisecond
	// idleInterval is how often the position is stored while the publisher writes only what is not published.
	idleInterval = 250 * time.Millisecond
)

// An applier carries out a stream's transactions. Those that arrive during one
// commit share the next, so the rate is not bound by the disk's syncs.
type applier struct {
	def      *catalog.Subscription
	db       *local
	stream   *stream
	progress *progress
	targets  map[uint32]*target // by the publisher's OID

	stored     pglogrepl.LSN // what is committed here has all that comes before this
	reached    pglogrepl.LSN // and with the batch, all that comes before this
	backlogEnd pglogrepl.LSN // the end of the publisher's log when the stream started
	current    pglogrepl.LSN // where the transaction under way commits, or 0 between two
	batchStart time.Time     // zero if no local transaction is open
}

// run returns only with an error.
func (a *applier) run(ctx context.Context) (err error) {
	a.targets = map[uint32]*target{}
	idle := time.NewTicker(idleInterval)
	defer idle.Stop()
	for err == nil {
		select {
		case <-ctx.Done():
			err = ctx.Err()
		case m := <-a.stream.messages:
			err = a.receive(ctx, m)
		case <-idle.C:
			if a.current == 0 {
				err = a.commit()
			}
		}
	}
	return err
}

func (a *applier) receive(ctx context.Context, m message) (err error) {
	switch content := m.content.(type) {
	case nil:
		if err = m.err; a.current == 0 {
			a.reached = max(a.reached, m.position)
		}
	case *pglogrepl.RelationMessage:
		a.targets[content.RelationID] = &target{relation: content, name: name{content.Namespace, content.RelationName}}
	case *pglogrepl.BeginMessage:
		err = a.begin(content, m)
	case *pglogrepl.CommitMessage:
		a.current, a.reached = 0, max(a.reached, content.TransactionEndLSN)
	default:
		if err = a.change(ctx, content); err != nil {
			return a.abandon(err)
		}
	}
	if err != nil || a.current != 0 {
		return err
	}
	drained := len(a.stream.messages) == 0
	if !a.batchStart.IsZero() && (drained || time.Since(a.batchStart) > longestBatch) {
		err = a.commit()
	}
	if err == nil && drained && a.reached >= a.backlogEnd {
		a.progress.caughtUp()
	}
	return err
}

// begin starts an upstream transaction at a savepoint, so that its failure costs the rest of the batch nothing.
func (a *applier) begin(begin *pglogrepl.BeginMessage, m message) error {
	first := "RELEASE upstream"
	if a.current = begin.FinalLSN; a.batchStart.IsZero() {
		first, a.batchStart = "BEGIN", time.Now()
		a.progress.behind(m.receivedAt.Add(begin.CommitTime.Sub(m.sentAt))) // the two clocks need not agree
	}
	if err := a.db.repeat(first); err != nil {
		return err
	}
	return a.db.repeat("SAVEPOINT upstream")
}

// abandon commits what came before the transaction that has failed, and returns the failure.
func (a *applier) abandon(failure error) error {
	if err := a.db.repeat("ROLLBACK TO upstream"); err != nil {
		return errors.Join(failure, err)
	}
	if err := a.commit(); err != nil {
		return err
	}
	return within(failure, "the transaction that finished at "+a.current.String())
}

// commit makes the batch and its position durable, and only then tells the publisher.
func (a *applier) commit() error {
	if a.batchStart.IsZero() {
		if a.reached == a.stored {
			return nil
		}
		if err := a.db.repeat("BEGIN"); err != nil {
			return err
		}
	}
	if err := a.db.session.Txn().SetPosition(a.def, uint64(a.reached)); err != nil {
		return err
	}
	if err := a.db.commit(); err != nil {
		return err
	}
	a.stored, a.batchStart = a.reached, time.Time{}
	a.stream.confirm(a.stored)
	a.progress.applied(a.stored)
	return nil
}

func (a *applier) change(ctx context.Context, content pglogrepl.Message) error {
	switch m := content.(type) {
	case *pglogrepl.InsertMessage:
		return a.changeRow(ctx, m.RelationID, insert, nil, m.Tuple)
	case *pglogrepl.UpdateMessage:
		return a.changeRow(ctx, m.RelationID, update, m.OldTuple, m.NewTuple)
	case *pglogrepl.DeleteMessage:
		return a.changeRow(ctx, m.RelationID, remove, m.OldTuple, nil)
	case *pglogrepl.TruncateMessage:
		return a.truncate(m)
	}
	return nil // the names of types and origins are of no use here
}

func (a *applier) changeRow(ctx context.Context, oid uint32, v verb, old, row *pglogrepl.TupleData) error {
	t, err := a.target(oid)
	if t == nil {
		return err
	}
	if t.columns == nil {
		err = a.addColumns(ctx, t)
	}
	if err == nil {
		err = t.apply(a.db, v, old, row)
	}
	if err != nil {
		return within(err, fmt.Sprintf("%s on table %s", v, t.name))
	}
	return nil
}

func (a *applier) truncate(m *pglogrepl.TruncateMessage) error {
	var names []string
	for _, oid := range m.RelationIDs {
		if t, err := a.target(oid); err != nil {
			return err
		} else if t != nil {
			names = append(names, t.sql())
		}
	}
	if len(names) == 0 {
		return nil
	}
	sql := "TRUNCATE " + strings.Join(names, ", ")
	if m.Option&pglogrepl.TruncateOptionRestartIdentity != 0 {
		sql += " RESTART IDENTITY"
	}
	return a.db.run(sql)
}

// target returns the table that a change is for, or nil if the change is not to be applied:
// the table waits for a refresh, or its copy has the change already, or SKIP names the transaction.
func (a *applier) target(oid uint32) (*target, error) {
	t := a.targets[oid]
	switch {
	case t == nil || a.current == 0:
		return nil, pgerr.New(pgerr.ProtocolViolation, "the publisher sent a change outside a transaction, or for a table that it has not described")
	case uint64(a.current) == a.def.Skip:
		return nil, nil
	}
	if schema := a.db.path().Snapshot; t.schema != schema || t.table == nil {
		if err := a.resolve(t); err != nil {
			return nil, err
		}
		t.schema = schema
	}
	if t.table == nil || a.current < t.from {
		return nil, nil
	}
	return t, nil
}

// resolve finds the local table for t. As in PostgreSQL, it goes by the name.
func (a *applier) resolve(t *target) error {
	table := findTable(a.db, t.name)
	for _, f := range a.def.Tables {
		if table != nil && f.Table == table.ID {
			t.table, t.from, t.columns = table, pglogrepl.LSN(f.From), nil
			return nil
		}
	}
	t.table = nil
	i := slices.IndexFunc(a.def.Tables, func(f catalog.Followed) bool { return nameOf(f) == t.name || f.RemoteOID == t.relation.RelationID })
	if i < 0 || uint64(a.current) < a.def.Tables[i].From {
		return nil
	}
	return pgerr.New(pgerr.ObjectNotInPrerequisiteState, "logical replication target relation \"%s\" does not exist", t.name).
		WithDetail("It has been dropped here, or renamed on one side.").WithHint(refreshHint)
}
