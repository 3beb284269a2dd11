package server_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/cgsql/cgsql/internal/servertest"
	"github.com/cgsql/cgsql/server"
)

// createItems makes a table whose rows are spread over a square of 100 and a year, as if at random.
func createItems(conn *servertest.Conn, rows int) {
	conn.Run(fmt.Sprintf(`CREATE TABLE items (id bigint PRIMARY KEY, category int, geom geometry(Point, 4326), ts timestamptz, embedding vector(8));
		INSERT INTO items SELECT i, i %% 10, ST_SetSRID(ST_MakePoint(100 * r[9], 100 * r[10]), 4326), timestamptz '2025-01-01' + r[11] * interval '365 days', r[1:8]
		FROM generate_series(1, %d) i, LATERAL (SELECT ARRAY(SELECT (abs(sin(i * 11 + j) * 1e9)::bigint %% 10000 / 1e4)::float8 FROM generate_series(1, 11) j) AS r) noise;
		CREATE INDEX items_cube ON items USING cubegraph (embedding vector_l2_ops, geom, ts)`, rows))
}

const mainQuery = `SELECT id FROM items WHERE ST_Within(geom, $2) AND ts >= $3 AND ts < $4 ORDER BY embedding <-> $1 LIMIT 20`

var mainParams = []string{"[0.5,0.1,0.9,0.3,0.3,0.7,0.2,0.6]", "SRID=4326;POLYGON((10 10, 80 15, 70 75, 20 60, 10 10))", "2025-03-01", "2025-10-01"}

func TestMainQueryIsAnsweredFromTheIndex(t *testing.T) {
	conn := servertest.Start(t).Connect()
	createItems(conn, 20000)
	conn.Run("SET cubegraph.strategy = exact")
	exact := conn.Run(mainQuery, mainParams...)
	for _, strategy := range []string{"auto", "scan", "predetermined", "on_the_fly"} {
		conn.Run("SET cubegraph.strategy = " + strategy)
		plan := strings.Join(conn.Run("EXPLAIN ANALYZE "+mainQuery, mainParams...), "\n")
		for _, want := range []string{"CubeGraph Scan using items_cube", "Region: ", "Layer: ", "Cubes Chosen: ", "Recheck Cond: ",
			"Cubes Entered: ", "Distances Computed: ", "Elastic Factor: ", "Strategy: " + strings.TrimPrefix(strategy, "auto")} {
			if !strings.Contains(plan, want) {
				t.Errorf("under %s the plan lacks %q:\n%s", strategy, want, plan)
			}
		}
		got := conn.Run(mainQuery, mainParams...)
		if missed := slices.DeleteFunc(slices.Clone(exact), func(id string) bool { return slices.Contains(got, id) }); len(got) != 20 || len(missed) > 2 {
			t.Errorf("under %s: %d rows, and %v of the nearest are missing", strategy, len(got), missed)
		}
	}
}

func TestDataAndIndexSurviveRestart(t *testing.T) {
	s := servertest.Start(t)
	conn := s.Connect()
	createItems(conn, 8000)
	conn.Run("DELETE FROM items WHERE id % 3 = 0; UPDATE items SET embedding = '" + mainParams[0] + "' WHERE id % 1000 = 1")
	conn.Run("SET cubegraph.strategy = exact")
	before := conn.Run(strings.Replace(mainQuery, "LIMIT", ", id LIMIT", 1), mainParams...)
	conn.Run("BEGIN; DELETE FROM items")

	s.Restart()
	conn = s.Connect()
	conn.Expect("SELECT count(*), cubegraph_check('items_cube') FROM items", "5334|t")
	conn.Run("SET cubegraph.strategy = exact")
	if after := conn.Run(strings.Replace(mainQuery, "LIMIT", ", id LIMIT", 1), mainParams...); len(before) != 20 || !slices.Equal(before, after) {
		t.Errorf("before the restart %v, after it %v", before, after)
	}
	conn.Fail("23505", "INSERT INTO items (id) VALUES (1)")
}

func TestBadInputGetsAnErrorAndTheConnectionGoesOn(t *testing.T) {
	conn := servertest.Start(t).Connect()
	createItems(conn, 6000)
	const nearest = " ORDER BY embedding <-> '[1,2,3,4,5,6,7,8]' LIMIT 3"
	for _, c := range []struct{ code, message, sql string }{
		{"22000", "expected 8 dimensions, not 2", "INSERT INTO items (id, embedding) VALUES (0, '[1,2]')"},
		{"22000", "different vector dimensions", "SELECT id FROM items ORDER BY embedding <-> '[1,2]' LIMIT 3"},
		{"22000", "NaN not allowed", "SELECT id FROM items ORDER BY embedding <-> '[1,2,3,4,5,6,7,NaN]' LIMIT 3"},
		{"22P02", "invalid geometry", "SELECT id FROM items WHERE ST_Within(geom, 'POLYGON((0 0, 1'::geometry)" + nearest},
		{"22023", "SRID", "INSERT INTO items (id, geom) VALUES (0, 'SRID=3857;POINT(1 1)')"},
		{"22023", "mixed SRID", "SELECT id FROM items WHERE ST_Within(geom, ST_MakeEnvelope(500, 500, 600, 600, 3857))" + nearest},
		{"54011", "at most 4 axes", "CREATE INDEX ON items USING cubegraph (embedding vector_l2_ops, geom, ts, category, id)"},
		{"54001", "", "SELECT 1" + strings.Repeat("+1", 64000)},
		{"0A000", "SERIALIZABLE", "BEGIN ISOLATION LEVEL SERIALIZABLE"},
		{"22023", "cubegraph.strategy", "SET cubegraph.strategy = fastest"},
	} {
		if err := conn.Fail(c.code, c.sql); !strings.Contains(err.Message, c.message) {
			t.Errorf("%.80s: the message %q lacks %q", c.sql, err.Message, c.message)
		}
		conn.Expect("SELECT count(*) FROM items", "6000")
	}
}

func TestLongFlatInputWorks(t *testing.T) {
	conn := servertest.Start(t).Connect()
	list := func(count int, format, separator string) string {
		items := make([]string, count)
		for i := range items {
			items[i] = fmt.Sprintf(format, i)
		}
		return strings.Join(items, separator)
	}
	conn.Run("CREATE TABLE t (n int); INSERT INTO t VALUES " + list(50000, "(%d)", ","))
	conn.Expect("SELECT count(*) FROM t WHERE n IN ("+list(50000, "%d", ",")+")", "50000")
	conn.Expect("SELECT count(*) FROM t WHERE n < 100 AND ("+list(3000, "n = %d", " OR ")+")", "100")
}

func TestOnlyLoopbackIsServed(t *testing.T) {
	for _, address := range []string{"0.0.0.0:0", ":0", "[::]:0"} {
		if s, err := server.Start(server.Config{DataDir: t.TempDir(), Listen: address}); err == nil {
			t.Errorf("it listens on %s, and closes with %v", address, s.Close())
		} else if !strings.Contains(err.Error(), "loopback") {
			t.Errorf("%s: %v", address, err)
		}
	}
}
