package server_test

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/cgsql/cgsql/internal/servertest"
)

func TestCubesAndInfo(t *testing.T) {
	c := servertest.Start(t).Connect()
	loadSpots(c, rand.New(rand.NewPCG(1, 9)))
	c.Run("CREATE " + fmt.Sprintf(indexSpots, ""))
	c.Run("DELETE FROM spots WHERE id < 10")
	c.Expect("SELECT rows, dead, unlinked, bytes > 0, vector_bytes, cubes, graph_layers FROM cubegraph_info('near')", "9990|10|0|t|160000|{1,4,16,64}|{0,1}")
	c.Expect("SELECT cube, ST_AsEWKT(outline), ranges, rows FROM cubegraph_cubes('near', 0)", "0|SRID=4326;POLYGON((0 0,0 79,79 79,79 0,0 0))|NULL|9990")
	c.Expect(`SELECT count(*), sum(rows), bool_and(rows <= (SELECT count(*) FROM spots WHERE ST_Intersects(geom, outline)))
		FROM cubegraph_cubes('near', 2)`, "16|9990|t")
	c.Fail("22023", "SELECT * FROM cubegraph_cubes('near', 4)")
	c.Fail("22023", "SELECT * FROM cubegraph_cubes('near', -1)")
	c.Fail("42809", "SELECT * FROM cubegraph_info('spots_pkey')")
	c.Fail("42809", "SELECT * FROM cubegraph_info('spots')")

	c.Run(`SET timezone = 'UTC'; CREATE TABLE t (v vector(1), ts timestamptz, day date, n int, price real);
		CREATE INDEX axes ON t USING cubegraph (v vector_l2_ops, ts, day, (n + 1), price)`)
	const root = "SELECT outline, ranges, rows FROM cubegraph_cubes('axes', 0)"
	c.Expect(root, "NULL|NULL|0")
	c.Run("INSERT INTO t VALUES ('[1]', '2025-03-01 12:00', '-infinity', 1, 0.1), ('[2]', 'infinity', '2025-01-02', 2000000, NULL), (NULL, NULL, NULL, 0, 0)")
	c.Expect(root, "NULL|ts from 2025-03-01 12:00:00+00 to infinity, day from -infinity to 2025-01-02, n + 1 from 2 to 2000001, price from 0.1 to 0.1|2")
}

func TestRecall(t *testing.T) {
	c := servertest.Start(t).Connect()
	loadSpots(c, rand.New(rand.NewPCG(1, 10)))
	c.Run("CREATE " + fmt.Sprintf(indexSpots, "") + "; CREATE SEQUENCE counter; SET cubegraph.strategy = scan")
	recall := func(query string) string {
		return "SELECT recall, rows, ms >= 0 AND exact_ms >= 0 FROM cubegraph_recall($q$" + query + "$q$)"
	}
	c.Expect(recall("SELECT id FROM spots ORDER BY embedding <-> '[1,2,3,4]' LIMIT 1"), "1|1|t")
	c.Expect(recall("SELECT id FROM spots WHERE id < 0"), "1|0|t")
	c.Expect(recall("VALUES ('a'), ('a'), (NULL), (current_setting('cubegraph.strategy'))"), "0.75|4|t")
	c.Fail("22023", recall("DELETE FROM spots"))
	c.Fail("22023", recall("SELECT 1; SELECT 2"))
	c.Fail("22023", recall("SELECT 1 INTO copied"))
	c.Fail("25006", recall("WITH gone AS (DELETE FROM spots RETURNING id) SELECT * FROM gone"))
	c.Fail("25006", recall("SELECT nextval('counter')"))
	c.Fail("0A000", recall("SELECT * FROM cubegraph_recall('SELECT 1')"))
	c.Fail("42703", recall("SELECT missing FROM spots"))

	c.Run("BEGIN; " + recall("SELECT set_config('timezone', 'Asia/Tokyo', false)"))
	c.Expect("SELECT current_setting('cubegraph.strategy'), current_setting('timezone') = 'Asia/Tokyo', nextval('counter')", "scan|f|1")
}
