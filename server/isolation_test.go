package server_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/cgsql/cgsql/internal/servertest"
)

// A script has a line for each step, on the table t(id, n) with the rows 1|10 and 2|20:
//
//	a: SQL             runs on the connection a, and must succeed
//	a: SQL => 1|10 2|20    must give these rows, or this SQLSTATE
//	a: SQL => 11 / 10      under READ COMMITTED, and under REPEATABLE READ
//	a: SQL => waits        must wait for a lock
//	a: => 40001            is how the statement that waited ends
//
// The connections a and b begin in a transaction, and c in none. PostgreSQL gives the same results.
var scripts = map[string]string{
	"dirty write is prevented": `
		a: UPDATE t SET n = 11 WHERE id = 1
		b: UPDATE t SET n = 12 WHERE id = 1 RETURNING n => waits
		a: UPDATE t SET n = 21 WHERE id = 2; COMMIT
		b: => 12 / 40001
		b: UPDATE t SET n = 22 WHERE id = 2 RETURNING n => 22 / 25P02
		b: COMMIT
		c: SELECT n FROM t ORDER BY id => 12 22 / 11 21`,
	"dirty read is prevented": `
		a: UPDATE t SET n = 11 WHERE id = 1; INSERT INTO t VALUES (3, 30); DELETE FROM t WHERE id = 2
		b: SELECT n FROM t ORDER BY id => 10 20
		a: SELECT n FROM t ORDER BY id => 11 30
		a: ROLLBACK
		b: SELECT n FROM t ORDER BY id => 10 20`,
	"non-repeatable read": `
		a: SELECT n FROM t WHERE id = 1 => 10
		c: UPDATE t SET n = 11 WHERE id = 1
		a: SELECT n FROM t WHERE id = 1 => 11 / 10`,
	"phantom": `
		a: SELECT count(*) FROM t WHERE n > 15 => 1
		c: INSERT INTO t VALUES (3, 30)
		a: SELECT count(*) FROM t WHERE n > 15 => 2 / 1`,
	"lost update": `
		a: SELECT n FROM t WHERE id = 1 => 10
		b: SELECT n FROM t WHERE id = 1 => 10
		a: UPDATE t SET n = 10 + 1 WHERE id = 1; COMMIT
		b: UPDATE t SET n = 10 + 5 WHERE id = 1 RETURNING n => 15 / 40001`,
	"read skew": `
		a: SELECT n FROM t WHERE id = 1 => 10
		b: UPDATE t SET n = 30 - n; COMMIT
		a: SELECT n FROM t WHERE id = 2 => 10 / 20`,
	"write skew is permitted": `
		a: UPDATE t SET n = n - (SELECT sum(n) FROM t) WHERE id = 1
		b: UPDATE t SET n = n - (SELECT sum(n) FROM t) WHERE id = 2
		a: COMMIT
		b: COMMIT
		c: SELECT sum(n) FROM t => -30`,
	"the snapshot starts with the first query": `
		c: UPDATE t SET n = 11 WHERE id = 1
		a: SELECT n FROM t WHERE id = 1 => 11`,
	"UPDATE computes from the newest row": `
		a: UPDATE t SET n = n + 1
		b: UPDATE t SET n = n * 2 WHERE n < 21 RETURNING id, n => waits
		a: COMMIT
		b: => 1|22 / 40001`,
	"UPDATE rechecks its join": `
		a: UPDATE t SET n = n + 1
		b: UPDATE t SET n = n + v.x FROM (VALUES (1, 11, 100), (2, 20, 200)) v(id, top, x) WHERE t.id = v.id AND n <= top RETURNING n => waits
		a: COMMIT
		b: => 111 / 40001`,
	"UPDATE skips a deleted row": `
		a: DELETE FROM t WHERE id = 1
		b: UPDATE t SET n = 0 RETURNING id => waits
		a: COMMIT
		b: => 2 / 40001`,
	"UPDATE goes on after a rollback": `
		a: UPDATE t SET n = 0
		b: UPDATE t SET n = n + 1 WHERE id = 1 RETURNING n => waits
		a: ROLLBACK
		b: => 11`,
	"DELETE rechecks": `
		a: UPDATE t SET n = n + 10
		b: DELETE FROM t WHERE n = 20 RETURNING id => waits
		a: COMMIT
		b: => nothing / 40001`,
	"DELETE returns the newest row": `
		a: UPDATE t SET n = 11 WHERE id = 1
		b: DELETE FROM t WHERE id = 1 RETURNING n => waits
		a: COMMIT
		b: => 11 / 40001`,
	"FOR UPDATE rechecks": `
		a: UPDATE t SET n = n + 1
		b: SELECT id, n FROM t WHERE n < 21 ORDER BY id FOR UPDATE => waits
		a: COMMIT
		b: => 1|11 / 40001`,
	"FOR UPDATE fills its limit": `
		a: UPDATE t SET n = 0 WHERE id = 1
		b: SELECT id FROM t WHERE n > 0 ORDER BY id LIMIT 1 FOR UPDATE => waits
		a: COMMIT
		b: => 2 / 40001`,
	"a lock alone is no change": `
		a: SELECT n FROM t WHERE id = 1 FOR UPDATE
		b: UPDATE t SET n = n + 1 WHERE id = 1 RETURNING n => waits
		a: COMMIT
		b: => 11`,
	"a duplicate key waits": `
		a: INSERT INTO t VALUES (3, 30)
		b: INSERT INTO t VALUES (3, 31) => waits
		a: COMMIT
		b: => 23505`,
	"a deleted key can be taken": `
		a: DELETE FROM t WHERE id = 1
		b: INSERT INTO t VALUES (1, 5) RETURNING n => waits
		a: COMMIT
		b: => 5`,
	"ON CONFLICT updates a new row": `
		a: INSERT INTO t VALUES (3, 30)
		b: INSERT INTO t VALUES (3, 1) ON CONFLICT (id) DO UPDATE SET n = t.n + excluded.n RETURNING n => waits
		a: COMMIT
		b: => 31 / 40001`,
	"ON CONFLICT rechecks": `
		a: UPDATE t SET n = 11 WHERE id = 1
		b: INSERT INTO t VALUES (1, 1) ON CONFLICT (id) DO UPDATE SET n = 0 WHERE t.n = 10 RETURNING n => waits
		a: COMMIT
		b: => nothing / 40001`,
	"ON CONFLICT does nothing for a new row": `
		a: INSERT INTO t VALUES (3, 30)
		b: INSERT INTO t VALUES (3, 1) ON CONFLICT DO NOTHING RETURNING n => waits
		a: COMMIT
		b: => nothing / 40001`,
	"ON CONFLICT inserts after a delete": `
		a: DELETE FROM t WHERE id = 1
		b: INSERT INTO t VALUES (1, 1) ON CONFLICT (id) DO UPDATE SET n = 0 RETURNING n => waits
		a: COMMIT
		b: => 1`,
	"a foreign key waits for a delete": `
		c: CREATE TABLE child (id int REFERENCES t)
		a: DELETE FROM t WHERE id = 1
		b: INSERT INTO child VALUES (1) => waits
		a: COMMIT
		b: => 23503 / 40001`,
	"a delete waits for a foreign key": `
		c: CREATE TABLE child (id int REFERENCES t)
		a: INSERT INTO child VALUES (1)
		c: UPDATE t SET n = 11 WHERE id = 1
		b: DELETE FROM t WHERE id = 1 => waits
		a: COMMIT
		b: => 23503`,
	"FOR SHARE admits only readers": `
		a: SELECT n FROM t WHERE id = 1 FOR SHARE
		b: SELECT n FROM t WHERE id = 1 FOR SHARE NOWAIT => 10
		c: DELETE FROM t WHERE id = 1 RETURNING n => waits
		a: COMMIT
		b: COMMIT
		c: => 10`,
	"NOWAIT": `
		a: UPDATE t SET n = 11 WHERE id = 1
		b: SELECT n FROM t WHERE id = 2 FOR UPDATE NOWAIT => 20
		b: SELECT n FROM t FOR SHARE NOWAIT => 55P03
		c: BEGIN; LOCK t IN SHARE MODE NOWAIT => 55P03`,
	"SKIP LOCKED": `
		a: SELECT id FROM t ORDER BY id LIMIT 1 FOR UPDATE SKIP LOCKED => 1
		b: SELECT id FROM t ORDER BY id LIMIT 1 FOR UPDATE SKIP LOCKED => 2
		c: SELECT id FROM t ORDER BY id LIMIT 1 FOR UPDATE SKIP LOCKED => nothing`,
	"lock_timeout": `
		a: UPDATE t SET n = 11 WHERE id = 1
		c: SET lock_timeout = '10ms'
		c: DELETE FROM t => 55P03
		c: DROP TABLE t => 55P03
		c: SELECT count(*) FROM t => 2`,
	"a savepoint gives back its locks": `
		a: SAVEPOINT s; UPDATE t SET n = 11 WHERE id = 1
		b: UPDATE t SET n = n + 2 WHERE id = 1 RETURNING n => waits
		a: ROLLBACK TO s
		b: => 12`,
	"deadlock on rows": `
		a: SET deadlock_timeout = '1min'; UPDATE t SET n = 11 WHERE id = 1
		b: UPDATE t SET n = 22 WHERE id = 2
		a: UPDATE t SET n = n + 1 WHERE id = 2 RETURNING n => waits
		b: UPDATE t SET n = 12 WHERE id = 1 => 40P01
		a: => 21`,
	"deadlock on tables": `
		a: SET deadlock_timeout = '1min'; LOCK t IN SHARE MODE
		b: LOCK t IN SHARE MODE
		a: DELETE FROM t WHERE id = 1 RETURNING n => waits
		b: DELETE FROM t WHERE id = 2 => 40P01
		a: => 10`,
	"DDL is hidden until it commits": `
		a: CREATE TABLE child AS SELECT 1 AS id
		c: SELECT id FROM child => 42P01
		a: COMMIT
		c: SELECT id FROM child => 1`,
	"DDL waits for a reader": `
		a: DECLARE rest CURSOR FOR SELECT n FROM t ORDER BY id; FETCH rest => 10
		c: ALTER TABLE t DROP n => waits
		a: FETCH rest => 20
		a: COMMIT
		c: => nothing
		c: SELECT * FROM t ORDER BY id => 1 2`,
	"a prepared plan follows DDL that it waited for": `
		c: PREPARE q AS SELECT sum(n) FROM t WHERE id > 0; EXECUTE q => 30
		a: ALTER TABLE t RENAME n TO old; ALTER TABLE t ADD n int DEFAULT 7; ALTER TABLE t DROP CONSTRAINT t_pkey
		c: EXECUTE q => waits
		a: COMMIT
		c: => 14`,
	"a prepared plan loses its table": `
		c: PREPARE q AS SELECT n FROM t WHERE id = 1; EXECUTE q => 10
		a: DROP TABLE t
		c: EXECUTE q => waits
		a: COMMIT
		c: => 42P01`,
	"a prepared insert fills a new index": `
		c: PREPARE q AS INSERT INTO t VALUES (3, 10)
		a: CREATE UNIQUE INDEX ON t (n)
		c: EXECUTE q => waits
		a: COMMIT
		c: => 23505`,
}

