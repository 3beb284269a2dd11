// Package servertest starts real servers for tests, on loopback sockets, and talks to them with pgx.
package servertest

import (
	"context"
	"errors"
	"log/slog"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/cgsql/cgsql/server"
)

// A Server is stopped when its test ends.
type Server struct {
	*server.Server
	Dir string
	t   testing.TB
}

// Start starts a server on a new data directory. Anything that it logs as an error fails the test.
func Start(t testing.TB) *Server {
	t.Helper()
	s := &Server{Dir: t.TempDir(), t: t}
	s.start()
	t.Cleanup(s.stop)
	return s
}

// Restart stops the server and starts it again, on another port.
func (s *Server) Restart() {
	s.t.Helper()
	s.stop()
	s.start()
}

func (s *Server) start() {
	s.t.Helper()
	logger := slog.New(slog.NewTextHandler(failing{s.t}, &slog.HandlerOptions{Level: slog.LevelError}))
	var err error
	if s.Server, err = server.Start(server.Config{DataDir: s.Dir, Listen: "127.0.0.1:0", Logger: logger}); err != nil {
		s.t.Fatal(err)
	}
}

func (s *Server) stop() {
	if s.Server == nil {
		return
	}
	if err := s.Close(); err != nil {
		s.t.Error(err)
	}
}

type failing struct{ t testing.TB }

func (f failing) Write(line []byte) (int, error) {
	f.t.Errorf("the server logged: %s", line)
	return len(line), nil
}

// Connect opens a connection to the database postgres.
func (s *Server) Connect() *Conn {
	s.t.Helper()
	return Connect(s.t, s.URL())
}

// A Conn is closed when its test ends.
type Conn struct {
	*pgconn.PgConn
	t testing.TB
}

// Connect opens a connection to any server.
func Connect(t testing.TB, url string) *Conn {
	t.Helper()
	conn, err := pgconn.Connect(t.Context(), url)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = conn.Close(context.Background()) }) // the server may have gone first
	return &Conn{conn, t}
}

// Try runs some statements, and returns the rows of the last: one string
// each, with | between the values. With params there can be only one statement.
func (c *Conn) Try(sql string, params ...string) ([]string, error) {
	var result *pgconn.Result
	if len(params) > 0 {
		values := make([][]byte, len(params))
		for i, param := range params {
			values[i] = []byte(param)
		}
		result = c.ExecParams(c.t.Context(), sql, values, nil, nil, nil).Read()
	} else {
		results, err := c.Exec(c.t.Context(), sql).ReadAll()
		if err != nil || len(results) == 0 {
			return nil, err
		}
		result = results[len(results)-1]
	}
	rows := make([]string, len(result.Rows))
	for i, row := range result.Rows {
		cells := make([]string, len(row))
		for j, value := range row {
			if cells[j] = string(value); value == nil {
				cells[j] = "NULL"
			}
		}
		rows[i] = strings.Join(cells, "|")
	}
	return rows, result.Err
}

// Run is Try for statements that must succeed.
func (c *Conn) Run(sql string, params ...string) []string {
	c.t.Helper()
	rows, err := c.Try(sql, params...)
	if err != nil {
		c.t.Fatalf("%.300s: %v", sql, err)
	}
	return rows
}

// Expect checks the rows of a query.
func (c *Conn) Expect(sql string, want ...string) {
	c.t.Helper()
	if got := c.Run(sql); strings.Join(got, "\n") != strings.Join(want, "\n") {
		c.t.Fatalf("%.300s\n got: %q\nwant: %q", sql, got, want)
	}
}

// Fail checks that a statement fails with a SQLSTATE, and returns the error.
func (c *Conn) Fail(code, sql string, params ...string) *pgconn.PgError {
	c.t.Helper()
	_, err := c.Try(sql, params...)
	failure, _ := errors.AsType[*pgconn.PgError](err)
	if Code(err) != code {
		c.t.Fatalf("%.300s\n got: %v\nwant: SQLSTATE %s", sql, err, code)
	}
	return failure
}

// Code returns an error's SQLSTATE, or "" if it has none.
func Code(err error) string {
	if failure, ok := errors.AsType[*pgconn.PgError](err); ok {
		return failure.Code
	}
	return ""
}
