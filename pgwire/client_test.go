package pgwire_test

import (
	"fmt"
	"net"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgproto3/v2"

	"github.com/cgsql/cgsql/internal/servertest"
)

// A client speaks the protocol message by message, with a library that the server does not use.
type client struct {
	t      *testing.T
	socket net.Conn
	front  *pgproto3.Frontend
	key    pgproto3.BackendKeyData
}

func dial(t *testing.T, s *servertest.Server) *client {
	t.Helper()
	socket, err := net.Dial("tcp", s.Addr().String())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = socket.Close() })
	if err := socket.SetDeadline(time.Now().Add(2 * time.Minute)); err != nil {
		t.Fatal(err)
	}
	return &client{t: t, socket: socket, front: pgproto3.NewFrontend(pgproto3.NewChunkReader(socket), socket)}
}

func startup(parameters ...string) *pgproto3.StartupMessage {
	m := &pgproto3.StartupMessage{ProtocolVersion: pgproto3.ProtocolVersionNumber, Parameters: map[string]string{"user": "postgres"}}
	for pair := range slices.Chunk(parameters, 2) {
		m.Parameters[pair[0]] = pair[1]
	}
	return m
}

func connect(t *testing.T, s *servertest.Server) *client {
	t.Helper()
	c := dial(t, s)
	c.send(startup())
	c.untilReady()
	return c
}

func (c *client) send(messages ...pgproto3.FrontendMessage) {
	c.t.Helper()
	for _, m := range messages {
		if err := c.front.Send(m); err != nil {
			c.t.Fatal(err)
		}
	}
}

func (c *client) sendRaw(data string) {
	c.t.Helper()
	if _, err := c.socket.Write([]byte(data)); err != nil {
		c.t.Fatal(err)
	}
}

// receive returns the next message as one line, or "closed".
func (c *client) receive() string {
	message, err := c.front.Receive()
	if err != nil {
		return "closed"
	}
	switch m := message.(type) {
	case *pgproto3.BackendKeyData:
		c.key = *m
	case *pgproto3.ReadyForQuery:
		return "Ready " + string(m.TxStatus)
	case *pgproto3.CommandComplete:
		return string(m.CommandTag)
	case *pgproto3.ParameterStatus:
		return m.Name + "=" + m.Value
	case *pgproto3.ParameterDescription:
		return fmt.Sprint("Parameters ", m.ParameterOIDs)
	case *pgproto3.DataRow:
		return fmt.Sprintf("Row %q", m.Values)
	case *pgproto3.CopyData:
		return fmt.Sprintf("Data %q", m.Data)
	case *pgproto3.NoticeResponse:
		return m.Severity + " " + m.Code
	case *pgproto3.ErrorResponse:
		return strings.TrimSuffix(fmt.Sprintf("%s %s at %d", m.Severity, m.Code, m.Position), " at 0")
	case *pgproto3.RowDescription:
		line := "Columns"
		for _, f := range m.Fields {
			line += fmt.Sprintf(" %s:%d:%d", f.Name, f.DataTypeOID, f.Format)
		}
		return line
	}
	return strings.TrimPrefix(fmt.Sprintf("%T", message), "*pgproto3.")
}

func (c *client) untilReady() (lines []string) {
	for line := ""; !strings.HasPrefix(line, "Ready") && line != "closed"; {
		line = c.receive()
		lines = append(lines, line)
	}
	return lines
}

// expect checks the next messages.
func (c *client) expect(want ...string) {
	c.t.Helper()
	for i, line := range want {
		if got := c.receive(); got != line {
			c.t.Fatalf("message %d of %q is %s", i+1, want, got)
		}
	}
}

// query sends a simple query and checks the replies.
func (c *client) query(sql string, want ...string) {
	c.t.Helper()
	c.send(&pgproto3.Query{String: sql})
	c.expect(want...)
}

// run is the messages that run a statement once in the extended protocol, without a Sync.
func run(sql string) []pgproto3.FrontendMessage {
	return []pgproto3.FrontendMessage{&pgproto3.Parse{Query: sql}, &pgproto3.Bind{}, &pgproto3.Execute{}}
}

var sync = &pgproto3.Sync{}
