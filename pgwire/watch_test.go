package pgwire_test

import (
	"fmt"
	"log/slog"
	"runtime"
	"strings"
	"testing"

	"github.com/jackc/pgproto3/v2"

	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/servertest"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/server"
)

const endless = "SELECT repeat('x', 1000) FROM t, generate_series(1, 2000000000)"

// stall starts a statement whose rows the client never reads, and waits until it is running.
func stall(t *testing.T, s *servertest.Server, admin *servertest.Conn, setup string) (stillThere string) {
	c := connect(t, s)
	c.send(&pgproto3.Query{String: setup})
	c.untilReady()
	c.send(&pgproto3.Query{String: endless})
	c.expect("Columns repeat:25:0")
	stillThere = fmt.Sprint("SELECT count(*) FROM pg_stat_activity WHERE pid = ", c.key.ProcessID)
	admin.Expect("SELECT count(*) FROM t", "1")
	return stillThere
}

func startWithTable(t *testing.T) (*servertest.Server, *servertest.Conn) {
	t.Parallel()
	s := servertest.Start(t)
	admin := s.Connect()
	admin.Run("CREATE TABLE t AS SELECT 1 AS n; SET lock_timeout = '1min'")
	return s, admin
}

func TestAClientThatStopsReadingGivesWay(t *testing.T) {
	for name, setup := range map[string]string{
		"to its statement timeout": "SET statement_timeout = '1s'",
		"to its idle timeout":      "SET idle_in_transaction_session_timeout = '1s'",
	} {
		t.Run(name, func(t *testing.T) {
			s, admin := startWithTable(t)
			admin.Await(stall(t, s, admin, setup), "0")
		})
	}
	t.Run("to one who needs its lock", func(t *testing.T) {
		s, admin := startWithTable(t)
		admin.Run("CREATE SCHEMA other; CREATE TABLE other.t AS SELECT 1")
		harmless := stall(t, s, admin, "SET search_path = other")
		harmful := stall(t, s, admin, "")
		admin.Run("UPDATE t SET n = 2; DROP TABLE t")
		admin.Await(harmful, "0")
		admin.Expect(harmless, "1")
	})
}

func TestEveryWaitInATransactionTimesOut(t *testing.T) {
	s, admin := startWithTable(t)
	for _, silence := range []func(*client){
		func(c *client) { c.send(run("UPDATE t SET n = 2")...) }, // without a Sync
		func(c *client) { c.send(&pgproto3.Query{String: "UPDATE t SET n = 2; COPY t FROM STDIN"}) },
		func(c *client) {
			c.sendRaw(string(encoded(&pgproto3.Query{String: "BEGIN; UPDATE t SET n = 2"})) + "Q\x00")
		},
	} {
		c := connect(t, s)
		c.query("SET idle_in_transaction_session_timeout = 100", "SET", "Ready I")
		silence(c)
		for line := ""; line != "FATAL 25P03"; {
			if line = c.receive(); line == "closed" {
				t.Fatal("it was closed without a reason")
			}
		}
		admin.Expect("SELECT n FROM t FOR UPDATE NOWAIT", "1")
	}
}

func TestNoticesAreSentBeforeTheyPileUp(t *testing.T) {
	c := connect(t, servertest.Start(t))
	c.query("DO $$ BEGIN FOR i IN 1..5000 LOOP RAISE NOTICE 'busy'; END LOOP; PERFORM pg_sleep(600); END $$", "NOTICE 00000")
}

func TestALengthSetsNoMemoryAside(t *testing.T) {
	s := servertest.Start(t)
	admin := s.Connect()
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	for range 4 {
		c := connect(t, s)
		c.sendRaw("Q\x3f\xff\xff\xffSELECT")
		_ = c.socket.Close() // the server reads what there is first
	}
	admin.Await("SELECT count(*) FROM pg_stat_activity", "1")
	if runtime.ReadMemStats(&after); after.TotalAlloc-before.TotalAlloc > 200<<20 {
		t.Errorf("announcing messages took %d MB", (after.TotalAlloc-before.TotalAlloc)>>20)
	}
}

func TestLargeMessagesCountAgainstTheServersMemory(t *testing.T) {
	s := servertest.StartWith(t, server.Config{QueryMemoryBytes: 16 << 20})
	greedy := connect(t, s)
	greedy.sendRaw("d\x10\x00\x00\x04" + strings.Repeat("x", 8<<20))
	greedy.expect("FATAL 53200", "closed")
	conn := s.Connect()
	for range 10 { // each gives back what it took
		conn.Run("SELECT length($1)", strings.Repeat("x", 3<<20))
	}
}

var _ = builtin.Declare(builtin.Func{Name: "fail_with_panic", Volatility: builtin.Volatile, Impl: builtin.Pure1(types.Text, types.Int4, func(string) int64 { panic("a bug") })})

func TestAPanicEndsOneStatement(t *testing.T) {
	var log servertest.Log
	s := servertest.StartWith(t, server.Config{Logger: log.Logger(slog.LevelError)})
	conn, other := s.Connect(), s.Connect()
	conn.Run("CREATE TABLE t AS SELECT 1 AS n")
	conn.Fail("XX000", "BEGIN; UPDATE t SET n = 2; UPDATE t SET n = fail_with_panic(n::text); ALTER ROLE postgres PASSWORD 'hunter2'")
	other.Expect("BEGIN; LOCK t NOWAIT; SELECT n FROM t", "1")
	conn.Expect("ROLLBACK; SELECT 1", "1")
	if text := log.String(); !strings.Contains(text, "a statement panicked") || !strings.Contains(text, "a bug") || strings.Contains(text, "hunter2") {
		t.Errorf("the log is %s", text)
	}
}
