// Package servertest starts real servers for tests, on loopback sockets, and talks to them with pgx.
//
// Start at servertest.go, whose servers run within the test. process.go runs the
// real program, and postgres.go reaches the PostgreSQL of the tests that need one.
package servertest

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"strings"
	"sync"
	"testing"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/cgsql/cgsql/server"
)

// A Server is stopped when its test ends.
type Server struct {
	*server.Server
	Dir string
	// Config is what the next Restart starts it with.
	Config server.Config
	t      testing.TB
}

// Start starts a server on a new data directory. Anything that it logs as an error fails the test.
func Start(t testing.TB) *Server {
	t.Helper()
	return StartWith(t, server.Config{})
}

// StartWith is Start with a configuration, whose address and any missing directory it fills in. With a Logger, errors in the log are the test's own affair.
func StartWith(t testing.TB, config server.Config) *Server {
	t.Helper()
	s := &Server{Dir: cmp.Or(config.DataDir, t.TempDir()), Config: config, t: t}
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
	config := s.Config
	config.DataDir, config.Listen, config.Logger = s.Dir, "127.0.0.1:0", cmp.Or(config.Logger, logger)
	var err error
	if s.Server, err = server.Start(config); err != nil {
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

// URLFor returns the URL of the database postgres for a user, who may be written as name:password.
func (s *Server) URLFor(user string) string {
	return "postgres://" + user + "@" + s.Addr().String() + "/postgres"
}

// Refusal returns the SQLSTATE with which a login fails, or "" if it succeeds.
func Refusal(t testing.TB, url string) string {
	t.Helper()
	conn, err := pgconn.Connect(t.Context(), url)
	if err == nil {
		err = conn.Close(t.Context())
	}
	if err != nil && Code(err) == "" {
		t.Fatal(err)
	}
	return Code(err)
}

// A Log holds what a server logs.
type Log struct {
	mu   sync.Mutex
	text strings.Builder
}

// Logger returns one that writes to l from a level up.
func (l *Log) Logger(level slog.Level) *slog.Logger {
	return slog.New(slog.NewTextHandler(l, &slog.HandlerOptions{Level: level}))
}

func (l *Log) Write(line []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.text.Write(line)
}

func (l *Log) String() string {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.text.String()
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
