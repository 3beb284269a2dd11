package pgwire_test

import (
	"bytes"
	"io"
	"log/slog"
	"net"
	"testing"
	"time"

	"github.com/jackc/pgproto3/v2"

	"github.com/cgsql/cgsql/internal/servertest"
	"github.com/cgsql/cgsql/server"
)

func encoded(messages ...pgproto3.FrontendMessage) (stream []byte) {
	for _, m := range messages {
		stream, _ = m.Encode(stream) // only one that is too large fails
	}
	return stream
}

// talk sends a stream and ends it. The server must come to an end too, without an internal error.
func talk(t *testing.T, s *servertest.Server, log *servertest.Log, stream []byte) {
	c := dial(t, s)
	_, _ = c.socket.Write(stream) // the server may hang up first
	_ = c.socket.(*net.TCPConn).CloseWrite()
	start := time.Now()
	replies, _ := io.ReadAll(io.LimitReader(c.socket, 1<<20)) // or reset the connection
	if time.Since(start) > time.Minute || bytes.Contains(replies, []byte("\x00CXX000\x00")) || log.String() != "" {
		t.Fatalf("replies %q, log %s", replies, log)
	}
}

func FuzzLogin(f *testing.F) {
	f.Add(encoded(startup("options", `-c work_mem=1MB --a.b=c\ d`, "_pq_.x", "1")))
	f.Add(encoded(&pgproto3.SSLRequest{}, &pgproto3.GSSEncRequest{}, &pgproto3.CancelRequest{ProcessID: 1}))
	f.Add(encoded(startup(), &pgproto3.SASLInitialResponse{AuthMechanism: "SCRAM-SHA-256", Data: []byte("n,,n=,r=x")}, &pgproto3.SASLResponse{Data: []byte("c=biws,r=x,p=AAAA")}))
	var log servertest.Log
	s := servertest.StartWith(f, server.Config{Password: "secret", Logger: log.Logger(slog.LevelError)})
	f.Fuzz(func(t *testing.T, stream []byte) { talk(t, s, &log, stream) })
}

func FuzzMessages(f *testing.F) {
	f.Add(encoded(
		&pgproto3.Parse{Name: "s", Query: "SELECT $1, $2::vector", ParameterOIDs: []uint32{1007}}, &pgproto3.Describe{ObjectType: 'S', Name: "s"},
		&pgproto3.Bind{PreparedStatement: "s", ParameterFormatCodes: []int16{0, 1}, Parameters: [][]byte{[]byte("{1}"), {0, 1, 0, 0, 0, 0, 0, 0}}, ResultFormatCodes: []int16{1}},
		&pgproto3.Describe{ObjectType: 'P'}, &pgproto3.Execute{MaxRows: 1}, &pgproto3.Flush{}, &pgproto3.Close{ObjectType: 'S', Name: "s"}, sync))
	f.Add(encoded(&pgproto3.Query{String: "CREATE TEMP TABLE t (n int, s text); COPY t FROM STDIN"}, &pgproto3.CopyData{Data: []byte("1\ta\n")}, &pgproto3.CopyDone{},
		&pgproto3.Query{String: "BEGIN; DECLARE c SCROLL CURSOR FOR TABLE t"}, &pgproto3.Execute{Portal: "c"}, &pgproto3.CopyFail{}, &pgproto3.FunctionCall{}, &pgproto3.Terminate{}))
	var log servertest.Log
	s := servertest.StartWith(f, server.Config{Logger: log.Logger(slog.LevelError)})
	s.Connect().Run("CREATE USER guest") // who can change nothing that another input would meet
	login := encoded(startup("user", "guest", "database", "postgres", "statement_timeout", "1s"))
	f.Fuzz(func(t *testing.T, stream []byte) { talk(t, s, &log, append(bytes.Clone(login), stream...)) })
}
