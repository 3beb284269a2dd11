package server

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"time"

	"github.com/cgsql/cgsql/internal/metrics"
	"github.com/cgsql/cgsql/internal/session"
)

// A monitor is the HTTP listener.
type monitor struct {
	http.Server
	address net.Addr
	stopped chan error
}

// startMonitor sets up the log of slow statements, and the HTTP listener if there is to be one.
func (s *Server) startMonitor(config Config) error {
	watch := session.Watch{Slow: config.SlowStatement}
	if config.HTTP == "" {
		s.host.Watch(watch)
		return nil
	}
	listener, err := net.Listen("tcp", config.HTTP)
	if err != nil {
		return fmt.Errorf("cannot serve HTTP on %q: %w", config.HTTP, err)
	}
	figures := metrics.New(s.engine, s.host)
	watch.Observe = figures.ObserveStatement
	s.host.Watch(watch)
	const patience = 30 * time.Second
	s.monitor = &monitor{address: listener.Addr(), stopped: make(chan error, 1), Server: http.Server{
		Handler: figures.Handler(), ReadTimeout: patience, WriteTimeout: patience, MaxHeaderBytes: 16 << 10,
		ErrorLog: slog.NewLogLogger(s.logger.Handler(), slog.LevelWarn),
	}}
	go func() { s.monitor.stopped <- s.monitor.Serve(listener) }()
	return nil
}

// HTTPAddr returns the address of /metrics and /health, or nil if they are not served.
func (s *Server) HTTPAddr() net.Addr {
	if s.monitor == nil {
		return nil
	}
	return s.monitor.address
}

// close lets the scrapes that are under way finish, since they read the engine.
func (m *monitor) close() error {
	if m == nil {
		return nil
	}
	ctx, cancel := context.WithTimeout(context.Background(), 2*time.Second)
	defer cancel()
	if m.Shutdown(ctx) != nil {
		_ = m.Close() // it could fail only on the listener, which is closed
	}
	if err := <-m.stopped; !errors.Is(err, http.ErrServerClosed) {
		return err
	}
	return nil
}
