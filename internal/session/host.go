package session

import (
	"context"
	"crypto/rand"
	"crypto/subtle"
	"fmt"
	"log/slog"
	"net/netip"
	"sync"
	"sync/atomic"
	"time"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/engine"
	"github.com/cgsql/cgsql/internal/builtin"
	_ "github.com/cgsql/cgsql/internal/builtin/all" // declares every function
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/settings"
	"github.com/cgsql/cgsql/internal/stats"
)

// A Host is what the sessions of one server share.
type Host struct {
	engine          *engine.Engine
	stats           *stats.Cache
	logger          *slog.Logger
	spillDir        string
	subscriber      Subscriber
	watch           Watch
	limits          Limits
	started         time.Time
	lastTransaction atomic.Int64 // see TransactionID
	draining        atomic.Bool

	mu       sync.Mutex
	sessions map[uint32]*Session
	lastID   uint32
}

// NewHost returns a Host whose sorts spill to files in spillDir.
func NewHost(e *engine.Engine, logger *slog.Logger, spillDir string, limits Limits) *Host {
	h := &Host{engine: e, stats: stats.NewCache(e), logger: logger, spillDir: spillDir, limits: limits, started: time.Now(), sessions: map[uint32]*Session{}}
	h.dropTempSchemas()
	return h
}

// A Login is what a client asks for as it connects.
type Login struct {
	User, Database string
	Settings       [][2]string // names and values, applied in order

	// Internal marks the server's own session. It counts against no limit, and starts with no stored settings.
	Internal bool

	Address netip.AddrPort // the client's
	// HangUp ends the context that Connect is given, and with it the connection. Any goroutine may call it.
	HangUp func()
}

// Connect starts a session. When ctx ends, so does whatever the session is running.
func (h *Host) Connect(ctx context.Context, login Login, client Client) (*Session, error) {
	role, err := h.loginRole(login)
	if err != nil {
		return nil, err
	}
	s := newSession(ctx, h, client, settings.Defaults().WithRoles(role, nil))
	s.identity = builtin.Identity{User: login.User, Role: role.ID, Database: login.Database}
	s.isInternal = login.Internal
	rand.Read(s.secret[:])
	h.mu.Lock()
	h.lastID++
	s.identity.ProcessID, h.sessions[h.lastID] = h.lastID, s
	h.mu.Unlock()
	s.tempSchema = fmt.Sprintf("pg_temp_%d", s.identity.ProcessID)
	if err = s.enterDatabase(role); err == nil {
		err = s.startSettings(role, login)
	}
	if err != nil {
		s.Close()
		return nil, err
	}
	if s.announce(login); h.IsDraining() {
		s.Close()
		return nil, pgerr.New(pgerr.CannotConnectNow, "the database system is shutting down")
	}
	return s, nil
}

// enterDatabase waits for any DROP DATABASE that is under way. A later one will see this session.
func (s *Session) enterDatabase(role *catalog.Role) error {
	txn := s.host.engine.Begin()
	defer txn.Rollback()
	txn.SetSession(s.identity.ProcessID)
	if err := txn.LockName(s.interrupt, 0, s.identity.Database); err != nil {
		return err
	}
	database := txn.Catalog().Database(s.identity.Database)
	if database == nil {
		return pgerr.New(pgerr.InvalidCatalogName, "database \"%s\" does not exist", s.identity.Database)
	}
	s.host.mu.Lock()
	defer s.host.mu.Unlock()
	return s.admitTo(database, role)
}

// Cancel interrupts what a session is running, if the secret is that session's.
func (h *Host) Cancel(processID uint32, secret []byte) {
	h.mu.Lock()
	s := h.sessions[processID]
	h.mu.Unlock()
	if s != nil && subtle.ConstantTimeCompare(secret, s.secret[:]) == 1 {
		s.interrupt.raise("user request")
	}
}

// sessionsIn counts the sessions that are connected to a database.
func (h *Host) sessionsIn(database catalog.ID) (count int) {
	h.mu.Lock()
	defer h.mu.Unlock()
	for _, s := range h.sessions {
		if s.database == database {
			count++
		}
	}
	return count
}

func (h *Host) forget(s *Session) {
	h.mu.Lock()
	defer h.mu.Unlock()
	delete(h.sessions, s.identity.ProcessID)
}
