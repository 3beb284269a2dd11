//go:build postgres

package shard_test

import (
	"fmt"
	"math/rand/v2"
	"net"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/cgsql/cgsql/internal/servertest"
)

func read(t *testing.T, file string) string {
	t.Helper()
	text, err := os.ReadFile(file)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

// A cluster is the example's coordinator and shards, beside one server that has all their rows.
type cluster struct {
	coordinator, single *servertest.Conn
	shards              []*servertest.Conn
}

func newCluster(t *testing.T) cluster {
	c := cluster{coordinator: servertest.Connect(t, servertest.PostgresDatabase(t)), single: servertest.Start(t).Connect()}
	setUp := read(t, "coordinator.sql")
	for i := range 3 {
		shard := servertest.Start(t)
		c.shards = append(c.shards, shard.Connect())
		c.shards[i].Run(read(t, "shard.sql"))
		setUp = strings.ReplaceAll(setUp, fmt.Sprintf(":'port%d'", i+1), fmt.Sprintf("'%d'", shard.Addr().(*net.TCPAddr).Port))
	}
	c.coordinator.Run(setUp)
	c.coordinator.Run(read(t, "load.sql"))
	c.coordinator.Run(read(t, "session.sql"))

	var rows strings.Builder
	c.single.Run(read(t, "shard.sql"))
	if _, err := c.coordinator.CopyTo(t.Context(), &rows, "COPY (TABLE reports) TO STDOUT"); err != nil {
		t.Fatal(err)
	}
	if _, err := c.single.CopyFrom(t.Context(), strings.NewReader(rows.String()), "COPY reports FROM STDIN"); err != nil {
		t.Fatal(err)
	}
	return c
}

func (c cluster) plan(sql string) string {
	return strings.Join(c.coordinator.Run("EXPLAIN VERBOSE "+sql), "\n")
}

// The parts share a cluster, since loading it takes seconds.
func TestShards(t *testing.T) {
	c := newCluster(t)
	c.checkRouting()
	c.checkSearch(t)
	c.checkStreaming(t)
	c.checkAnalyze()
	c.checkWrites(t)
	c.checkImport()
}

func (c cluster) checkRouting() {
	for i, shard := range c.shards {
		year := fmt.Sprint(2024 + i)
		shard.Expect("SELECT DISTINCT extract(year FROM ts), count(*) OVER () FROM reports",
			year+"|"+c.single.Run("SELECT count(*) FROM reports WHERE extract(year FROM ts) = " + year)[0])
	}
}

func (c cluster) checkSearch(t *testing.T) {
	const queries, k = 40, 10
	r := rand.New(rand.NewPCG(1, 2))
	c.single.Run("SET cubegraph.strategy = exact")
	for _, shard := range c.shards {
		shard.Run("VACUUM reports")
	}
	for filter, shards := range map[string]int{
		"true": 3, "ts >= '2025-03-01'": 2, "ts >= '2025-03-01' AND ts < '2025-09-01'": 1, "body LIKE '%7'": 3,
		"ST_Within(geom, 'SRID=4326;POLYGON((1 1, 8 2, 6 9, 1 1))'::geometry) AND ts < '2025-11-01'": 2,
		"geom && ST_MakeEnvelope(2, 2, 4, 4, 4326)":                                                  3,
		"ST_DWithin(geom::geography, ST_Point(5, 5, 4326)::geography, 300000)":                       3,
		"id = ANY ('{1,20,300,4000,5,6,7,8,9,10,11}') OR ST_DWithin(geom, ST_Point(5, 5, 4326), 1)":  3,
	} {
		found := 0
		for range queries {
			vector := make([]string, 16)
			for i := range vector {
				vector[i] = fmt.Sprint(r.Float32())
			}
			query := fmt.Sprintf("SELECT id FROM (SELECT id, embedding <-> '[%s]' AS distance FROM reports WHERE %s ORDER BY distance LIMIT %d) nearest ORDER BY distance + 0 LIMIT %d",
				strings.Join(vector, ","), filter, k+5, k)
			if plan := c.plan(query); strings.Count(plan, "Foreign Scan") != shards || strings.Count(plan, " ORDER BY ") != shards || strings.Contains(plan, "Filter:") {
				t.Fatalf("the search is not sent to %d shards:\n%s", shards, plan)
			}
			got, want := c.coordinator.Run(query), c.single.Run(query)
			if len(got) != k {
				t.Fatalf("%d rows from %s", len(got), query)
			}
			found += len(slices.DeleteFunc(got, func(id string) bool { return !slices.Contains(want, id) }))
		}
		if recall := float64(found) / (queries * k); recall < 0.95 {
			t.Errorf("the recall is %.3f where %s", recall, filter)
		}
	}
}

// checkStreaming checks that what the coordinator sends is what a shard can stream, to the last row.
func (c cluster) checkStreaming(t *testing.T) {
	_, remote, _ := strings.Cut(c.plan(read(t, "query.sql")), "Remote SQL: ")
	remote, _, _ = strings.Cut(remote, "\n")
	plan := strings.Join(c.shards[1].Run("SET cubegraph.cursor_rows = 20; EXPLAIN DECLARE c CURSOR FOR "+remote), "\n")
	if !strings.Contains(plan, "CubeGraph Scan") || strings.Contains(plan, "Sort") || strings.Contains(plan, "Filter:") {
		t.Errorf("%s does not stream:\n%s", remote, plan)
	}
	const prepare = `SET plan_cache_mode = force_generic_plan; PREPARE search (vector, geometry, timestamptz) AS
		SELECT id FROM reports WHERE ST_Within(geom, $2) AND ts >= $3 ORDER BY embedding <-> $1 LIMIT 3;`
	const execute = "EXECUTE search('[0,1,0,1,0,1,0,1,0,1,0,1,0,1,0,1]', ST_MakeEnvelope(2, 2, 4, 4, 4326), '2025-06-01')"
	c.coordinator.Expect(prepare+execute, c.single.Run(prepare+execute)...)
	if plan := c.plan(execute); strings.Count(plan, " ORDER BY ") != 2 {
		t.Errorf("a search with parameters is not sent to 2 shards:\n%s", plan)
	}
	c.coordinator.Expect("SELECT count(DISTINCT id), count(*) FROM (SELECT id FROM reports ORDER BY embedding <-> '[0,1,0,1,0,1,0,1,0,1,0,1,0,1,0,1]' LIMIT 30000) r", "30000|30000")
}

func (c cluster) checkAnalyze() {
	rows := c.shards[0].Run("SELECT count(*) FROM reports")[0]
	c.coordinator.Run("SET default_statistics_target = 5") // so that it asks for a sample
	for _, method := range []string{"off", "auto", "random", "system", "bernoulli"} {
		c.coordinator.Run("BEGIN; ALTER SERVER shard1 OPTIONS (analyze_sampling '" + method + "'); ANALYZE reports_2024")
		c.coordinator.Expect("SELECT reltuples, relpages > 100, (SELECT n_distinct FROM pg_stats WHERE tablename = relname AND attname = 'id') FROM pg_class WHERE relname = 'reports_2024'",
			rows+"|t|-1")
		c.coordinator.Run("ROLLBACK")
	}
	c.coordinator.Run("BEGIN; ALTER SERVER shard1 OPTIONS (use_remote_estimate 'true')")
	c.coordinator.Expect("SELECT count(*) FROM reports_2024 a JOIN reports_2024 b USING (id)", rows)
	c.coordinator.Run("ROLLBACK")
}

func (c cluster) checkWrites(t *testing.T) {
	// A stable function keeps a statement on the coordinator, which then names each row by its ctid.
	for sql, remote := range map[string]string{
		"UPDATE reports SET body = 'pushed', geom = ST_Point(1, 1, 4326) WHERE id % 100 = 0": "Foreign Update",
		"UPDATE reports SET body = concat(body, '!'), embedding = NULL WHERE id % 10 = 1":    "ctid = $1",
		"DELETE FROM reports WHERE id % 100 = 2":                                             "Foreign Delete",
		"DELETE FROM reports WHERE concat(id) LIKE '%3'":                                     "ctid = $1",
		"INSERT INTO reports (id, ts) VALUES (-2, '2030-01-01'), (-1, '1999-01-01')":         "Insert on",
	} {
		if plan := c.plan(sql); !strings.Contains(plan, remote) {
			t.Errorf("the plan lacks %q:\n%s", remote, plan)
		}
		returned := "WITH changed AS (" + sql + " RETURNING id, body) SELECT * FROM changed ORDER BY id"
		c.coordinator.Expect(returned, c.single.Run(returned)...)
	}
	c.coordinator.Run("BEGIN; SAVEPOINT s; TRUNCATE reports; ROLLBACK TO s; COMMIT")
	c.coordinator.Fail("23505", "INSERT INTO reports SELECT * FROM reports WHERE id < 50")
	const all = "SELECT md5(r::text) FROM reports r ORDER BY id"
	c.coordinator.Expect(all, c.single.Run(all)...)
	for _, shard := range c.shards {
		shard.Expect("SELECT cubegraph_check('reports_near')", "t")
	}
}

func (c cluster) checkImport() {
	const tables = `CREATE SCHEMA app; CREATE TABLE app.t (
		id int NOT NULL DEFAULT 7, "A name" varchar(9), price numeric(5, 2), tags text[], place geography(Point, 4326), v vector(3), twice int GENERATED ALWAYS AS (id * 2) STORED);`
	const columns = `SELECT attname, format_type(atttypid, atttypmod), attnotnull, attgenerated, pg_get_expr(adbin, adrelid)
		FROM pg_attribute LEFT JOIN pg_attrdef ON (adrelid, adnum) = (attrelid, attnum) WHERE attrelid = '%s'::regclass AND attnum > 0 ORDER BY attnum`
	c.shards[0].Run(tables + "CREATE VIEW app.v AS SELECT id FROM app.t; CREATE TABLE app.other ()")
	c.coordinator.Run(tables + "CREATE SCHEMA imported; IMPORT FOREIGN SCHEMA app EXCEPT (other) FROM SERVER shard1 INTO imported OPTIONS (import_default 'true')")
	c.coordinator.Expect(fmt.Sprintf(columns, "imported.t"), c.coordinator.Run(fmt.Sprintf(columns, "app.t"))...)
	c.coordinator.Expect("INSERT INTO imported.t (v) VALUES ('[1,2,3]') RETURNING twice", "14")
	c.coordinator.Expect("TABLE imported.v", "7")
}

func TestScriptRuns(t *testing.T) {
	script := exec.CommandContext(t.Context(), "./run", servertest.PostgresDatabase(t))
	script.Env = append(os.Environ(), "PSQL=bench/reference-pg run psql")
	output, err := script.CombinedOutput()
	if err != nil || !strings.Contains(string(output), "Merge Append") || !strings.Contains(string(output), "(10 rows)") {
		t.Errorf("%v:\n%s", err, output)
	}
}
