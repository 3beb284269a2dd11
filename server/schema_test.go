package server_test

import (
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/jackc/pgx/v5"

	"github.com/cgsql/cgsql/internal/servertest"
)

// everyKind makes an object of every kind, and then renames what their stored SQL names.
const everyKind = `
CREATE EXTENSION vector;
CREATE SCHEMA old;
CREATE TYPE old.mood AS ENUM ('sad', 'glad');
CREATE SEQUENCE old.counter;
CREATE FUNCTION old.twice(n int, plus int DEFAULT 0) RETURNS int LANGUAGE sql IMMUTABLE RETURN 2 * n + plus;
CREATE TABLE old.parent (id int PRIMARY KEY, m old.mood DEFAULT 'glad', n int DEFAULT nextval('old.counter') CHECK (old.twice(n) < 1000), v vector(2));
CREATE TABLE old.child (id int GENERATED ALWAYS AS IDENTITY, parent int REFERENCES old.parent ON DELETE CASCADE, rank int UNIQUE DEFERRABLE);
CREATE UNIQUE INDEX ON old.parent (old.twice(n));
CREATE INDEX near ON old.parent USING cubegraph ((v::vector(2)) vector_l2_ops, n);
CREATE FUNCTION old.rank() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN NEW.rank := NEW.id * 10; RETURN NEW; END';
CREATE TRIGGER ranked BEFORE INSERT ON old.child FOR EACH ROW WHEN (NEW.rank IS NULL) EXECUTE FUNCTION old.rank();
CREATE DOMAIN old.small AS int DEFAULT 3 CHECK (old.twice(VALUE) < 10);
CREATE DOMAIN old.cheer AS old.mood NOT NULL CHECK (VALUE = 'glad');
CREATE TYPE old.pair AS (gone text, size old.small, m old.cheer);
CREATE TABLE old.boxed (size old.small, pairs old.pair[]);
INSERT INTO old.boxed (pairs) VALUES (ARRAY[('x', 1, 'glad')::old.pair]);
ALTER TYPE old.pair DROP ATTRIBUTE gone, ADD ATTRIBUTE note text;
CREATE PROCEDURE old.count_boxes(INOUT n bigint) LANGUAGE plpgsql AS 'BEGIN n := count(*) FROM app.boxed; END';
CREATE FUNCTION old.guard() RETURNS event_trigger LANGUAGE plpgsql AS 'BEGIN ASSERT tg_tag <> ''DROP PROCEDURE''; END';
CREATE EVENT TRIGGER guard ON sql_drop EXECUTE FUNCTION old.guard();
CREATE ROLE reader;
ALTER DEFAULT PRIVILEGES IN SCHEMA old GRANT SELECT ON TABLES TO reader;
COMMENT ON TABLE old.boxed IS 'kept';
INSERT INTO old.parent (id, v) VALUES (1, '[1,1]');
CREATE VIEW old.shown AS SELECT * FROM old.parent WHERE m = 'glad';
CREATE MATERIALIZED VIEW old.kept AS SELECT id, m FROM old.shown;
ALTER TABLE old.parent ADD COLUMN later text DEFAULT 'missing';
ALTER TABLE old.parent RENAME n TO number;
ALTER TABLE old.parent RENAME v TO embedding;
ALTER TYPE old.mood RENAME VALUE 'glad' TO 'happy';
ALTER FUNCTION old.twice RENAME TO doubled;
ALTER SEQUENCE old.counter RESTART WITH 100;
ALTER SCHEMA old RENAME TO app;`

