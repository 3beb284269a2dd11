package main

import (
	"bytes"
	"context"
	"encoding/binary"
	"fmt"
	"log"
	"strings"
	"time"

	"github.com/jackc/pgx/v5/pgconn"
)

// A system is how one kind of server is indexed and tuned.
type system struct {
	name    string
	indexes []string // OPS stands for the operator class
	always  string   // settings that precede those of every measurement
	// Each sweep runs from cheap to thorough, and stops once it reaches recall 0.99 or is outrun at it.
	sweeps [][]string
}

var cgsql = system{
	name:    "cgsql",
	indexes: []string{"CREATE INDEX ON items USING cubegraph (embedding OPS, geom, ts)"},
	sweeps:  [][]string{efforts("SET cubegraph.ef_search = %d")},
}

var pgvector = system{
	name: "peer",
	indexes: []string{
		"SET maintenance_work_mem = '4GB'",
		"CREATE INDEX items_geom ON items USING gist (geom)",
		"CLUSTER items USING items_geom",
		"CREATE INDEX ON items USING gist ((geom::geography))",
		"CREATE INDEX ON items (ts)",
		"CREATE INDEX ON items USING hnsw (embedding OPS)",
		"VACUUM ANALYZE items",
	},
	sweeps: [][]string{
		{"SET enable_indexscan = off"},
		efforts("SET enable_sort = off; SET hnsw.iterative_scan = relaxed_order; SET hnsw.max_scan_tuples = 1000000; " +
			"SET hnsw.scan_mem_multiplier = 100; SET hnsw.ef_search = %d"),
	},
}

func efforts(format string) (settings []string) {
	for _, ef := range []int{20, 30, 45, 70, 100, 150, 220, 330, 500, 750, 1000} {
		settings = append(settings, fmt.Sprintf(format, ef))
	}
	return settings
}

type server struct {
	system
	conn  *pgconn.PgConn // kept for the whole run, as a pool would: a new PostgreSQL backend starts slow
	table *table
}

// A point is one setting's result.
type point struct {
	rate, recall float64
	short, wrong int // answers with too few rows; rows outside the filter, repeated, out of order or with a wrong value
}

var (
	ctx      = context.Background()
	inBinary = []int16{1}
)

func open(sys system, url string, t *table) *server {
	if url == "" {
		return nil
	}
	s := &server{sys, must(pgconn.Connect(ctx, url)), t}
	if !*reuse {
		s.load()
	}
	s.warm()
	return s
}

// warm makes the server touch its table and most of its vector index.
func (s *server) warm() {
	must(s.conn.Exec(ctx, "SELECT count(category) FROM items").ReadAll())
	sql := fmt.Sprintf("SELECT id, ts FROM items ORDER BY embedding %s $1 LIMIT %d", s.operator(), k)
	for i := 0; i < len(s.table.vectors); i += 100 {
		must(s.conn.ExecParams(ctx, sql, [][]byte{encodeVector(s.table.vectors[i])}, nil, inBinary, inBinary).Close())
	}
}

func (s *server) operator() string {
	if s.table.cosine {
		return "<=>"
	}
	return "<->"
}

func (s *server) searchSQL(w workload) string {
	return fmt.Sprintf("SELECT id, ts FROM items WHERE %s ORDER BY embedding %s $1 LIMIT %d", w.where, s.operator(), k)
}

func createItems(dims int) string {
	return fmt.Sprintf(`CREATE EXTENSION IF NOT EXISTS vector; CREATE EXTENSION IF NOT EXISTS postgis;
		DROP TABLE IF EXISTS items;
		CREATE TABLE items (id bigint PRIMARY KEY, category int, geom geometry(Point, 4326), ts timestamptz, embedding vector(%d))`, dims)
}

