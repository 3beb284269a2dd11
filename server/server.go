// Package server puts the parts of cgsql together, and starts and stops them.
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
	// Listen is a loopback address and a port, which may be 0 for any free one.
	Listen string
	Logger *slog.Logger // slog.Default if nil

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
	listener, err := listen(config.Listen)
	if err != nil {
		return nil, err
	}
	e, err := engine.Open(engine.Options{Dir: config.DataDir, Logger: logger, Compiler: session.IndexCompiler{}, CacheBytes: config.CacheBytes})
	if err != nil {
		return nil, errors.Join(err, listener.Close())
	}
	s := &Server{engine: e, host: session.NewHost(e, logger, config.DataDir, session.Limits{Sessions: 1000}), logger: logger, address: listener.Addr(), stopped: make(chan error, 1)}
	if err := s.host.SetUpRoles(""); err != nil {
		return nil, errors.Join(err, listener.Close(), e.Close())
	}
	s.replica = replica.NewManager(e, s.host, logger)
	if err := s.startMonitor(config); err != nil {
		return nil, errors.Join(err, listener.Close(), e.Close())
	}
	s.replica.Resume()
	ctx, stop := context.WithCancel(context.Background())
	s.stop = stop
	go func() { s.stopped <- pgwire.Serve(ctx, listener, s.host, logger) }()
	return s, nil
}

// listen refuses any address but a loopback one, since whoever connects is trusted.
func listen(address string) (net.Listener, error) {
	resolved, err := net.ResolveTCPAddr("tcp", address)
	if err != nil {
		return nil, fmt.Errorf("cannot listen on %q: %w", address, err)
	}
	if !resolved.IP.IsLoopback() {
		return nil, fmt.Errorf("cannot listen on %q: cgsql asks for no password, so it serves only loopback addresses such as 127.0.0.1", address)
	}
	return net.ListenTCP("tcp", resolved)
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
