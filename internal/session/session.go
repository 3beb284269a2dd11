package session

import (
	"context"
	"io"
	"runtime/debug"
	"time"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/engine"
	"github.com/cgsql/cgsql/internal/binder"
	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/routine"
	"github.com/cgsql/cgsql/internal/settings"
	"github.com/cgsql/cgsql/internal/trigger"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/sql/parser"
)

// A Client is where a session's results go.
type Client interface {
	// Describe announces the rows of a simple query.
	Describe(p *Portal)
	// Row sends a row of p, which lasts only until it returns.
	Row(p *Portal, format *types.Format, row types.Row) error
	// Complete ends a statement. The tag is empty for an empty one.
	Complete(tag string)
	Notice(severity string, notice *pgerr.Error)
	SettingChanged(name, value string)
	// Notification passes on a NOTIFY.
	Notification(sender uint32, channel, payload string)
	// Wake asks the client to call DeliverNotifications when it is not using
	// the session. Any goroutine may call it, and it must not wait.
	Wake()
	// CopyIn and CopyOut start the data of a COPY. Each Write is one message.
	CopyIn(binary bool, columns int) (io.Reader, error)
	CopyOut(binary bool, columns int) io.WriteCloser
}

// A Session is one connection's state.
type Session struct {
	host       *Host
	client     Client
	identity   builtin.Identity
	database   catalog.ID
	secret     [4]byte
	interrupt  *interrupt
	memory     sessionMemory
	isInternal bool // see Login

	settings        settingsState
	initial, told   *settings.Values // what RESET goes back to; what the client last heard of
	format          types.Format
	statementStart  time.Time
	random          builtin.Random
	txn             transaction
	statements      map[string]*Prepared
	portals         map[string]*Portal
	templates       map[string]*template // by shape
	sequenceValues  map[catalog.ID]int64
	lastSequence    catalog.ID // the one that nextval has used last
	batchIsOneBlock bool       // a simple query of several statements is running

	measuringRecall bool // cubegraph_recall is running

	executions     []*execution // those that are open
	running        *execution   // the innermost one that is computing a row
	triggerDepth   int
	firing         *trigger.Call     // if the innermost function is that of a trigger with transition tables
	dropped        []builtin.Dropped // for the event trigger that is running
	events         *trigger.Queue
	routines       map[catalog.ID]compiled
	conformances   map[uint32]*routine.Query // what checks a value of each type that holds a domain
	actingFor      catalog.ID                // the owner whose privileges it has for now, or 0
	depth          int                       // of the functions that are running
	atomic         int                       // how many of them, and of their exception blocks, keep the transaction from ending
	loops          []*Portal                 // the statements whose rows they are going through
	unnamedCursors int
	mayNotWrite    bool // the innermost of them is not volatile
	advisory       engine.SessionLocks
	tempSchema     string
	ranDDL         bool // so it may have temporary tables
	mailbox        mailbox
	activity       activity

	catalogMemo any
}

func newSession(ctx context.Context, h *Host, client Client, values *settings.Values) *Session {
	s := &Session{
		host: h, client: client, interrupt: newInterrupt(ctx), initial: values,
		statements: map[string]*Prepared{}, portals: map[string]*Portal{}, sequenceValues: map[catalog.ID]int64{},
	}
	s.conformances = map[uint32]*routine.Query{}
	s.activity.gone = make(chan struct{})
	s.memory.Pool = h.limits.Memory
	s.events, s.routines = trigger.NewQueue((*nested)(s)), map[catalog.ID]compiled{}
	s.useSettings(settingsState{values, values})
	return s
}

// Close rolls back what is open, and ends the session.
func (s *Session) Close() {
	s.rollback()
	s.closePortals(func(*Portal) bool { return true })
	s.advisory.UnlockAll()
	s.leaveTempSchema()
	s.interrupt.close()
	s.memory.Shrink(0)
	s.host.forget(s)
	close(s.activity.gone)
}

// CancelKey returns what Host.Cancel takes to interrupt this session.
func (s *Session) CancelKey() (processID uint32, secret []byte) {
	return s.identity.ProcessID, s.secret[:]
}

// Sync ends the implicit transaction of the extended protocol's messages.
func (s *Session) Sync() error {
	if s.txn.isBlock || !s.txn.isOpen() {
		return nil
	}
	return s.guard("", s.commit)
}

// Ready tells the client of changed settings, and returns the status for ReadyForQuery.
func (s *Session) Ready() byte {
	s.settleMemory()
	s.reportSettings()
	s.DeliverNotifications()
	s.markIdle()
	switch {
	case s.txn.failed:
		return 'E'
	case s.txn.isBlock:
		return 'T'
	}
	return 'I'
}

// Fail aborts the transaction for an error that the protocol found.
func (s *Session) Fail() { s.abort() }

// guard runs one step of the protocol on the text sql. The step may be cancelled,
// and an error or a panic in it aborts the transaction.
func (s *Session) guard(sql string, step func() error) (err error) {
	s.interrupt.enter(s.settings.current.StatementTimeout)
	defer func() {
		if r := recover(); r != nil {
			s.host.logger.Error("a statement panicked", "panic", r, "sql", parser.Redact(sql[:min(len(sql), shownQueryBytes)]), "stack", string(debug.Stack()))
			err = pgerr.New(pgerr.InternalError, "internal error: %v", r)
		}
		reason := s.interrupt.leave()
		if err == nil {
			return
		}
		if reason != nil && pgerr.From(err).Code == pgerr.QueryCanceled {
			err = reason
		}
		err = pgerr.From(err).In(sql)
		s.abort()
	}()
	return step()
}

// env returns what a statement's functions see.
func (s *Session) env() builtin.Env {
	return builtin.Env{Context: s.interrupt, Format: &s.format, StatementStart: s.statementStart, Random: &s.random, Session: (*services)(s), Meter: (*nested)(s)}
}

func (s *Session) path() catalog.Path {
	snapshot := s.host.engine.Catalog()
	if s.txn.isOpen() {
		snapshot = s.txn.Catalog()
	}
	return catalog.Path{Snapshot: snapshot, DatabaseID: s.database, User: s.currentRole(), Names: s.settings.current.SearchPath, Temp: s.tempSchema}
}

func (s *Session) binderEnv(params []*types.Type) binder.Env {
	env := binder.Env{Path: s.path(), Format: &s.format, Params: params, Interrupted: s.interrupt.Err}
	if s.firing != nil {
		env.Transition = s.transitionTable
	}
	return env
}

func (s *Session) notice(severity string, notice *pgerr.Error) {
	if severity == "INFO" || settings.Level(severity) >= s.settings.current.MinLevel {
		s.client.Notice(severity, notice)
	}
}