func checkEveryKind(c *servertest.Conn) {
	c.Run("SET search_path = app; SET cubegraph.strategy = scan")
	c.Expect("INSERT INTO parent (id, embedding) VALUES (2, '[5,5]') RETURNING m, number, later", "happy|100|missing")
	c.Expect("SELECT * FROM shown ORDER BY v::vector(2) <-> '[9,9]' LIMIT 2", "2|happy|100|[5,5]", "1|happy|1|[1,1]")
	c.Expect("SELECT cubegraph_check('near')", "t")
	c.Expect("SELECT * FROM kept", "1|happy")
	c.Expect("INSERT INTO child (parent) VALUES (2) RETURNING id, rank", "1|10")
	c.Fail("23503", "INSERT INTO child (parent) VALUES (3)")
	c.Fail("23505", "INSERT INTO child (rank) VALUES (10)")
	c.Fail("23505", "INSERT INTO parent (id, number) VALUES (3, 1)")
	c.Fail("23514", "INSERT INTO parent (id, number) VALUES (3, 500)")
	c.Fail("2BP01", "DROP FUNCTION doubled")
	c.Expect("SELECT size, pairs[1], obj_description('boxed'::regclass) FROM boxed", "3|(1,happy,)|kept")
	c.Fail("23514", "UPDATE boxed SET pairs[1].size = 5")
	c.Fail("23502", "SELECT NULL::cheer")
	c.Expect("CALL count_boxes(0)", "1")
	c.Fail("P0004", "DROP PROCEDURE count_boxes")
	c.Expect("CREATE TABLE granted (); SELECT has_table_privilege('reader', 'granted', 'SELECT')", "t")
	c.Expect("DELETE FROM parent WHERE id = 2; SELECT count(*) FROM child", "0")
}

func TestSchemaSurvivesRestart(t *testing.T) {
	s := servertest.Start(t)
	s.Connect().Run(everyKind + "CREATE TEMP TABLE scratch (id serial)")
	s.Connect().Run("CREATE DATABASE other")
	s.Restart()
	c := s.Connect()
	checkEveryKind(c)
	c.Fail("42P01", "SELECT FROM scratch")
	c.Fail("42P04", "CREATE DATABASE other")
}

func TestSchemaSurvivesRollback(t *testing.T) {
	c := servertest.Start(t).Connect()
	c.Run("BEGIN;" + everyKind + "ROLLBACK")
	c.Run(everyKind) // none of its names is taken
	c.Run(`BEGIN;
		TRUNCATE app.parent RESTART IDENTITY CASCADE;
		ALTER SEQUENCE app.counter RESTART;
		ALTER TABLE app.child ALTER parent TYPE bigint, ADD COLUMN extra serial;
		REFRESH MATERIALIZED VIEW app.kept;
		ALTER DOMAIN app.cheer DROP NOT NULL;
		ALTER TYPE app.pair DROP ATTRIBUTE size;
		DROP EVENT TRIGGER guard;
		DROP SCHEMA app CASCADE;
		ROLLBACK`)
	checkEveryKind(c)
}

// race runs statements from several connections at once. They may fail only with the allowed codes.
func race(t *testing.T, s *servertest.Server, statement func(*rand.Rand) string, allowed ...string) {
	t.Helper()
	var group sync.WaitGroup
	for seed := range uint64(4) {
		c, random := s.Connect(), rand.New(rand.NewPCG(seed, 1))
		c.Run("SET synchronous_commit = off")
		if seed%2 == 1 {
			c.Run("SET default_transaction_isolation = 'repeatable read'")
		}
		group.Go(func() {
			for range 400 {
				sql := statement(random)
				if _, err := c.Try(sql); err != nil && !slices.Contains(append(allowed, "40001", "40P01"), servertest.Code(err)) {
					t.Errorf("%s: %v", sql, err)
				}
			}
		})
	}
	group.Wait()
}

// failIf is a statement that fails with 22012 if a query has rows.
func failIf(query string) string { return "SELECT 1 / (NOT EXISTS (" + query + "))::int" }