func (s *server) load() {
	conn := s.conn
	timed := func(what string, do func()) {
		start := time.Now()
		do()
		fmt.Printf("%s: %.1f s: %s\n", s.name, time.Since(start).Seconds(), what)
	}
	index := func() {
		ops := map[bool]string{false: "vector_l2_ops", true: "vector_cosine_ops"}[s.table.cosine]
		for _, sql := range s.indexes {
			sql = strings.Replace(sql, "OPS", ops, 1)
			timed(sql, func() { must(conn.Exec(ctx, sql).ReadAll()) })
		}
	}
	must(conn.Exec(ctx, createItems(len(s.table.vectors[0]))).ReadAll())
	count := len(s.table.items)
	batch := count
	if *stream && s.name == cgsql.name {
		batch = 1000
		index()
		defer timed("VACUUM, until the graphs have caught up", func() { must(conn.Exec(ctx, "VACUUM items").ReadAll()) })
	} else {
		defer index()
	}
	var batches [][]byte
	for first := 0; first < count; first += batch {
		batches = append(batches, encodeCopy(s.table, first, min(first+batch, count)))
	}
	timed(fmt.Sprintf("COPY of %d rows", count), func() {
		for _, rows := range batches {
			must(conn.CopyFrom(ctx, bytes.NewReader(rows), "COPY items FROM STDIN (FORMAT binary)"))
		}
	})
}

func (s *server) sweep(w workload, queries []query) (result summary, faults int) {
	if s == nil {
		return result, 0
	}
	try := func(setting string) point {
		p := s.measure(w, queries, setting)
		if *verbose {
			log.Printf("%s %s %+v %s", s.name, w.name, p, setting[max(0, strings.LastIndex(setting, "SET")):])
		}
		faults += p.short + p.wrong
		if p.recall >= 0.95 {
			result.at95 = max(result.at95, p.rate)
		}
		if p.recall >= 0.99 {
			result.at99 = max(result.at99, p.rate)
		}
		return p
	}
	result.untuned = try("")
	if s.always != "" {
		fmt.Printf("%s: %d of %d searches fell back to a scan\n", w.name, s.fallbacks(w, queries[:*checked]), *checked)
	}
	for _, settings := range s.sweeps {
		for _, setting := range settings {
			if p := try(setting); p.recall >= 0.99 || p.rate < 0.7*result.at99 {
				break
			}
		}
	}
	return result, faults
}

// fallbacks counts the queries whose plan says that another strategy than the forced one ran or finished them.
func (s *server) fallbacks(w workload, queries []query) (count int) {
	for _, q := range queries {
		result := s.conn.ExecParams(ctx, "EXPLAIN ANALYZE "+s.searchSQL(w), append([][]byte{encodeVector(q.vector)}, q.parameters...), nil, inBinary, nil).Read()
		plan := fmt.Sprintf("%s", must(result.Rows, result.Err))
		if !strings.Contains(plan, "Strategy: "+*forced) || strings.Contains(plan, "Completed By") {
			count++
		}
	}
	return count
}

// measure checks the first answers, which also warms the server, then times the others in turn.
func (s *server) measure(w workload, queries []query, setting string) (p point) {
	conn := s.conn
	must(conn.Exec(ctx, "RESET ALL; DEALLOCATE ALL; "+s.always+setting).ReadAll())
	must(conn.Prepare(ctx, "q", s.searchSQL(w), nil))
	ask := func(q query) (ids []int) {
		reader := conn.ExecPrepared(ctx, "q", append([][]byte{encodeVector(q.vector)}, q.parameters...), inBinary, inBinary)
		for reader.NextRow() {
			id := int(binary.BigEndian.Uint64(reader.Values()[0]))
			if int64(binary.BigEndian.Uint64(reader.Values()[1])) != s.table.items[id].time {
				p.wrong++
			}
			ids = append(ids, id)
		}
		must(reader.Close())
		return ids
	}

	found, wanted, start := 0, 0, time.Now()
	for i, q := range queries[:*checked] {
		ids, seen := ask(q), map[int]bool{}
		wanted += len(q.nearest)
		if len(ids) < len(q.nearest) {
			p.short++
		}
		previous := float32(0)
		for _, id := range ids {
			d := distance(q.vector, s.table.vectors[id])
			if seen[id] || s.table.items[id].deleted || !q.accepts(s.table.items[id]) {
				p.wrong++
			} else if d <= q.nearest[len(q.nearest)-1]*(1+1e-6) {
				found++
			}
			if d < previous*(1-1e-4)-1e-5 {
				p.wrong++
			}
			seen[id], previous = true, d
		}
		if i >= 20 && time.Since(start) > 3**budget { // a slow plan is judged on a sample
			p.short = p.short * *checked / (i + 1)
			break
		}
	}
	p.recall = float64(found) / float64(max(1, wanted))

	done := 0
	for start = time.Now(); time.Since(start) < *budget || done < 10; done++ {
		ask(queries[(*checked+done)%len(queries)])
	}
	p.rate = float64(done) / time.Since(start).Seconds()
	return p
}
