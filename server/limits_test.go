package server_test

import (
	"fmt"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/cgsql/cgsql/internal/servertest"
	"github.com/cgsql/cgsql/server"
)

// series joins count copies of a format, in which # stands for the number of the copy and @ for the next.
func series(count int, format, separator string) string {
	items := make([]string, count)
	for i := range items {
		items[i] = strings.ReplaceAll(strings.ReplaceAll(format, "#", strconv.Itoa(i)), "@", strconv.Itoa(i+1))
	}
	return strings.Join(items, separator)
}

func nested(count int, open, core, end string) string {
	return strings.Repeat(open, count) + core + strings.Repeat(end, count)
}

func doubling(declaration, step string) string {
	return "DO $$ DECLARE a " + declaration + "; BEGIN LOOP a := " + step + "; END LOOP; END $$"
}

// pastTheLimits holds, by the SQLSTATE that refuses them, statements that would take any amount of memory, stack or time.
var pastTheLimits = map[string][]string{
	"54001": {
		"SELECT 1" + strings.Repeat("+1", 64000),
		"SELECT " + nested(64000, "(", "1", ")"),
		"SELECT '" + nested(100000, "[", "", "]") + "'::jsonb",
		"SELECT '" + nested(100000, `{"a":`, "1", "}") + "'::json",
		"SELECT 1 WHERE " + nested(40, "EXISTS (SELECT FROM t WHERE ", "true", " FOR UPDATE)"),
		"CREATE VIEW v0 AS SELECT 1 AS a; " + series(40, "CREATE VIEW v@ AS SELECT x.a FROM v# x, v# y", ";"),
		"CREATE VIEW deep AS SELECT 1" + strings.Repeat("+1", 3500),
		"CREATE FUNCTION f0() RETURNS int RETURN 1; " + series(6, "CREATE FUNCTION f@() RETURNS int LANGUAGE sql AS 'SELECT f#()"+strings.Repeat("+1", 3500)+"'", ";") + "; SELECT f6()",
		"WITH c0 AS (SELECT 1), " + series(2000, "c@ AS (TABLE c#)", ",") + " TABLE c0",
		"SELECT FROM " + series(1001, "t t#", ","),
		"CREATE FUNCTION f() RETURNS int LANGUAGE plpgsql AS 'BEGIN RETURN f(); END'; SELECT f()",
		"CREATE FUNCTION f(n int) RETURNS int LANGUAGE plpgsql AS 'BEGIN IF n > 900 THEN RETURN 0; END IF; RETURN f(n+1)" + strings.Repeat("+1", 200) + "; END'; SELECT f(1)",
		"CREATE FUNCTION f() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN INSERT INTO t VALUES (1); RETURN NEW; END';" +
			"CREATE TRIGGER f BEFORE INSERT ON t FOR EACH ROW EXECUTE FUNCTION f(); INSERT INTO t VALUES (1)",
		"SELECT FROM t GROUP BY " + series(13, "ROLLUP (n + #)", ","),
	},
	"54000": {
		"SELECT 1 IN (" + strings.Repeat("1,", 5_000_000) + "1)",
		"SELECT repeat('xx', 1000000000)",
		"SELECT array_fill(1, ARRAY[100000000])",
		"SELECT array_fill(repeat('x', 1000000), ARRAY[1000000])",
		"SELECT array_to_string(array_fill(1, ARRAY[100000]), repeat('x', 1000000))",
		"SELECT concat_ws(repeat('x', 1000000), VARIADIC array_fill(1, ARRAY[100000]))",
		"SELECT replace(repeat('x', 1000000), 'x', repeat('y', 1000000))",
		"SELECT '" + nested(7, "{", "1", "}") + "'::int[]",
		"SELECT '[" + series(16001, "#", ",") + "]'::vector",
	},
	"53200": {
		"SELECT 1 IN (" + strings.Repeat("1,", 2_000_000) + "1)",
		"SELECT repeat('x', 1000000000)",
		"SELECT " + series(100, "repeat('x', 30000000 + #)", ","),
		"SELECT string_to_array(repeat('x', 40000000), NULL)",
		"SELECT regexp_split_to_array(repeat('x', 30000000), '')",
		"SELECT format(repeat('%1$s', 100000), repeat('x', 1000000))",
		"SELECT concat(VARIADIC array_fill(repeat('x', 1000000), ARRAY[900]))",
		"SELECT " + nested(40, "ROW(", "1", ")") + "::text",
		doubling("text = 'x'", "a || a"),
		doubling("int[] = '{1}'", "a || a"),
		doubling("jsonb = to_jsonb(repeat('x', 100000))", "jsonb_build_array(a, a)"),
		doubling("record = ROW(repeat('x', 1000000))", "ROW(a, a)"),
		"SELECT DISTINCT repeat(n::text, 1000) FROM generate_series(1, 100000000) n",
		"WITH RECURSIVE r AS (SELECT repeat('x', 1000) AS s UNION ALL SELECT s FROM r) SELECT count(*) FROM r",
		"INSERT INTO t SELECT generate_series(1, 100000) RETURNING repeat(n::text, 100000)",
	},
	"22P02": {
		"SELECT '" + nested(100000, "GEOMETRYCOLLECTION(", "POINT(0 0)", ")") + "'::geometry",
		"SELECT '" + strings.Repeat("010700000001000000", 100000) + "'::geometry",
		"SELECT ST_GeomFromGeoJSON('" + nested(100000, `{"type":"GeometryCollection","geometries":[`, "", "]}") + "')",
		"SELECT '0102000000ffffffff'::geometry",
	},
	"54011": {"SELECT " + series(1665, "#", ","), "CREATE TABLE wide (" + series(1601, "c# int", ",") + ")"},
	"54023": {"SELECT concat(" + series(101, "#", ",") + ")"},
	"22003": {"SELECT 10::numeric ^ 1e9", "SELECT 1e1000000000"},
}