func TestIsolation(t *testing.T) {
	s := servertest.Start(t)
	for level, name := range []string{"READ COMMITTED", "REPEATABLE READ"} {
		for title, script := range scripts {
			t.Run(name+"/"+title, func(t *testing.T) {
				clients := map[string]*client{"a": newClient(t, s.URL()), "b": newClient(t, s.URL()), "c": newClient(t, s.URL())}
				clients["c"].Run("DROP TABLE IF EXISTS child, t; CREATE TABLE t (id int PRIMARY KEY, n int); INSERT INTO t VALUES (1, 10), (2, 20)")
				clients["a"].Run("BEGIN ISOLATION LEVEL " + name)
				clients["b"].Run("BEGIN ISOLATION LEVEL " + name)
				for line := range strings.Lines(strings.TrimSpace(script)) {
					who, rest, _ := strings.Cut(strings.TrimSpace(line), ":")
					sql, results, _ := strings.Cut(rest, " => ")
					wants := strings.Split(results, " / ")
					clients[who].step(sql, wants[level%len(wants)])
				}
			})
		}
	}
}

// A client can leave a statement waiting.
type client struct {
	*servertest.Conn
	t       *testing.T
	outcome chan string
}

func newClient(t *testing.T, url string) *client {
	return &client{servertest.Connect(t, url), t, make(chan string, 1)}
}

// step runs one line of a script.
func (c *client) step(sql, want string) {
	c.t.Helper()
	if want == "" {
		c.Run(sql)
		return
	}
	if sql != "" {
		go func() { c.outcome <- outcomeOf(c.Try(sql)) }()
	}
	patience := time.Minute
	if want == "waits" {
		patience = 100 * time.Millisecond
	}
	got := "waits"
	select {
	case got = <-c.outcome:
	case <-time.After(patience):
	}
	if got != want {
		c.t.Fatalf("%s: got %s, want %s", sql, got, want)
	}
}

func outcomeOf(rows []string, err error) string {
	switch {
	case servertest.Code(err) != "":
		return servertest.Code(err)
	case err != nil:
		return fmt.Sprint(err)
	case len(rows) == 0:
		return "nothing"
	}
	return strings.Join(rows, " ")
}
