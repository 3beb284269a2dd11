package session

import (
	"context"
	"log/slog"
	"strings"
	"sync"
	"time"

	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/sql/parser"
)

// shownQueryBytes is how much of a statement is kept for pg_stat_activity and the log.
const shownQueryBytes = 4096

// An activity is what other sessions see of one. Only its own session writes
// it, so that one reads it without the mutex, and seldom waits for it.
type activity struct {
	mu sync.Mutex
	builtin.Activity
	hangUp func() // nil for a session that has no connection

	lastEnd time.Time     // of a statement
	gone    chan struct{} // closed when the session has ended
}

func (a *activity) read() (_ builtin.Activity, hangUp func()) {
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.Activity, a.hangUp
}

// A Watch says how a Host reports on statements.
type Watch struct {
	Slow time.Duration // those that take this long are logged; none if 0
	// Observe, if set, is told of each as it ends. The code is "" unless it failed.
	Observe func(took time.Duration, code pgerr.Code)
}

// Watch must come before the first session.
func (h *Host) Watch(w Watch) { h.watch = w }

// announce makes a session that has logged in visible.
func (s *Session) announce(login Login) {
	a, now := &s.activity, time.Now()
	a.mu.Lock()
	defer a.mu.Unlock()
	a.hangUp, a.lastEnd = login.HangUp, now
	a.Activity = builtin.Activity{
		Identity: s.identity, DatabaseID: s.database, Application: s.settings.current.Application,
		Client: login.Address, State: builtin.Idle, Start: now, StateChange: now,
	}
}

// markActive shows that the session has started on some SQL.
func (s *Session) markActive(sql string) {
	if len(sql) > shownQueryBytes {
		sql = strings.Clone(strings.ToValidUTF8(sql[:shownQueryBytes], "")) // so that the rest can be freed
	}
	a, now := &s.activity, time.Now()
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.TransactionStart.IsZero() || !s.txn.isOpen() {
		a.TransactionStart = now
	}
	a.State, a.Query, a.QueryStart, a.StateChange = builtin.Active, sql, now, now
}

// markDone reports on what markActive began.
func (s *Session) markDone(err error) {
	a, watch := &s.activity, s.host.watch
	took := time.Since(a.QueryStart)
	a.lastEnd = a.QueryStart.Add(took)
	var code pgerr.Code
	if err != nil {
		code = pgerr.From(err).Code
	}
	if watch.Observe != nil {
		watch.Observe(took, code)
	}
	switch {
	case watch.Slow > 0 && took >= watch.Slow:
		s.logStatement(slog.LevelWarn, "slow statement", took, code)
	case err != nil:
		s.logStatement(slog.LevelDebug, "failed statement", took, code)
	}
}

// logStatement leaves out the parameters and the error's message, which may hold anything.
func (s *Session) logStatement(level slog.Level, message string, took time.Duration, code pgerr.Code) {
	a, ctx := &s.activity, context.Background()
	if !s.host.logger.Enabled(ctx, level) {
		return
	}
	fields := []any{"ms", float64(took.Microseconds()) / 1000, "pid", a.ProcessID, "user", a.User, "database", a.Database}
	if a.Application != "" {
		fields = append(fields, "application", a.Application)
	}
	if code != "" {
		fields = append(fields, "sqlstate", string(code))
	}
	s.host.logger.Log(ctx, level, message, append(fields, "sql", parser.Redact(a.Query))...)
}

// markIdle shows that the session waits for its client.
func (s *Session) markIdle() {
	a := &s.activity
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.Application = s.settings.current.Application; a.lastEnd.After(a.StateChange) {
		a.StateChange = a.lastEnd
	}
	switch {
	case s.txn.failed:
		a.State, a.TransactionStart = builtin.IdleAborted, time.Time{}
	case s.txn.isBlock:
		a.State = builtin.IdleInTransaction
	default:
		a.State, a.TransactionStart = builtin.Idle, time.Time{}
		if s.host.draining.Load() && a.hangUp != nil {
			a.hangUp()
		}
	}
}

// showBuild shows the index that the session is building, or that there is none.
func (s *Session) showBuild(build *builtin.IndexBuild) {
	s.activity.mu.Lock()
	defer s.activity.mu.Unlock()
	s.activity.Build = build
}
