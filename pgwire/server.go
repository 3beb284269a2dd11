// Package pgwire speaks version 3 of PostgreSQL's protocol.
//
// It frames messages, and turns each into a call of a session. What a message
// means, and every rule about transactions, is the session's.
//
// # Invariants
//
//   - A message's length sets no memory aside until its bytes have arrived.
//   - Replies gather in one buffer, which is sent when the client waits for
//     them or when it has grown large. So a query costs one read and one write,
//     and a large result streams.
//   - A broken message ends its connection, never the server.
//   - Until a client has logged in, it may send little and take little time.
//   - A client that has gone, or has stopped reading, keeps no lock that another needs.
//
// Start at conn.go. startup.go and auth.go are the login, and watch.go looks after stalled clients.
package pgwire

import (
	"context"
	"crypto/tls"
	"errors"
	"log/slog"
	"maps"
	"net"
	"slices"
	"sync"
	"time"

	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/session"
)

// Options say what a server serves, and whom it lets in.
type Options struct {
	Host   *session.Host
	Logger *slog.Logger
	// Certificate, with its Leaf, lets clients use TLS. With RequireTLS they must.
	Certificate *tls.Certificate
	RequireTLS  bool
	// LoginTimeout bounds the time from a connection's start until it has been authenticated.
	LoginTimeout time.Duration
}

// spareLogins is how many more connections may be logging in than there may be sessions.
const spareLogins = 100

// A server is what the connections of one listener share.
type server struct {
	Options
	// onLoopback lets clients in without a password for as long as postgres has none.
	onLoopback bool

	mu        sync.Mutex
	loggingIn []*conn // oldest first
	loggedIn  map[*conn]bool
}

// Serve accepts connections until ctx ends. It then closes the listener, ends
// every connection, and returns once they are gone.
func Serve(ctx context.Context, listener net.Listener, options Options) error {
	address, isTCP := listener.Addr().(*net.TCPAddr)
	s := &server{Options: options, onLoopback: isTCP && address.IP.IsLoopback(), loggedIn: map[*conn]bool{}}
	var running sync.WaitGroup
	defer running.Wait()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	context.AfterFunc(ctx, func() { _ = listener.Close() }) // Accept reports it
	running.Go(func() { s.watch(ctx) })
	eager := eagerSockets()
	for {
		socket, err := listener.Accept()
		switch {
		case err == nil:
			running.Go(s.open(ctx, eager(socket)).run)
		case ctx.Err() != nil:
			return nil
		case errors.Is(err, net.ErrClosed):
			return err
		default: // such as running out of file descriptors, which passes
			s.Logger.Warn("could not accept a connection", "error", err)
			time.Sleep(100 * time.Millisecond)
		}
	}
}

// open starts a connection. If too many are logging in, the oldest
// gives way, so that clients who say nothing cannot keep others out.
func (s *server) open(ctx context.Context, socket net.Conn) *conn {
	c := newConn(ctx, s, socket)
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.loggingIn = append(s.loggingIn, c); len(s.loggingIn) > s.Host.Limits().Sessions+spareLogins {
		s.loggingIn[0].end(pgerr.New(pgerr.TooManyConnections, "sorry, too many clients already"))
		s.loggingIn = slices.Delete(s.loggingIn, 0, 1)
	}
	return c
}

// note records that a connection has a session, or else that it has ended.
func (s *server) note(c *conn, hasSession bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.loggingIn = slices.DeleteFunc(s.loggingIn, func(other *conn) bool { return other == c })
	if s.loggedIn[c] = true; !hasSession {
		delete(s.loggedIn, c)
	}
}

func (s *server) established() []*conn {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Collect(maps.Keys(s.loggedIn))
}
