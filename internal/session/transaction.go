package session

import (
	"fmt"
	"slices"
	"strconv"
	"time"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/engine"
	"github.com/cgsql/cgsql/internal/ddl"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/settings"
	"github.com/cgsql/cgsql/internal/trigger"
)

// A transaction is the session's side of an engine.Txn. The zero value is none.
type transaction struct {
	*engine.Txn
	isBlock   bool // BEGIN has been run
	failed    bool // an error has aborted the block
	hasRead   bool // a snapshot has been taken, so the modes are fixed
	isolation string
	id        int64 // 0 until it is asked for
	readOnly  bool

	settings   settingsState // those that it started with
	savepoints []savepoint
	portals    int      // how many it has opened
	signals    []signal // what it will do to channels when it commits
}

type savepoint struct {
	name     string
	engine   engine.Savepoint
	settings settingsState
	readOnly bool
	portals  int
	events   trigger.Mark
	signals  int
}

func (t *transaction) isOpen() bool { return t.Txn != nil }

// begin starts an implicit transaction, unless there is one.
func (s *Session) begin() {
	if s.statementStart = time.Now(); s.txn.isOpen() {
		return
	}
	values := s.settings.current
	s.txn = transaction{Txn: s.host.engine.Begin(), readOnly: values.ReadOnly, settings: s.settings}
	s.format.Now = s.statementStart
	s.txn.SetSession(s.identity.ProcessID)
	s.advisory.Enter(s.txn.Txn)
	s.txn.setIsolation(values.Isolation)
	s.txn.SetLockTimeout(values.LockTimeout)
}

func (t *transaction) setIsolation(level string) {
	if t.isolation = level; level == settings.RepeatableRead {
		t.SetIsolation(engine.RepeatableRead)
	} else {
		t.SetIsolation(engine.ReadCommitted)
	}
}

// view opens a statement's view.
func (s *Session) view() *engine.View {
	s.txn.hasRead = true
	return s.txn.View()
}

// TransactionID counts from the clock, so that the numbers keep growing after a restart and need not be stored.
func (s *services) TransactionID() int64 {
	for s.txn.id == 0 {
		last := s.host.lastTransaction.Load()
		if next := max(last+1, time.Now().UnixMicro()); s.host.lastTransaction.CompareAndSwap(last, next) && uint32(next) != 0 {
			s.txn.id = next
		}
	}
	return s.txn.id
}

func (s *services) ExportSnapshot() string { return fmt.Sprintf("%016X", s.txn.ExportSnapshot()) }

func (s *Session) importSnapshot(name string) error {
	switch number, err := strconv.ParseUint(name, 16, 64); {
	case s.txn.hasRead:
		return pgerr.New(pgerr.ActiveSQLTransaction, "SET TRANSACTION SNAPSHOT must be called before any query")
	case s.txn.isolation != settings.RepeatableRead:
		return pgerr.New(pgerr.FeatureNotSupported, "a snapshot-importing transaction must have isolation level SERIALIZABLE or REPEATABLE READ")
	case err != nil:
		return pgerr.New(pgerr.InvalidParameterValue, "invalid snapshot identifier: \"%s\"", name)
	case !s.txn.ImportSnapshot(number):
		return pgerr.New(pgerr.UndefinedObject, "snapshot \"%s\" does not exist", name)
	}
	s.txn.hasRead = true
	return nil
}

func (s *Session) commit() error {
	if !s.txn.isOpen() {
		return nil
	}
	s.txn.SetSynchronous(s.settings.current.Synchronous)
	for _, step := range [...]func() error{s.holdCursors, s.events.EndTransaction, s.endTempTables, s.txn.Commit} {
		if err := step(); err != nil {
			s.rollback()
			return err
		}
	}
	s.events.RollBack(trigger.Mark{})
	s.sendSignals()
	s.txn = transaction{}
	s.useSettings(settingsState{s.settings.lasting, s.settings.lasting})
	return nil
}

func (s *Session) rollback() {
	if !s.txn.isOpen() {
		return
	}
	s.closePortals(func(p *Portal) bool { return !p.held })
	s.txn.Rollback()
	s.events.RollBack(trigger.Mark{})
	before := s.txn.settings
	s.txn = transaction{}
	s.useSettings(before)
}

// abort follows an error. A block gives up at once what it can no longer commit, so that it holds up no one.
func (s *Session) abort() {
	if !s.txn.isBlock {
		s.rollback()
		return
	}
	if s.txn.failed = true; len(s.txn.savepoints) > 0 {
		s.rollbackTo(len(s.txn.savepoints) - 1)
		return
	}
	s.closePortals(func(p *Portal) bool { return !p.held })
	s.txn.Rollback()
	s.txn.Txn = s.host.engine.Begin()
}

func (s *Session) savepoint(name string) savepoint {
	return savepoint{name, s.txn.Savepoint(), s.settings, s.txn.readOnly, s.txn.portals, s.events.Mark(), len(s.txn.signals)}
}

func (s *Session) rollbackTo(position int) {
	s.txn.savepoints = s.txn.savepoints[:position+1]
	s.restore(s.txn.savepoints[position])
}

