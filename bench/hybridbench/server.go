package main

import (
	"bytes"
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/jackc/pgx/v5/pgconn"
)

// A system is how one kind of server is indexed and tuned.
type system struct {
	name    string
	indexes []string // OPS stands for the operator class
	// Each sweep runs from cheap to thorough, and stops once it reaches recall 0.99 or is outrun at it.
	sweeps [][]string
}

var cgsql = system{
	name:    "cgsql",
	indexes: []string{"CREATE INDEX items_search ON items USING cubegraph (embedding OPS, geom, ts)"},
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
	conn   *pgconn.PgConn   // kept for the whole run, as a pool would: a new PostgreSQL backend starts slow
	others []*pgconn.PgConn // the rest of -connections
	table  *table

	strategy string // the one that is forced, if any
}

var (
	ctx      = context.Background()
	inBinary = []int16{1}
)

func open(sys system, url string, t *table) *server {
	if url == "" {
		return nil
	}
	s := &server{system: sys, conn: must(pgconn.Connect(ctx, url)), table: t}
	for range *connections - 1 {
		s.others = append(s.others, must(pgconn.Connect(ctx, url)))
	}
	if !*reuse {
		s.load()
	}
	s.warm()
	return s
}

// warm makes the server touch its table and most of its vector index.
func (s *server) warm() {
	must(s.conn.Exec(ctx, "SELECT count(category) FROM items").ReadAll())
	sql := fmt.Sprintf("SELECT id, ts FROM items ORDER BY embedding %s $1 LIMIT %d", s.operator(), *k)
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
	return fmt.Sprintf("SELECT id, ts FROM items WHERE %s ORDER BY embedding %s $1 LIMIT %d", w.where, s.operator(), *k)
}

func createItems(dims int) string {
	return fmt.Sprintf(`CREATE EXTENSION IF NOT EXISTS vector; CREATE EXTENSION IF NOT EXISTS postgis;
		DROP TABLE IF EXISTS items;
		CREATE TABLE items (id bigint PRIMARY KEY, category int, geom geometry(Point, 4326), ts timestamptz, embedding vector(%d)%s)`,
		dims, numberColumns(", %s float8", ""))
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
