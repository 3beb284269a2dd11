package planner_test

import (
	"slices"
	"strings"
	"testing"
)

// In these, Q stands for a vector and BOX for a polygon.
var spellings = []string{
	"SELECT id, e <-> Q AS d FROM items ORDER BY d LIMIT 5",
	"SELECT id, e <-> Q FROM items ORDER BY 2 LIMIT 5",
	"SELECT id FROM items ORDER BY l2_distance(e, Q) LIMIT 5",
	"SELECT id FROM items ORDER BY Q <-> e LIMIT 5",
	"SELECT id FROM items ORDER BY e <=> Q, id DESC LIMIT 5 OFFSET 7",
	"SELECT id FROM items ORDER BY 1 - (e <=> Q) DESC, id LIMIT 30",
	"SELECT id FROM items ORDER BY 1 - (e <=> Q) DESC NULLS LAST, id LIMIT 30",
	"SELECT id FROM items ORDER BY e <=> Q NULLS FIRST, id LIMIT 30",
	"SELECT id FROM items ORDER BY (e <#> Q) * -1 DESC NULLS LAST LIMIT 5",
	"SELECT id FROM items ORDER BY inner_product(e, Q) DESC NULLS LAST LIMIT 5",
	"SELECT id FROM items ORDER BY -(e <-> Q) DESC, id LIMIT 25",
	"SELECT id FROM items ORDER BY 1 / (1 + (e <-> Q)) DESC NULLS LAST LIMIT 5",
	"SELECT id FROM items ORDER BY (e <-> Q) ^ 2 LIMIT 5",
	"SELECT id FROM items ORDER BY sqrt(e <-> Q) LIMIT 5",
	"SELECT id FROM items ORDER BY round((e <-> Q)::numeric / 2, 2), id LIMIT 5",
	"SELECT id FROM items ORDER BY e::halfvec(4) <+> Q::halfvec(4), id LIMIT 5",
	"SELECT id FROM items WHERE category = 1 ORDER BY e <+> Q LIMIT 5",
	"SELECT id FROM items ORDER BY e <-> Q FETCH FIRST (SELECT 2 + 3) ROWS ONLY",
	"SELECT id FROM items ORDER BY e <-> (SELECT e FROM items WHERE id = 7) LIMIT 5",
	"WITH q AS (SELECT Q AS v, BOX AS area) SELECT id FROM items, q WHERE ST_Within(geom, area) ORDER BY e <-> v LIMIT 5",
	"WITH q AS MATERIALIZED (SELECT Q AS v) SELECT id FROM items CROSS JOIN q ORDER BY e <-> v LIMIT 5",
	"WITH q AS (SELECT e FROM items WHERE id = 7) SELECT i.id, i.e <-> q.e AS d FROM items i, q ORDER BY d LIMIT 5",
	"SELECT b.id FROM items a JOIN items b ON b.id <> a.id WHERE a.id = 7 ORDER BY a.e <-> b.e LIMIT 5",
	"SELECT i.id FROM items i JOIN zones z ON ST_Within(geom, z.outline) WHERE z.name = 'zone 3' ORDER BY e <-> Q LIMIT 5",
	"SELECT i.id FROM items i JOIN zones z ON ST_Within(geom, z.outline) WHERE z.name = 'zone 3' ORDER BY e <-> (SELECT e FROM items WHERE id = 7) LIMIT 5",
	"SELECT id FROM recent ORDER BY e <-> Q LIMIT 5",
	"SELECT id FROM (SELECT id, e <-> Q AS d FROM items) s ORDER BY d LIMIT 5",
	"SELECT id FROM (SELECT id, e <-> Q AS d FROM items ORDER BY d) s LIMIT 5",
	"SELECT count(*), min(id) FROM (SELECT id FROM items ORDER BY e <-> Q LIMIT 50) s",
	"SELECT * FROM similar_items(Q, 5)",
	"SELECT z.id, n.id FROM zones z, LATERAL (SELECT id FROM items WHERE ST_Within(geom, z.outline) ORDER BY e <-> Q LIMIT 2) n ORDER BY 1, 2",
	"SELECT a.id, n.id FROM items a LEFT JOIN LATERAL (SELECT id FROM items b ORDER BY b.e <-> a.e LIMIT 2) n ON true WHERE a.id < 4 ORDER BY 1, 2",
	"SELECT id FROM items WHERE e <-> Q < 0.2 ORDER BY e <-> Q LIMIT 500",
	"SELECT id FROM items WHERE id % 97 = 0 ORDER BY e <-> Q LIMIT 5",
	"SELECT i.id FROM items i JOIN zones z ON z.id = i.category WHERE z.name LIKE '%2' ORDER BY e <-> Q LIMIT 5",
	"SELECT i.id, z.name FROM items i LEFT JOIN zones z ON z.id = i.category ORDER BY e <-> Q LIMIT 5",
	"SELECT id FROM items i WHERE EXISTS (SELECT FROM zones z WHERE z.id = i.category AND z.name < 'zone 3') ORDER BY e <-> Q LIMIT 5",
}

