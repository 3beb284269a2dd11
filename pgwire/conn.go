package pgwire

import (
	"bufio"
	"context"
	"errors"
	"log/slog"
	"net"
	"os"
	"runtime/debug"
	"sync"
	"time"

	"github.com/jackc/pgx/v5/pgproto3"

	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/session"
)

// A conn is one client's connection. It is the session.Client of its session.
type conn struct {
	// busy is held except while waiting for a message, which is when a notification may be sent.
	busy sync.Mutex

	socket  net.Conn
	in      frameReader
	out     frameWriter
	session *session.Session
	hangUp  func() // ends the connection, as a shutdown does

	// skipping is set from an error in the extended protocol until the next Sync.
	skipping bool
	// fatal is set when the stream has broken in the middle of a statement.
	fatal       error
	idleTimeout bool // a deadline is set on the next read

	bind    pgproto3.Bind
	execute pgproto3.Execute
}

func serveConn(ctx context.Context, socket net.Conn, host *session.Host, logger *slog.Logger) {
	c := &conn{socket: socket, in: frameReader{bufio.NewReaderSize(socket, bufferSize)}, out: frameWriter{socket: socket}}
	defer func() {
		if r := recover(); r != nil {
			logger.Error("a connection panicked", "panic", r, "stack", string(debug.Stack()))
		}
		_ = socket.Close() // the client has nothing more to hear
	}()
	ctx, c.hangUp = context.WithCancel(ctx)
	defer c.hangUp()
	defer context.AfterFunc(ctx, c.hurry)()
	c.busy.Lock()
	defer c.busy.Unlock()
	err := c.startUp(ctx, host)
	if c.session != nil {
		defer c.session.Close()
		err = c.serve(ctx)
	}
	switch {
	case ctx.Err() != nil:
		err = pgerr.New(pgerr.AdminShutdown, "terminating connection due to administrator command")
	case c.idleTimeout && errors.Is(err, os.ErrDeadlineExceeded):
		err = pgerr.New(pgerr.IdleInTransactionTimeout, "terminating connection due to idle-in-transaction timeout")
	}
	if failure, ok := errors.AsType[*pgerr.Error](err); ok {
		c.sendError("FATAL", failure)
		_ = c.out.flush() // it may be gone already
	}
}

// hurry ends any read at once, and leaves a moment for a last message.
func (c *conn) hurry() {
	_ = c.socket.SetReadDeadline(time.Now()) // it fails only on a closed socket
	_ = c.socket.SetWriteDeadline(time.Now().Add(time.Second))
}

// serve answers messages until the client leaves, or something fatal happens.
func (c *conn) serve(ctx context.Context) error {
	for c.ready(); c.out.err == nil && c.fatal == nil && ctx.Err() == nil; {
		kind, body, err := c.awaitMessage()
		if err != nil || kind == 'X' {
			return err
		}
		if c.idleTimeout {
			c.idleTimeout, c.fatal = false, c.socket.SetReadDeadline(time.Time{})
		}
		if c.skipping && kind != 'S' {
			continue
		}
		if err := c.handle(kind, body); err != nil && c.fatal == nil {
			if ctx.Err() != nil {
				return nil // without ReadyForQuery, which would pass for success
			}
			c.session.Fail()
			c.sendError("ERROR", pgerr.From(err))
			c.skipping = true
			_ = c.out.flush() // the loop sees a failure
		}
		if kind == 'Q' || kind == 'S' || kind == 'F' {
			c.ready()
		}
	}
	return c.fatal
}

func (c *conn) awaitMessage() (kind byte, body []byte, err error) {
	c.busy.Unlock()
	defer c.busy.Lock()
	return c.in.message()
}

func (c *conn) handle(kind byte, body []byte) error {
	switch kind {
	case 'Q':
		return decoded(body, &pgproto3.Query{}, c.onQuery)
	case 'P':
		return decoded(body, &pgproto3.Parse{}, c.onParse)
	case 'B':
		return decoded(body, &c.bind, c.onBind)
	case 'D':
		return decoded(body, &pgproto3.Describe{}, c.onDescribe)
	case 'E':
		return decoded(body, &c.execute, c.onExecute)
	case 'C':
		return decoded(body, &pgproto3.Close{}, c.onClose)
	case 'H':
		return c.out.flush()
	case 'S':
		return c.session.Sync()
	case 'd', 'c', 'f': // what is left of a COPY that failed
		return nil
	case 'F':
		return pgerr.Unsupported("the function call message")
	}
	c.fatal = pgerr.New(pgerr.ProtocolViolation, "invalid frontend message type %d", kind)
	return nil
}

func (c *conn) onQuery(m *pgproto3.Query) error {
	sql, err := c.session.Charset().Decode(m.String)
	if err != nil {
		return err
	}
	return c.session.Query(sql)
}

func decoded[M pgproto3.FrontendMessage](body []byte, message M, handle func(M) error) error {
	if err := message.Decode(body); err != nil {
		return pgerr.New(pgerr.ProtocolViolation, "invalid message format")
	}
	return handle(message)
}

func (c *conn) ready() {
	if c.fatal != nil {
		return
	}
	status, patience := c.session.Ready()
	c.out.buffer = append(c.out.buffer, 'Z', 0, 0, 0, 5, status)
	_ = c.out.flush() // the loop sees a failure
	if c.skipping = false; patience > 0 {
		c.idleTimeout, c.fatal = true, c.socket.SetReadDeadline(time.Now().Add(patience))
	}
}