func TestForeignKeysUnderConcurrentWriters(t *testing.T) {
	for _, action := range []string{"", "ON DELETE CASCADE ON UPDATE CASCADE", "ON DELETE SET NULL", "DEFERRABLE INITIALLY DEFERRED"} {
		t.Run(action, func(t *testing.T) {
			s := servertest.Start(t)
			s.Connect().Run("CREATE TABLE parent (id int PRIMARY KEY); CREATE TABLE child (parent int REFERENCES parent " + action + ")")
			race(t, s, func(random *rand.Rand) string {
				key := strconv.Itoa(random.IntN(4))
				return []string{
					"INSERT INTO parent VALUES (" + key + ")", "DELETE FROM parent WHERE id = " + key, "UPDATE parent SET id = 3 - id WHERE id = " + key,
					"INSERT INTO child VALUES (" + key + "); SELECT pg_sleep(0.0002)", "DELETE FROM child WHERE parent = " + key,
					failIf("SELECT FROM child WHERE parent IS NOT NULL AND parent NOT IN (SELECT id FROM parent)"),
				}[random.IntN(6)]
			}, "23503", "23505")
		})
	}
}

func TestDeferredUniqueUnderConcurrentWriters(t *testing.T) {
	s := servertest.Start(t)
	s.Connect().Run("CREATE TABLE seat (n int UNIQUE DEFERRABLE INITIALLY DEFERRED)")
	race(t, s, func(random *rand.Rand) string {
		key := strconv.Itoa(random.IntN(3))
		return []string{
			"INSERT INTO seat VALUES (" + key + "); SELECT pg_sleep(0.0002)", "DELETE FROM seat WHERE n = " + key, "UPDATE seat SET n = 2 - n",
			failIf("SELECT FROM seat GROUP BY n HAVING count(*) > 1"),
		}[random.IntN(4)]
	}, "23505")
}

func TestForeignKeyErrorFields(t *testing.T) {
	c := servertest.Start(t).Connect()
	c.Run("CREATE TABLE parent (id int PRIMARY KEY); CREATE TABLE child (parent_id int REFERENCES parent)")
	err := c.Fail("23503", "INSERT INTO child VALUES (7)")
	got := []string{err.SchemaName, err.TableName, err.ConstraintName, err.Detail}
	if want := []string{"public", "child", "child_parent_id_fkey", `Key (parent_id)=(7) is not present in table "parent".`}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestAdvisoryLockDeadlock(t *testing.T) {
	s := servertest.Start(t)
	a, b := s.Connect(), s.Connect()
	a.Run("CREATE TABLE t (); SELECT pg_advisory_lock(1)")
	b.Run("BEGIN; LOCK t")
	// One waits as a session and the other as a transaction. Whichever closes the cycle fails, and then lets go.
	codes := make(chan string)
	for c, sql := range map[*servertest.Conn]string{a: "SELECT FROM t", b: "SELECT pg_advisory_lock(1)"} {
		go func() {
			_, err := c.Try(sql)
			_, _ = c.Try("ROLLBACK; SELECT pg_advisory_unlock_all()") // the other's result shows whether it worked
			codes <- servertest.Code(err)
		}()
	}
	if got := <-codes + <-codes; got != "40P01" {
		t.Errorf("got the codes %q, want one deadlock", got)
	}
}

func TestNotificationReachesIdleListener(t *testing.T) {
	s := servertest.Start(t)
	listener, err := pgx.Connect(t.Context(), s.URL())
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = listener.Close(t.Context()) }()
	if _, err := listener.Exec(t.Context(), "LISTEN news"); err != nil {
		t.Fatal(err)
	}
	c := s.Connect()
	c.Run("BEGIN; NOTIFY news, 'undone'; ROLLBACK")
	c.Run("NOTIFY other, 'unheard'; NOTIFY news, 'first'; NOTIFY news, 'first'; SELECT pg_notify('news', 'second')")
	for _, want := range []string{"first", "second"} {
		if got, err := listener.WaitForNotification(t.Context()); err != nil || got.Payload != want {
			t.Fatalf("got %v, %v; want %q", got, err, want)
		}
	}
}

