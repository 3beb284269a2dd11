package pgwire

import (
	"bufio"
	"context"
	"crypto/tls"
	"errors"
	"net"
	"os"
	"runtime/debug"
	"sync"
	"time"

	"github.com/jackc/pgx/v5/pgproto3"

	"github.com/cgsql/cgsql/internal/memory"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/session"
)

// A conn is one client's connection. It is the session.Client of its session.
type conn struct {
	// busy is held except while waiting for a message, which is when a notification may be sent.
	busy sync.Mutex

	server  *server
	wire    wire
	secure  *tls.Conn // set once the client has asked for TLS
	in      frameReader
	out     frameWriter
	session *session.Session
	// end ends the connection and what it is running, for a reason or as a shutdown does. Any goroutine may call it.
	end context.CancelCauseFunc

	// skipping is set from an error in the extended protocol until the next Sync.
	skipping bool
	// fatal is set when the stream has broken in the middle of a statement.
	fatal error

	bind    pgproto3.Bind
	execute pgproto3.Execute
}

func newConn(ctx context.Context, s *server, socket net.Conn) *conn {
	c := &conn{server: s, wire: wire{Conn: socket}}
	c.wire.ctx, c.end = context.WithCancelCause(ctx)
	c.in = frameReader{Reader: bufio.NewReaderSize(&c.wire, bufferSize), large: memory.Lease{Pool: s.Host.Limits().Memory}}
	c.out.socket = &c.wire
	return c
}

// run serves a connection from its first byte to its last.
func (c *conn) run() {
	ctx := c.wire.ctx
	defer c.close()
	defer context.AfterFunc(ctx, c.hurry)()
	c.busy.Lock()
	defer c.busy.Unlock()
	err := c.converse(ctx)
	switch {
	case ctx.Err() != nil:
		if err = context.Cause(ctx); errors.Is(err, context.Canceled) {
			err = pgerr.New(pgerr.AdminShutdown, "terminating connection due to administrator command")
		}
	case !errors.Is(err, os.ErrDeadlineExceeded):
	case c.session == nil:
		err = pgerr.New(pgerr.QueryCanceled, "canceling authentication due to timeout")
	default:
		err = errIdleTransaction()
	}
	c.hurry()
	if failure, ok := errors.AsType[*pgerr.Error](err); ok {
		c.sendError("FATAL", failure)
		_ = c.out.flush() // it may be gone already
	}
}

// converse logs the client in and answers it. Its session has ended by the time that it returns.
func (c *conn) converse(ctx context.Context) error {
	if err := c.startUp(ctx); c.session == nil {
		return err
	}
	defer c.session.Close()
	c.server.note(c, true)
	return c.serve(ctx)
}

// close, when deferred, frees what a connection has, and keeps a panic from going further.
func (c *conn) close() {
	if r := recover(); r != nil {
		c.server.Logger.Error("a connection panicked", "panic", r, "stack", string(debug.Stack()))
	}
	c.end(nil)
	c.in.large.Shrink(0)
	c.server.note(c, false)
	if c.secure != nil && c.out.err == nil {
		_ = c.secure.CloseWrite() // a courtesy
	}
	_ = c.wire.Close() // the client has nothing more to hear
}

// hurry ends any read at once, and leaves a moment for a last message.
func (c *conn) hurry() {
	_ = c.wire.SetReadDeadline(time.Now()) // it fails only on a closed socket
	_ = c.wire.SetWriteDeadline(time.Now().Add(time.Second))
}

// serve answers messages until the client leaves, or something fatal happens.
func (c *conn) serve(ctx context.Context) error {
	for c.ready(); c.out.err == nil && c.fatal == nil && ctx.Err() == nil; {
		kind, body, err := c.awaitMessage()
		if err != nil || kind == 'X' {
			return err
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

// notePatience tells the wire how long the session may now be kept waiting.
func (c *conn) notePatience() { c.wire.patience.Store(int64(c.session.Patience())) }

func (c *conn) awaitMessage() (kind byte, body []byte, err error) {
	c.notePatience()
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
	status := c.session.Ready()
	c.out.buffer = append(c.out.buffer, 'Z', 0, 0, 0, 5, status)
	_ = c.out.flush() // the loop sees a failure
	c.skipping = false
}
