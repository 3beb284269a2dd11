package server_test

import (
	"log/slog"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/cgsql/cgsql/internal/servertest"
	"github.com/cgsql/cgsql/server"
)

// What SQL alone can show about privileges is in testdata/sqllogic/access, with PostgreSQL's answers.

func TestAReadOnlyLogin(t *testing.T) {
	s := servertest.StartWith(t, server.Config{Password: "secret"})
	servertest.Connect(t, s.URLFor("postgres:secret")).Run(`CREATE TABLE old AS SELECT 1 AS n;
		CREATE ROLE readers; CREATE USER bi PASSWORD 'chart' IN ROLE readers; ALTER ROLE bi SET statement_timeout = '5min';
		GRANT SELECT ON ALL TABLES IN SCHEMA public TO readers; ALTER DEFAULT PRIVILEGES IN SCHEMA public GRANT SELECT ON TABLES TO readers`)
	s.Restart()
	servertest.Connect(t, s.URLFor("postgres:secret")).Run("CREATE TABLE new AS SELECT 2 AS n")
	bi := servertest.Connect(t, s.URLFor("bi:chart"))
	bi.Expect("SELECT *, current_user, current_setting('statement_timeout') FROM old, new", "1|2|bi|5min")
	if bi.ParameterStatus("is_superuser") != "off" || bi.ParameterStatus("session_authorization") != "bi" {
		t.Error("the client was told of another role")
	}
	for _, sql := range []string{
		"DELETE FROM new", "DROP TABLE old", "CREATE TABLE mine ()", "SET ROLE postgres", "SET SESSION AUTHORIZATION postgres", "COPY old FROM STDIN",
		"COPY old FROM '/dev/null'", "COPY old TO PROGRAM 'true'", "SELECT rolpassword FROM pg_authid", "INSERT INTO spatial_ref_sys (srid) VALUES (900001)",
	} {
		bi.Fail("42501", sql)
	}
}

func TestLoginsFollowTheirRoleAndDatabase(t *testing.T) {
	s := servertest.StartWith(t, server.Config{MaxConnections: 3})
	admin := s.Connect()
	admin.Run(`CREATE ROLE team; CREATE USER ann CONNECTION LIMIT 1 IN ROLE team; CREATE USER bob; ALTER ROLE ann SET role = team;
		ALTER DATABASE postgres SET work_mem = '1MB'; ALTER DATABASE postgres SET lock_timeout = '1min';
		ALTER ROLE ann IN DATABASE postgres SET work_mem = '3MB'; ALTER ROLE ann SET work_mem = '2MB'`)
	refuses := func(code, url string) {
		t.Helper()
		if got := servertest.Refusal(t, url); got != code {
			t.Fatalf("%s: got %q, want %q", url, got, code)
		}
	}
	refuses("42501", s.URLFor("bob")+"?role=postgres")
	refuses("42501", s.URLFor("bob")+"?session_authorization=postgres")
	refuses("42501", s.URLFor("bob")+"?session_replication_role=replica")
	servertest.Connect(t, s.URLFor("ann")).Expect("SELECT current_user, current_setting('work_mem'), current_setting('lock_timeout')", "team|3MB|1min")
	refuses("53300", s.URLFor("ann"))

	admin.Run("REVOKE CONNECT ON DATABASE postgres FROM PUBLIC")
	refuses("42501", s.URLFor("bob"))
	admin.Run("GRANT CONNECT ON DATABASE postgres TO bob; REVOKE TEMP ON DATABASE postgres FROM PUBLIC; ALTER DATABASE postgres CONNECTION LIMIT 2")
	refuses("53300", s.URLFor("bob"))
	admin.Run("ALTER DATABASE postgres CONNECTION LIMIT -1")
	servertest.Connect(t, s.URLFor("bob")).Fail("42501", "CREATE TEMP TABLE t ()")

	refuses("53300", s.URLFor("bob"))
	for range 3 { // the places that are kept for superusers
		s.Connect()
	}
	refuses("53300", s.URL())
}

func TestEachExecutionIsChecked(t *testing.T) {
	s := servertest.Start(t)
	admin := s.Connect()
	admin.Run(`CREATE TABLE t (id int, v vector(2)); INSERT INTO t VALUES (1, '[1,1]'); CREATE INDEX near ON t USING cubegraph (v vector_l2_ops, id);
		CREATE FUNCTION f() RETURNS bigint LANGUAGE plpgsql AS 'BEGIN RETURN (SELECT count(*) FROM t); END'; CREATE USER ann; CREATE ROLE readers; GRANT SELECT ON t TO readers`)
	ann := servertest.Connect(t, s.URLFor("ann"))
	statements := []string{
		"SELECT id FROM t ORDER BY v <-> '[0,0]' LIMIT 1", "SELECT f()", "EXPLAIN ANALYZE SELECT * FROM t",
		"SELECT cubegraph_check('near')", "SELECT * FROM cubegraph_info('near')", "SELECT * FROM cubegraph_cubes('near', 0)",
		"SELECT * FROM cubegraph_recall('SELECT id FROM t ORDER BY v <-> ''[0,0]'' LIMIT 1')",
	}
	for _, sql := range statements {
		if _, err := ann.Prepare(t.Context(), sql, sql, nil); err != nil {
			t.Fatal(err)
		}
	}
	for _, step := range [][2]string{
		{"", "42501"}, {"GRANT readers TO ann", ""}, {"REVOKE readers FROM ann", "42501"}, {"ALTER ROLE ann SUPERUSER", ""},
		{"ALTER ROLE ann NOSUPERUSER", "42501"}, {"GRANT SELECT ON t TO ann", ""}, {"DROP OWNED BY ann; DROP ROLE ann", "42501"},
	} {
		admin.Run(step[0])
		for _, sql := range statements {
			if err := ann.ExecPrepared(t.Context(), sql, nil, nil, nil).Read().Err; servertest.Code(err) != step[1] {
				t.Errorf("after %q, %s: %v", step[0], sql, err)
			}
		}
	}
}

