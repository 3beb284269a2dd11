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
//
// Start at conn.go.
package pgwire

import (
	"context"
	"errors"
	"log/slog"
	"net"
	"sync"
	"time"

	"github.com/cgsql/cgsql/internal/session"
)

// Serve accepts connections until ctx ends. It then closes the listener, ends
// every connection, and returns once they are gone.
func Serve(ctx context.Context, listener net.Listener, host *session.Host, logger *slog.Logger) error {
	var connections sync.WaitGroup
	defer connections.Wait()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	context.AfterFunc(ctx, func() { _ = listener.Close() }) // Accept reports it
	eager := eagerSockets()
	for {
		socket, err := listener.Accept()
		switch {
		case err == nil:
			connections.Go(func() { serveConn(ctx, eager(socket), host, logger) })
		case ctx.Err() != nil:
			return nil
		case errors.Is(err, net.ErrClosed):
			return err
		default: // such as running out of file descriptors, which passes
			logger.Warn("could not accept a connection", "error", err)
			time.Sleep(100 * time.Millisecond)
		}
	}
}