// TestLimitsHoldUnderACap runs the real program with little memory, so that a missing limit ends it.
func TestLimitsHoldUnderACap(t *testing.T) {
	const capKB = 2 << 20
	url, _ := servertest.StartCommand(t, exec.CommandContext(t.Context(), "sh", "-c", fmt.Sprint("ulimit -d ", capKB, ` && exec "$@"`), "sh",
		servertest.Build(t), "serve", "--data", t.TempDir(), "--listen", "127.0.0.1:0", "--query-memory-mb", "64", "--cache-mb", "16"))
	conn := servertest.Connect(t, url+"?statement_timeout=1min")
	conn.Run("CREATE TABLE t (n int)")
	for code, statements := range pastTheLimits {
		for _, sql := range statements {
			conn.Fail(code, sql)
		}
	}
	// All that memory has come back.
	conn.Expect("SELECT length(repeat('x', 60000000))", "60000000")
}

func TestStatementsShareTheServersMemory(t *testing.T) {
	s := servertest.StartWith(t, server.Config{QueryMemoryBytes: 32 << 20})
	first, second := s.Connect(), s.Connect()
	const large = "SELECT DISTINCT repeat('x', 1000) || n FROM generate_series(1, 20000) n"
	const sorted = "SELECT count(*) FROM (SELECT repeat('x', 1000) || n FROM generate_series(1, 30000) n ORDER BY 1 OFFSET 0) s"
	first.Run("DECLARE held CURSOR WITH HOLD FOR SELECT repeat('x', 1000) FROM generate_series(1, 20000)")
	second.Fail("53200", large)
	second.Expect(sorted, "30000") // which spills instead
	first.Run("CLOSE held")
	second.Run(large)
}

func TestTheMostParametersThatTheProtocolCarries(t *testing.T) {
	conn := servertest.Start(t).Connect()
	const most = 65535
	params := strings.Fields(series(most, "#", " "))
	conn.Run("CREATE TABLE t (n int)")
	conn.Run("INSERT INTO t VALUES "+series(most, "($@)", ","), params...)
	if got := conn.Run("SELECT count(*) FROM t WHERE n IN ("+series(most, "$@", ",")+")", params...); !slices.Equal(got, []string{"65535"}) {
		t.Errorf("got %v", got)
	}
}

func TestAnIdleTransactionIsLimitedByDefault(t *testing.T) {
	servertest.Start(t).Connect().Expect("SHOW idle_in_transaction_session_timeout", "1h")
}
