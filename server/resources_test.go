package server_test

import (
	"strings"
	"testing"

	"github.com/cgsql/cgsql/internal/servertest"
)

func TestSortSpillsToDisk(t *testing.T) {
	conn := servertest.Start(t).Connect()
	const sorted = `SELECT n, n::text AS digits, nullif(n % 7, 0)::numeric AS rest, ARRAY[n] AS list, ROW(n, 'x') AS pair
		FROM generate_series(1, 60000) n ORDER BY rest DESC, digits`
	const digest = "SELECT count(*), md5(string_agg(s::text, '')) FROM (" + sorted + ") s"
	inMemory := conn.Run(digest)
	conn.Run("SET work_mem = '64kB'")
	if plan := strings.Join(conn.Run("EXPLAIN ANALYZE "+digest), "\n"); !strings.Contains(plan, "external merge") {
		t.Fatalf("the sort did not spill:\n%s", plan)
	}
	conn.Expect(digest, inMemory...)
}

func TestWhatCannotSpillStopsAtTheLimit(t *testing.T) {
	conn := servertest.Start(t).Connect()
	conn.Run("SET cgsql.statement_memory = '1MB'")
	const many = " generate_series(1, 200000) "
	for _, sql := range []string{
		"SELECT DISTINCT n FROM" + many + "n",
		"SELECT n, count(*) FROM" + many + "n GROUP BY n",
		"SELECT count(DISTINCT n) FROM" + many + "n",
		"SELECT array_agg(n) FROM" + many + "n",
		"SELECT st_isempty(st_makeline(st_point(n, n))) FROM" + many + "n",
		"SELECT percentile_disc(0.5) WITHIN GROUP (ORDER BY n) FROM" + many + "n",
		"SELECT count(*) FROM" + many + "a JOIN" + many + "b ON a = b",
		"SELECT sum(n) OVER () FROM" + many + "n",
		"SELECT 1 EXCEPT SELECT n FROM" + many + "n",
		"SELECT 0 IN (SELECT n FROM" + many + "n)",
		"SELECT ARRAY(SELECT n FROM" + many + "n)",
		"WITH RECURSIVE r (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM r) SELECT count(*) FROM r",
	} {
		conn.Fail("53200", sql)
	}
	// These stream or spill, so their size is no matter.
	conn.Expect("SELECT sum(n) FROM"+many+"n", "20000100000")
	conn.Expect("SELECT n FROM"+many+"n ORDER BY -n OFFSET 199999", "1")
}

func TestEveryLongLoopAnswersTheTimeout(t *testing.T) {
	conn := servertest.Start(t).Connect()
	conn.Run("CREATE TABLE t AS SELECT generate_series(1, 30000) AS n; SET statement_timeout = '30ms'")
	for _, sql := range []string{
		"SELECT pg_sleep(600)",
		"SELECT count(*) FROM generate_series(1, 9e18::bigint)",
		"SELECT count(*) FROM t a, t b, t c",
		"SELECT count(*) FROM t a WHERE a.n < (SELECT count(*) FROM t b, t c WHERE b.n + c.n > a.n)",
		"SELECT count(s) FROM (SELECT sum(a.n) OVER (ROWS BETWEEN CURRENT ROW AND UNBOUNDED FOLLOWING) AS s FROM t a, generate_series(1, 3)) w",
		"WITH RECURSIVE r (n) AS (SELECT 1 UNION ALL SELECT n FROM r) SELECT count(*) FROM r",
		"UPDATE t SET n = (SELECT count(*) FROM t b, t c WHERE b.n + c.n > t.n)",
	} {
		if err := conn.Fail("57014", sql); !strings.Contains(err.Message, "statement timeout") {
			t.Errorf("%s: %s", sql, err.Message)
		}
	}
}
