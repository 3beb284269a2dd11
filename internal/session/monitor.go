package session

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"time"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/engine"
	"github.com/cgsql/cgsql/engine/cubegraph"
	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/sql/parser"
)

func (h *Host) allSessions() []*Session {
	h.mu.Lock()
	defer h.mu.Unlock()
	return slices.Collect(maps.Values(h.sessions))
}

// Activities lists the sessions that have logged in, oldest first. Their statements may hold passwords.
func (h *Host) Activities() (list []builtin.Activity) {
	for _, s := range h.allSessions() {
		if a, _ := s.activity.read(); a.ProcessID != 0 {
			list = append(list, a)
		}
	}
	slices.SortFunc(list, func(a, b builtin.Activity) int { return cmp.Compare(a.ProcessID, b.ProcessID) })
	return list
}

// Drain refuses new sessions, and ends each connection once it is outside a
// transaction. It returns when they are gone or ctx ends, with the number left.
func (h *Host) Drain(ctx context.Context) (left int) {
	h.draining.Store(true)
	var connected []*Session
	for _, s := range h.allSessions() {
		if a, hangUp := s.activity.read(); hangUp != nil {
			if connected = append(connected, s); a.State == builtin.Idle {
				hangUp()
			}
		}
	}
	for _, s := range connected {
		if !s.awaitEnd(ctx) {
			left++
		}
	}
	return left
}

// IsDraining reports whether Drain has been called.
func (h *Host) IsDraining() bool { return h.draining.Load() }

// awaitEnd reports whether the session has ended by the time that ctx does.
func (s *Session) awaitEnd(ctx context.Context) bool {
	select {
	case <-s.activity.gone:
	case <-ctx.Done():
	}
	select {
	case <-s.activity.gone:
		return true
	default:
		return false
	}
}

func (s *services) Activities() []builtin.Activity {
	list, rights := s.host.Activities(), s.Path().Rights()
	for i, a := range list {
		if a.ProcessID == s.identity.ProcessID || rights.Has(a.Role) || rights.Has(catalog.ReadAllStats) {
			list[i].Query = parser.Redact(a.Query)
		} else {
			list[i] = builtin.Activity{Identity: a.Identity, DatabaseID: a.DatabaseID, Application: a.Application, Hidden: true}
		}
	}
	return list
}

func (s *services) Locks() []engine.LockInfo { return s.host.engine.Locks() }
func (s *services) ServerStart() time.Time   { return s.host.started }

func (s *services) IndexUse(index *catalog.Index) builtin.IndexUse {
	use := builtin.IndexUse{Info: s.host.engine.IndexInfo(index)}
	for strategy := range use.Searches {
		use.Searches[strategy] = s.host.engine.IndexSearches(index, cubegraph.Strategy(strategy))
	}
	return use
}

func (s *services) Signal(processID uint32, terminate bool, patience time.Duration) (bool, error) {
	s.host.mu.Lock()
	target := s.host.sessions[processID]
	s.host.mu.Unlock()
	var a builtin.Activity
	var hangUp func()
	if target != nil {
		a, hangUp = target.activity.read()
	}
	if hangUp == nil {
		(*Session)(s).notice("WARNING", pgerr.New(pgerr.Warning, "PID %d is not a PostgreSQL backend process", int32(processID)))
		return false, nil
	}
	if err := s.maySignal(a.Role, terminate); err != nil {
		return false, err
	}
	if terminate {
		hangUp()
	} else {
		target.interrupt.raise("user request")
	}
	if patience == 0 {
		return true, s.interrupt.Err() // it may have signalled itself
	}
	ctx, cancel := context.WithTimeout(s.interrupt.current.Load(), patience)
	defer cancel()
	ended := target.awaitEnd(ctx)
	if !ended && s.interrupt.Err() == nil {
		(*Session)(s).notice("WARNING", pgerr.New(pgerr.Warning, "backend with PID %d did not terminate within %d milliseconds", processID, patience.Milliseconds()))
	}
	return ended, s.interrupt.Err()
}

func (s *services) maySignal(role catalog.ID, terminate bool) error {
	path := s.Path()
	rights := path.Rights()
	denied, act, object := "cancel query", "cancel", "queries"
	whose := "whose query is being canceled"
	if terminate {
		denied, act, object, whose = "terminate process", "terminate", "processes", "whose process is being terminated"
	}
	failure := pgerr.New(pgerr.InsufficientPrivilege, "permission denied to %s", denied)
	switch {
	case !rights.Superuser && path.RightsOf(role).Superuser:
		return failure.WithDetail("Only roles with the SUPERUSER attribute may %s %s of roles with the SUPERUSER attribute.", act, object)
	case !rights.Has(role) && !rights.Has(catalog.SignalBackend):
		return failure.WithDetail("Only roles with privileges of the role %s or with privileges of the \"pg_signal_backend\" role may do so.", whose)
	}
	return nil
}
