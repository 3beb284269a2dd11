package server_test

import (
	"context"
	"fmt"
	"io"
	"log/slog"
	"math/rand/v2"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/cgsql/cgsql/internal/servertest"
	"github.com/cgsql/cgsql/server"
)

// eventually repeats a query until it has the wanted rows.
func eventually(t *testing.T, c *servertest.Conn, sql string, want ...string) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); ; time.Sleep(time.Millisecond) {
		if got := c.Run(sql); slices.Equal(got, want) {
			return
		} else if time.Now().After(deadline) {
			t.Fatalf("%s\n got: %q\nwant: %q", sql, got, want)
		}
	}
}

// inBackground starts a statement, and returns what waits for its SQLSTATE.
func inBackground(c *servertest.Conn, sql string) (code func() string) {
	done := make(chan error, 1)
	go func() { _, err := c.Try(sql); done <- err }()
	return func() string { return servertest.Code(<-done) }
}

func activityOf(c *servertest.Conn, columns string) string {
	return fmt.Sprintf("SELECT %s FROM pg_stat_activity WHERE pid = %d", columns, c.PID())
}

func TestActivityFollowsASession(t *testing.T) {
	s := servertest.Start(t)
	watcher, c := s.Connect(), servertest.Connect(t, s.URL()+"?application_name=app")
	state := activityOf(c, "state, query, xact_start IS NULL, wait_event")
	watcher.Expect(activityOf(c, "datname, usename, application_name, client_addr, client_port > 0, backend_start <= now(), query_start, backend_type"),
		"postgres|postgres|app|127.0.0.1|t|t|NULL|client backend")
	watcher.Expect(state, "idle||t|ClientRead")
	c.Run("BEGIN")
	c.Run("SELECT $1::int", "1")
	watcher.Expect(state, "idle in transaction|SELECT $1::int|f|ClientRead")
	watcher.Expect(activityOf(c, "xact_start < query_start AND query_start <= state_change"), "t")
	c.Fail("22012", "SELECT 1/0")
	watcher.Expect(state, "idle in transaction (aborted)|SELECT 1/0|t|ClientRead")
	c.Run("ROLLBACK")

	code := inBackground(c, "SELECT pg_sleep(600)")
	eventually(t, watcher, state, "active|SELECT pg_sleep(600)|f|NULL")
	for cancel := fmt.Sprintf("SELECT pg_cancel_backend(%d)", c.PID()); watcher.Run(activityOf(c, "state"))[0] == "active"; {
		watcher.Expect(cancel, "t")
	}
	if got := code(); got != "57014" {
		t.Errorf("the cancelled statement gave %q", got)
	}
	c.Fail("42601", "ALTER ROLE postgres PASSWORD 'hunter2' nonsense")
	watcher.Expect(activityOf(c, "query LIKE 'ALTER ROLE%', query LIKE '%hunter2%'"), "t|f")

	watcher.Expect(fmt.Sprintf("SELECT pg_terminate_backend(%d, 60000)", c.PID()), "t")
	watcher.Expect(state)
	if _, err := c.ReceiveMessage(t.Context()); servertest.Code(err) != "57P01" {
		t.Errorf("the terminated session heard %v", err)
	}
	watcher.Expect(fmt.Sprintf("SELECT pg_cancel_backend(%d), pg_terminate_backend(-1)", c.PID()), "f|f")
	watcher.Fail("57014", "SELECT pg_cancel_backend(pg_backend_pid())")
	watcher.Fail("57P01", "SELECT pg_terminate_backend(pg_backend_pid())")
}

func TestLocksShowWhoWaitsForWhom(t *testing.T) {
	s := servertest.Start(t)
	watcher, holder, waiter := s.Connect(), s.Connect(), s.Connect()
	locksOf := func(c *servertest.Conn) string {
		return fmt.Sprintf("SELECT locktype, relation::regclass, classid, objid, objsubid, mode, granted FROM pg_locks WHERE pid = %d ORDER BY 1", c.PID())
	}
	holder.Run("CREATE TABLE t AS SELECT 1 AS n")
	holder.Run("SELECT pg_advisory_lock_shared(3, 4); BEGIN; UPDATE t SET n = 2")
	watcher.Expect(locksOf(holder), "advisory|NULL|3|4|2|ShareLock|t", "relation|t|NULL|NULL|NULL|RowExclusiveLock|t")

	code := inBackground(waiter, "DELETE FROM t")
	eventually(t, watcher, locksOf(waiter), "relation|t|NULL|NULL|NULL|RowExclusiveLock|t", "tuple|t|NULL|NULL|NULL|AccessExclusiveLock|f")
	watcher.Expect(activityOf(waiter, "wait_event_type, wait_event, pg_blocking_pids(pid)"), fmt.Sprintf("Lock|tuple|{%d}", holder.PID()))
	watcher.Expect(fmt.Sprintf("SELECT pg_terminate_backend(%d, 60000)", holder.PID()), "t")
	if got := code(); got != "" {
		t.Errorf("the waiter gave %q", got)
	}
	watcher.Expect("SELECT count(*) FROM pg_locks WHERE pid <> pg_backend_pid()", "0")
}

