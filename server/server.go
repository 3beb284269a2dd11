// Package server puts the parts of cgsql together, and starts and stops them.
package server

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"

	"github.com/cgsql/cgsql/engine"
	"github.com/cgsql/cgsql/internal/session"
	"github.com/cgsql/cgsql/pgwire"
)

// A Config says where a server keeps its data and where it listens.
type Config struct {
	DataDir string
	// Listen is a loopback address and a port, which may be 0 for any free one.
	Listen string
	Logger *slog.Logger // slog.Default if nil
}

// A Server is a running cgsql.
type Server struct {
	engine  *engine.Engine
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
	e, err := engine.Open(engine.Options{Dir: config.DataDir, Logger: logger, Compiler: session.IndexCompiler{}})
	if err != nil {
		return nil, errors.Join(err, listener.Close())
	}
	ctx, stop := context.WithCancel(context.Background())
	s := &Server{engine: e, address: listener.Addr(), stop: stop, stopped: make(chan error, 1)}
	go func() { s.stopped <- pgwire.Serve(ctx, listener, session.NewHost(e, logger, config.DataDir), logger) }()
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

// Close ends every connection, rolling back what they have open, checkpoints
// the indexes and unlocks the data directory. It must be called once.
func (s *Server) Close() error {
	s.stop()
	return errors.Join(<-s.stopped, s.engine.Close())
}