func TestInlinedFunctionUsesIndex(t *testing.T) {
	c := servertest.Start(t).Connect()
	c.Run(`CREATE TABLE documents AS SELECT n AS id, ARRAY[n, 1]::vector(2) AS embedding FROM generate_series(1, 6000) n;
		CREATE INDEX by_meaning ON documents USING cubegraph (embedding vector_l2_ops);
		CREATE FUNCTION match_documents(query vector(2), k int) RETURNS TABLE (id bigint, distance float) LANGUAGE sql
		AS 'SELECT id, embedding <-> query FROM documents ORDER BY embedding <-> query LIMIT k'`)
	const query = "SELECT * FROM match_documents($1, $2)"
	if plan := strings.Join(c.Run("EXPLAIN "+query, "[7,1]", "1"), "\n"); !strings.Contains(plan, "by_meaning") {
		t.Errorf("the plan does not use the index:\n%s", plan)
	}
	if got := c.Run(query, "[7,1]", "1"); !slices.Equal(got, []string{"7|0"}) {
		t.Errorf("got %q", got)
	}
}

func TestPreparedStatementFollowsEnum(t *testing.T) {
	c := servertest.Start(t).Connect()
	c.Run("CREATE TYPE mood AS ENUM ('sad')")
	if _, err := c.Prepare(t.Context(), "echo", "SELECT $1::mood", nil); err != nil {
		t.Fatal(err)
	}
	c.Run("ALTER TYPE mood ADD VALUE 'glad'")
	result := c.ExecPrepared(t.Context(), "echo", [][]byte{[]byte("glad")}, []int16{1}, nil).Read()
	if result.Err != nil || string(result.Rows[0][0]) != "glad" {
		t.Errorf("got %q, %v", result.Rows, result.Err)
	}
}

func TestCompositeChangesThatValuesCannotFollow(t *testing.T) {
	c := servertest.Start(t).Connect()
	c.Run("CREATE TYPE pair AS (a int, b int); CREATE TABLE t (p pair)")
	c.Fail("0A000", "DO $$ DECLARE p pair := (1, 2); BEGIN ALTER TYPE pair DROP ATTRIBUTE a; INSERT INTO t VALUES (p); END $$")
	c.Run("CREATE VIEW v AS SELECT (p).b FROM t")
	c.Fail("0A000", "ALTER TYPE pair RENAME ATTRIBUTE b TO c")
	c.Run("CREATE INDEX ON t (p)")
	c.Fail("0A000", "ALTER TYPE pair ADD ATTRIBUTE c int")
}

func TestFunctionLimits(t *testing.T) {
	c := servertest.Start(t).Connect()
	c.Fail("54001", "DO $$ "+strings.Repeat("BEGIN ", 100000)+"$$")
	c.Fail("54001", "DO $$ BEGIN PERFORM 1"+strings.Repeat("+1", 100000)+"; END $$")
	c.Fail("54001", "CREATE FUNCTION f(n int) RETURNS int LANGUAGE sql AS 'SELECT f(n) + f(n)'; SELECT f(1)")
	c.Fail("54001", `CREATE TABLE t (); CREATE FUNCTION again() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN INSERT INTO t DEFAULT VALUES; RETURN NULL; END';
		CREATE TRIGGER again AFTER INSERT ON t FOR EACH ROW EXECUTE FUNCTION again(); INSERT INTO t DEFAULT VALUES`)
	c.Run("SET statement_timeout = 50; SET cgsql.statement_memory = '64kB'")
	c.Fail("57014", "DO $$ BEGIN LOOP BEGIN NULL; EXCEPTION WHEN OTHERS THEN END; END LOOP; END $$")
	c.Run("RESET statement_timeout")
	c.Fail("53200", "CREATE FUNCTION endless() RETURNS SETOF int LANGUAGE plpgsql AS 'BEGIN LOOP RETURN NEXT 1; END LOOP; END'; SELECT endless()")
	c.Run("CREATE TABLE chain (id int PRIMARY KEY, up int REFERENCES chain); INSERT INTO chain SELECT g, g FROM generate_series(1, 100) g")
	c.Fail("53200", "INSERT INTO chain SELECT g, g FROM generate_series(101, 10000) g")
}