var regions = []string{
	"ST_Within(geom, BOX)", "ST_Contains(BOX, geom)", "ST_Intersects(BOX, geom)", "ST_Covers(BOX, geom)", "ST_CoveredBy(geom, BOX)",
	"BOX && geom", "NOT ST_Disjoint(geom, BOX)", "geom && 'BOX(1 1, 5 5)'::box2d",
	"ST_DWithin(geom, ST_Point(5, 5, 4326), 2)", "ST_DWithin(BOX, geom, 1)", "2 > ST_Distance(ST_Point(5, 5, 4326), geom)",
	"ST_DWithin(geom::geography, 'POINT(5 5)', 200000)", "ST_Distance(geom::geography, 'POINT(5 5)') <= 200000",
	"ST_Intersects(geom::geography, BOX::geography)", "ST_Covers(BOX::geography, geom::geography)",
	"ST_X(geom) > 8", "ts BETWEEN '2025-02-01' AND '2025-03-01'", "ts > now() - interval '30 days'", "ts IN ('2025-01-02', '2025-01-03')",
	"ts::date = '2025-01-05'", "date_trunc('month', ts) = '2025-02-01'", "extract(year FROM ts) < 2025", "ts >= date '2025-03-01'", "ts IS NULL",
	"ST_Within(geom, BOX) AND NOT ST_DWithin(geom, ST_Point(3, 3, 4326), 1)", "geom && BOX OR ts < '2025-01-10'", "geom && BOX AND id > 5 OR ts < '2025-01-10'",
}

// TestTheIndexIsFound checks that each way to write the query uses the index, and
// answers as it does without one. The table is small enough for searches to be exact.
func TestTheIndexIsFound(t *testing.T) {
	conn := withSchema(t)
	expand := strings.NewReplacer("Q", "'[0.3,0.1,0.7,0.2]'::vector", "BOX(", "BOX(", "BOX", "ST_MakeEnvelope(1, 2, 6, 5, 4326)").Replace
	answers := map[string][]string{}
	check := func(query, mark string) {
		if plan := planOf(conn, query); !strings.Contains(plan, "CubeGraph Scan") || !strings.Contains(plan, mark) {
			t.Errorf("%s\nhas no CubeGraph Scan with %q:\n%s", query, mark, plan)
		}
		answers[query] = conn.Run(query)
	}
	for _, spelling := range spellings {
		check(expand(spelling), "Order By")
	}
	for _, region := range regions {
		check(expand("SELECT id FROM items WHERE "+region+" ORDER BY e <-> Q, id LIMIT 20"), "Region")
	}
	const prepared = "PREPARE p AS SELECT id FROM items WHERE ST_Within(geom, $2) ORDER BY e <-> $1 LIMIT $3"
	conn.Run(prepared)
	check(expand("EXECUTE p(Q, BOX, 5)"), "Region")

	conn.Run("DROP INDEX items_l2, items_cosine, items_ip, items_half, items_partial, items_geom")
	for query, want := range answers {
		if got := conn.Run(query); !slices.Equal(got, want) {
			t.Errorf("%s\nwith the index: %v\nwithout: %v", query, want, got)
		}
	}
}