func TestARoleWithoutRightsLearnsNothingAndHoldsUpNoOne(t *testing.T) {
	s := servertest.Start(t)
	admin := s.Connect()
	admin.Run(`CREATE TABLE t (n int CHECK (n > 0), secret text); INSERT INTO t VALUES (1, 'hunter2'); CREATE USER ann; GRANT UPDATE (n) ON t TO ann;
		CREATE TEMP TABLE mine (); GRANT ALL ON mine TO ann`)
	ann := servertest.Connect(t, s.URLFor("ann")+"?lock_timeout=10s")
	if hidden, shown := ann.Fail("23514", "UPDATE t SET n = 0"), admin.Fail("23514", "UPDATE t SET n = 0"); hidden.Detail != "" || !strings.Contains(shown.Detail, "hunter2") {
		t.Errorf("ann sees %q, and the owner %q", hidden.Detail, shown.Detail)
	}
	ann.Fail("42501", "SELECT FROM "+admin.Run("SELECT pg_my_temp_schema()::regnamespace")[0]+".mine")

	admin.Run("BEGIN; LOCK t") // a statement that asked for its lock first would wait
	for _, sql := range []string{"DROP TABLE t", "ALTER TABLE t ADD m int", "TRUNCATE t", "CREATE INDEX ON t (n)", "DELETE FROM t"} {
		ann.Fail("42501", sql)
	}
}

func TestARoleIsNotDroppedUnderAGrant(t *testing.T) {
	s := servertest.Start(t)
	first, second := s.Connect(), s.Connect()
	first.Run("CREATE TABLE t (); CREATE ROLE ann")
	first.Run("BEGIN; GRANT SELECT ON t TO ann")
	outcome := inBackground(second, "DROP ROLE ann")
	first.Await("SELECT count(*) FROM pg_locks WHERE NOT granted", "1")
	if first.Run("COMMIT"); outcome() != "2BP01" {
		t.Error("the role was dropped")
	}
}

func TestPasswordsAreNeverShown(t *testing.T) {
	var log servertest.Log
	s := servertest.StartWith(t, server.Config{Password: "hunter1", SlowStatement: 1, Logger: log.Logger(slog.LevelDebug)})
	conn, watcher := servertest.Connect(t, s.URLFor("postgres:hunter1")), servertest.Connect(t, s.URLFor("postgres:hunter1"))
	servertest.Refusal(t, s.URLFor("postgres:hunter2"))
	shown := ""
	for _, sql := range []string{"CREATE USER ann PASSWORD 'hunter3'", "ALTER USER ann PASSWORD hunter4", "DO $$ BEGIN ALTER USER ann PASSWORD 'hunter5'; END $$"} {
		_, _ = conn.Try(sql) // one is a syntax error
		shown += strings.Join(watcher.Run("SELECT query FROM pg_stat_activity UNION ALL SELECT a::text FROM pg_authid a"), "\n")
	}
	for _, text := range []string{shown, log.String()} {
		if strings.Contains(text, "hunter") || !strings.Contains(text, "ALTER USER ann PASSWORD") {
			t.Error(text)
		}
	}
}

func TestAccessFlags(t *testing.T) {
	program, dir, file := servertest.Build(t), t.TempDir(), filepath.Join(t.TempDir(), "password")
	serve := func(password string, flags ...string) *exec.Cmd {
		command := exec.CommandContext(t.Context(), program, append([]string{"serve", "--data", dir, "--listen", "127.0.0.1:0"}, flags...)...)
		command.Env = append(os.Environ(), "CGSQL_PASSWORD="+password)
		return command
	}
	for flag, advice := range map[string]string{
		"--listen=0.0.0.0:0": "CGSQL_PASSWORD", "--require-tls": "--tls-cert", "--tls-cert=" + file: "--tls-key", "--password-file=" + file: "cannot read",
	} {
		if output, err := serve("", flag).CombinedOutput(); err == nil || !strings.Contains(string(output), advice) {
			t.Errorf("%s: %s", flag, output)
		}
	}
	if err := os.WriteFile(file, []byte("filed\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	for _, start := range []struct {
		command  *exec.Cmd
		password string
	}{{serve("given"), "given"}, {serve(""), "given"}, {serve("given", "--password-file", file), "filed"}} {
		url, kill := servertest.StartCommand(t, start.command)
		if without, with := servertest.Refusal(t, url), servertest.Refusal(t, url+"?password="+start.password); without != "28P01" || with != "" {
			t.Errorf("%s: %q without the password, and %q with it", start.command, without, with)
		}
		kill()
	}
}