func TestIndexBuildsAndSearchesAreShown(t *testing.T) {
	s := servertest.Start(t)
	watcher, writer, builder := s.Connect(), s.Connect(), s.Connect()
	builder.Run("CREATE TABLE t AS SELECT ARRAY[n, n % 7]::vector(2) AS v FROM generate_series(1, 100) n")
	writer.Run("BEGIN; DELETE FROM t WHERE v = '[1,1]'")
	code := inBackground(builder, "CREATE INDEX CONCURRENTLY near ON t USING cubegraph (v vector_l2_ops)")
	const builds = "SELECT pid, relid::regclass, command, phase FROM pg_stat_progress_create_index"
	eventually(t, watcher, builds, fmt.Sprintf("%d|t|CREATE INDEX CONCURRENTLY|waiting for writers before validation", builder.PID()))
	if writer.Run("COMMIT"); code() != "" {
		t.Fatal("the build failed")
	}
	watcher.Expect(builds)

	const search = "SELECT v FROM t ORDER BY v <-> '[0,0]' LIMIT 1;"
	watcher.Run(search + "SET cubegraph.strategy = scan;" + search + search)
	watcher.Expect("SELECT relname, indexrelname, rows, bytes > 0, layers > 0, exact_searches, scan_searches, on_the_fly_searches FROM cubegraph_indexes",
		"t|near|99|t|t|1|2|0")
}

func TestIndexBuildCountsItsRows(t *testing.T) {
	s := servertest.Start(t)
	watcher, builder := s.Connect(), s.Connect()
	builder.Run("CREATE TABLE t AS SELECT ARRAY[random(), random()]::vector(2) AS v FROM generate_series(1, 6000); CREATE INDEX ON t USING cubegraph (v vector_l2_ops)")
	code := inBackground(builder, strings.Repeat("REINDEX TABLE t;", 10000))
	eventually(t, watcher, "SELECT command, tuples_total FROM pg_stat_progress_create_index WHERE phase = 'building index: linking graphs' AND tuples_done > 0",
		"REINDEX|6000")
	if watcher.Run(fmt.Sprintf("SELECT pg_terminate_backend(%d)", builder.PID())); code() != "57P01" {
		t.Error("the build went on")
	}
}

// startLogged starts a server that the test stops itself, and returns a way to read its log.
func startLogged(t *testing.T, config server.Config) (_ *server.Server, logged func() string) {
	log, err := os.Create(filepath.Join(t.TempDir(), "log"))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = log.Close() })
	config.Listen, config.Logger = "127.0.0.1:0", slog.New(slog.NewTextHandler(log, nil))
	s, err := server.Start(config)
	if err != nil {
		t.Fatal(err)
	}
	return s, func() string { text, _ := os.ReadFile(log.Name()); return string(text) }
}

func httpGet(t *testing.T, s *server.Server, path string) string {
	response, err := http.Get("http://" + s.HTTPAddr().String() + path)
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	if err != nil {
		t.Fatal(err)
	}
	return fmt.Sprintf("%d %s", response.StatusCode, body)
}

func expectWithin(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%q is not in:\n%s", part, text)
		}
	}
}