func (s *Session) restore(point savepoint) {
	s.closePortals(func(p *Portal) bool { return !p.held && p.number > point.portals })
	s.txn.RollbackTo(point.engine)
	s.events.RollBack(point.events)
	s.txn.readOnly, s.txn.signals = point.readOnly, s.txn.signals[:point.signals]
	s.useSettings(point.settings)
}

// admit refuses a statement in an aborted block, unless it ends that state.
func (s *Session) admit(node *pg.Node) error {
	switch node.GetTransactionStmt().GetKind() {
	case pg.TransactionStmtKind_TRANS_STMT_COMMIT, pg.TransactionStmtKind_TRANS_STMT_ROLLBACK, pg.TransactionStmtKind_TRANS_STMT_ROLLBACK_TO:
	default:
		if s.txn.failed && node != nil {
			return pgerr.New(pgerr.InFailedSQLTransaction, "current transaction is aborted, commands ignored until end of transaction block")
		}
	}
	s.begin()
	return nil
}

func (s *Session) inBlock() bool { return s.txn.isBlock || s.batchIsOneBlock || s.depth > 0 }

func errNeedsBlock(command string) *pgerr.Error {
	return pgerr.New(pgerr.NoActiveSQLTransaction, "%s can only be used in transaction blocks", command)
}

func (s *Session) checkWritable(command string) error {
	if s.txn.readOnly {
		return pgerr.New(pgerr.ReadOnlySQLTransaction, "cannot execute %s in a read-only transaction", command)
	}
	return nil
}

func (s *Session) transactionStatement(n *pg.TransactionStmt) (tag string, err error) {
	switch n.Kind {
	case pg.TransactionStmtKind_TRANS_STMT_BEGIN:
		return "BEGIN", s.beginBlock(n.Options)
	case pg.TransactionStmtKind_TRANS_STMT_START:
		return "START TRANSACTION", s.beginBlock(n.Options)
	case pg.TransactionStmtKind_TRANS_STMT_COMMIT:
		if !s.txn.failed {
			return "COMMIT", s.endBlock(n.Chain, s.commit)
		}
		fallthrough
	case pg.TransactionStmtKind_TRANS_STMT_ROLLBACK:
		return "ROLLBACK", s.endBlock(n.Chain, func() error { s.rollback(); return nil })
	case pg.TransactionStmtKind_TRANS_STMT_SAVEPOINT:
		if !s.txn.isBlock {
			return "", errNeedsBlock("SAVEPOINT")
		}
		s.txn.savepoints = append(s.txn.savepoints, s.savepoint(n.SavepointName))
		return "SAVEPOINT", nil
	case pg.TransactionStmtKind_TRANS_STMT_RELEASE:
		position, err := s.findSavepoint("RELEASE SAVEPOINT", n.SavepointName)
		if err == nil {
			s.txn.savepoints = s.txn.savepoints[:position]
		}
		return "RELEASE", err
	case pg.TransactionStmtKind_TRANS_STMT_ROLLBACK_TO:
		position, err := s.findSavepoint("ROLLBACK TO SAVEPOINT", n.SavepointName)
		if err == nil {
			s.rollbackTo(position)
			s.txn.failed = false
		}
		return "ROLLBACK", err
	}
	return "", pgerr.Unsupported("two-phase commit")
}

func (s *Session) beginBlock(modes []*pg.Node) error {
	if s.txn.isBlock {
		s.notice("WARNING", pgerr.New(pgerr.ActiveSQLTransaction, "there is already a transaction in progress"))
	}
	if err := s.setModes(modes, ""); err != nil {
		return err
	}
	s.txn.isBlock = true
	return nil
}

func (s *Session) endBlock(chain bool, end func() error) error {
	switch {
	case chain && !s.txn.isBlock:
		return errNeedsBlock("AND CHAIN")
	case !s.txn.isBlock:
		s.notice("WARNING", pgerr.New(pgerr.NoActiveSQLTransaction, "there is no transaction in progress"))
	}
	ended := s.txn
	if err := end(); err != nil || !chain {
		return err
	}
	s.begin()
	s.txn.isBlock, s.txn.readOnly = true, ended.readOnly
	s.txn.setIsolation(ended.isolation)
	return nil
}

func (s *Session) findSavepoint(command, name string) (int, error) {
	if !s.txn.isBlock {
		return 0, errNeedsBlock(command)
	}
	for position, point := range slices.Backward(s.txn.savepoints) {
		if point.name == name {
			return position, nil
		}
	}
	return 0, pgerr.New(pgerr.InvalidSavepoint, "savepoint \"%s\" does not exist", name)
}

func (s *Session) setConstraints(n *pg.ConstraintsSetStmt) error {
	if !s.inBlock() {
		s.notice("WARNING", errNeedsBlock("SET CONSTRAINTS"))
	}
	if len(n.Constraints) == 0 {
		return s.events.SetMode(0, n.Deferred)
	}
	for _, name := range n.Constraints {
		ids, err := ddl.Deferrable(s.path(), name.GetRangeVar(), n.Deferred)
		for i := 0; i < len(ids) && err == nil; i++ {
			err = s.events.SetMode(ids[i], n.Deferred)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
