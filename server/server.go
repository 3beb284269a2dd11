// Package server puts the parts of cgsql together, and starts and stops them. A program
// can import it to run a server within its own process, and connect as to any other.
//
// # Invariants
//
//   - While postgres has no password, only a loopback address is listened on.
//   - A Start that fails leaves nothing running, and the data directory unlocked.
//   - The parts stop from the top down: connections, subscriptions, the HTTP listener, the engine.
//
// Start at server.go. The tests here drive whole servers, and hold the docs and
// the order of the packages to the code.
package server

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"time"

	"github.com/cgsql/cgsql/engine"
	"github.com/cgsql/cgsql/internal/replica"
	"github.com/cgsql/cgsql/internal/session"
	"github.com/cgsql/cgsql/pgwire"
)

// A Config says where a server keeps its data and where it listens.
type Config struct {
	DataDir string
	// Listen is an address and a port, which may be 0 for any free one. Unless postgres has a password, it must be a loopback address.
	Listen string
	Logger *slog.Logger // slog.Default if nil

	// Password, if set, becomes that of postgres. Once that role has one, every client must log in with a password.
	Password string
	// TLSCertFile and TLSKeyFile are in PEM. With them clients may use TLS, and with RequireTLS they must.
	TLSCertFile, TLSKeyFile string
	RequireTLS              bool

	// MaxConnections is the most sessions at once: 1,000 if 0.
	MaxConnections int
	// LoginTimeout is how long a client may take to log in: a minute if 0.
	LoginTimeout time.Duration
	// QueryMemoryBytes is what all statements may hold together: a quarter of the machine's memory if 0.
	QueryMemoryBytes int64

	// HTTP is an address and port at which to serve /metrics and /health, or "" for none.
	HTTP string
	// SlowStatement is the time from which a statement is logged, or 0 to log none.
	SlowStatement time.Duration
	// CacheBytes is the most memory that caches blocks of tables: 1 GiB if 0.
	CacheBytes int64
}

// A Server is a running cgsql.
type Server struct {
	engine  *engine.Engine
	host    *session.Host
	replica *replica.Manager
	logger  *slog.Logger
	monitor *monitor // nil without Config.HTTP
	address net.Addr
	stop    context.CancelFunc
	stopped chan error
}

// Start opens the data directory, making it if need be, and starts to serve.
func Start(config Config) (*Server, error) {
	logger := cmp.Or(config.Logger, slog.Default())
	options, err := config.wireOptions()
	if err != nil {
		return nil, err
	}
	e, err := engine.Open(engine.Options{Dir: config.DataDir, Logger: logger, Compiler: session.IndexCompiler{}, CacheBytes: config.CacheBytes})
	if err != nil {
		return nil, err
	}
	s := &Server{engine: e, host: session.NewHost(e, logger, config.DataDir, config.sessionLimits()), logger: logger, stopped: make(chan error, 1)}
	listener, err := s.listen(config)
	if err != nil {
		return nil, errors.Join(err, e.Close())
	}
	s.address, options.Host, options.Logger = listener.Addr(), s.host, logger
	s.replica = replica.NewManager(e, s.host, logger)
	if err := s.startMonitor(config); err != nil {
		return nil, errors.Join(err, listener.Close(), e.Close())
	}
	s.replica.Resume()
	ctx, stop := context.WithCancel(context.Background())
	s.stop = stop
	go func() { s.stopped <- pgwire.Serve(ctx, listener, options) }()
	return s, nil
}

// Addr returns the address that the server listens on.
func (s *Server) Addr() net.Addr { return s.address }

// URL returns the URL of the database postgres.
func (s *Server) URL() string { return fmt.Sprintf("postgres://postgres@%s/postgres", s.address) }

// Shutdown refuses new connections, and lets the statements and transactions
// that are under way go on until ctx ends. Then it is Close, and stands in for that call.
func (s *Server) Shutdown(ctx context.Context) error {
	if left := s.host.Drain(ctx); left > 0 {
		s.logger.Warn("rolling back the sessions that did not finish in time", "sessions", left)
	}
	return s.Close()
}

// Close ends every connection, rolling back what they have open, checkpoints
// the indexes and unlocks the data directory. It must be called once.
func (s *Server) Close() error {
	s.stop()
	served := <-s.stopped
	s.replica.Close()
	return errors.Join(served, s.monitor.close(), s.engine.Close())
}