func TestMetricsAndTheSlowLog(t *testing.T) {
	s, logged := startLogged(t, server.Config{DataDir: t.TempDir(), HTTP: "127.0.0.1:0", SlowStatement: 50 * time.Millisecond})
	defer s.Close()
	c := servertest.Connect(t, s.URL())
	c.Run("CREATE TABLE t AS SELECT '[1,2]'::vector(2) AS v; CREATE INDEX near ON t USING cubegraph (v vector_l2_ops)")
	c.Run("SELECT v FROM t ORDER BY v <-> $1 LIMIT 1", "[0,0]")
	c.Fail("22012", "SELECT pg_sleep(0.05); SELECT 1/0; ALTER ROLE postgres PASSWORD 'hunter2'")
	c.Run("BEGIN")
	expectWithin(t, httpGet(t, s, "/health"), "200 ok")
	expectWithin(t, httpGet(t, s, "/metrics"), "cgsql_statement_duration_seconds_count 4\n", `cgsql_statement_errors_total{class="22"} 1`,
		`cgsql_sessions{state="idle in transaction"} 1`, `cgsql_index_rows{database="postgres",index="near",schema="public"} 1`,
		`schema="public",strategy="exact"} 1`, "cgsql_lock_waits 0", "go_goroutines")
	expectWithin(t, logged(), `msg="slow statement"`, `user=postgres database=postgres sqlstate=22012 sql="SELECT pg_sleep(0.05);`)
	if strings.Contains(logged(), "hunter2") {
		t.Errorf("the log has a password:\n%s", logged())
	}
}

func TestShutdownDrains(t *testing.T) {
	config := server.Config{DataDir: t.TempDir(), HTTP: "127.0.0.1:0"}
	s, logged := startLogged(t, config)
	idle, finisher, lingerer := servertest.Connect(t, s.URL()), servertest.Connect(t, s.URL()), servertest.Connect(t, s.URL())
	idle.Run(createSpots + "; CREATE " + fmt.Sprintf(indexSpots, ""))
	random := rand.New(rand.NewPCG(1, 1))
	finisher.Run("BEGIN; " + spotModel{}.insert(random, 0, 3))
	lingerer.Run("BEGIN; " + spotModel{}.insert(random, 10, 5))
	expectEnd := func(c *servertest.Conn) {
		t.Helper()
		if _, err := c.ReceiveMessage(t.Context()); servertest.Code(err) != "57P01" {
			t.Errorf("a session heard %v", err)
		}
	}

	patience, giveUp := context.WithCancel(t.Context())
	stopped := make(chan error)
	go func() { stopped <- s.Shutdown(patience) }()
	expectEnd(idle)
	if _, err := pgconn.Connect(t.Context(), s.URL()); servertest.Code(err) != "57P03" {
		t.Errorf("a new connection gave %v", err)
	}
	expectWithin(t, httpGet(t, s, "/health"), "503 shutting down")
	finisher.Run("COMMIT")
	expectEnd(finisher)
	lingerer.Expect("SELECT count(*) FROM spots", "8")
	giveUp()
	expectEnd(lingerer)
	if err := <-stopped; err != nil {
		t.Fatal(err)
	}
	expectWithin(t, logged(), "did not finish in time")

	s, logged = startLogged(t, config)
	defer s.Close()
	servertest.Connect(t, s.URL()).Expect("SELECT rows FROM cubegraph_indexes", "3")
	if text := logged(); text != "" {
		t.Errorf("the index was not checkpointed:\n%s", text)
	}
}

func TestOrdinaryRolesSeeAndSignalOnlyTheirOwn(t *testing.T) {
	s := servertest.Start(t)
	admin := s.Connect()
	admin.Run("CREATE ROLE ann LOGIN; CREATE ROLE bob LOGIN")
	ann, other, bob := servertest.Connect(t, s.URL()+"?user=ann"), servertest.Connect(t, s.URL()+"?user=ann"), servertest.Connect(t, s.URL()+"?user=bob")
	signal := func(c *servertest.Conn) string { return fmt.Sprintf("SELECT pg_cancel_backend(%d)", c.PID()) }
	ann.Expect(activityOf(bob, "usename, state, client_addr, query"), "bob|NULL|NULL|<insufficient privilege>")
	ann.Expect(activityOf(other, "state"), "idle")
	ann.Expect(signal(other), "t")
	ann.Fail("42501", signal(bob))
	ann.Fail("42501", "COPY pg_catalog.cgsql_backup TO STDOUT")

	admin.Run("GRANT pg_monitor, pg_signal_backend TO ann")
	ann.Expect(activityOf(bob, "state"), "idle")
	ann.Expect(signal(bob), "t")
	ann.Fail("42501", fmt.Sprintf("SELECT pg_terminate_backend(%d)", admin.PID()))
}
