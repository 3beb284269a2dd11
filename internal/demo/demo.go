// Package demo loads a synthetic data set into a throwaway server, and shows the main query on it.
package demo

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"slices"
	"strings"
	"syscall"
	"text/tabwriter"
	"time"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/cgsql/cgsql/server"
)

const schema = `CREATE EXTENSION vector; CREATE EXTENSION postgis;
CREATE TABLE reports (id bigserial PRIMARY KEY, body text, geom geometry(Point, 4326), ts timestamptz, embedding vector(128))`

const createIndex = `CREATE INDEX ON reports USING cubegraph (embedding vector_cosine_ops, geom, ts)`

const query = `SELECT id, ts::date AS day, body FROM reports
WHERE ST_Within(geom, ST_MakeEnvelope(13.25, 52.45, 13.55, 52.60, 4326))
  AND ts >= now() - interval '90 days'
ORDER BY embedding <=> (SELECT embedding FROM reports WHERE id = 1)
LIMIT 5`

// Run serves the demo until ctx ends. With no address it takes PostgreSQL's usual port, or any free one.
func Run(ctx context.Context, out io.Writer, address string, rows int) (err error) {
	dir, err := os.MkdirTemp("", "cgsql-demo-")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()
	s, err := start(dir, address)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, s.Close()) }()
	conn, err := pgconn.Connect(ctx, s.URL())
	if err != nil {
		return err
	}
	t := &tour{ctx: ctx, conn: conn, out: out}
	t.load(rows)
	t.show()
	t.print("\nThe server is running. Connect with\n\n    psql %s\n\nCtrl-C stops it and deletes the data.\n", s.URL())
	if err := errors.Join(t.err, conn.Close(ctx)); err != nil && ctx.Err() == nil {
		return err
	}
	<-ctx.Done()
	return nil
}

func start(dir, address string) (*server.Server, error) {
	config := server.Config{DataDir: dir, Listen: address, Logger: slog.New(slog.NewTextHandler(os.Stderr, &slog.HandlerOptions{Level: slog.LevelWarn}))}
	if address != "" {
		return server.Start(config)
	}
	config.Listen = "127.0.0.1:5432"
	s, err := server.Start(config)
	if errors.Is(err, syscall.EADDRINUSE) {
		config.Listen = "127.0.0.1:0"
		return server.Start(config)
	}
	return s, err
}

// A tour runs statements and prints what they give. After an error it does nothing.
type tour struct {
	ctx  context.Context // a tour is one call of Run
	conn *pgconn.PgConn
	out  io.Writer
	err  error
}

func (t *tour) print(format string, args ...any) {
	if t.err == nil {
		_, t.err = fmt.Fprintf(t.out, format, args...)
	}
}

// run returns the last result of some statements, and how long they took.
func (t *tour) run(sql string) (*pgconn.Result, time.Duration) {
	if t.err != nil {
		return &pgconn.Result{}, 0
	}
	start := time.Now()
	results, err := t.conn.Exec(t.ctx, sql).ReadAll()
	if t.err = err; err != nil {
		return &pgconn.Result{}, 0
	}
	return results[len(results)-1], time.Since(start)
}

func (t *tour) load(rows int) {
	t.print("Loading %d incident reports from around Berlin. They are synthetic: all text, places, times and vectors are made up.\n", rows)
	if t.run(schema); t.err == nil {
		_, t.err = t.conn.CopyFrom(t.ctx, newReports(rows, time.Now()), "COPY reports (body, geom, ts, embedding) FROM STDIN (FORMAT binary)")
	}
	t.print("\n%s;\n", createIndex)
	_, took := t.run(createIndex)
	t.print("Built in %.1f s.\n", took.Seconds())
}

func (t *tour) show() {
	if first, _ := t.run("SELECT body FROM reports WHERE id = 1"); t.err == nil {
		t.print("\nWhich recent reports from the centre are most like report 1, %q?\n\n%s;\n\n", first.Rows[0][0], query)
	}
	t.table(query)
	t.print("\n")
	t.table("EXPLAIN (ANALYZE, COSTS OFF) " + query)
	indexed := t.median(query)
	t.run("SET cubegraph.strategy = exact")
	exact := t.median(query)
	t.run("RESET cubegraph.strategy; BEGIN; DROP INDEX reports_embedding_geom_ts_idx")
	plain := t.median(query)
	t.run("ROLLBACK")
	t.print("\n%8.2f ms  from the index\n%8.2f ms  by an exact scan of the region\n%8.2f ms  by an exact scan of the table, without the index\n", indexed, exact, plain)
}

func (t *tour) table(sql string) {
	result, _ := t.run(sql)
	var names []string
	for _, field := range result.FieldDescriptions {
		names = append(names, field.Name)
	}
	lines := []string{strings.Join(names, "\t")}
	for _, row := range result.Rows {
		cells := make([]string, len(row))
		for i, cell := range row {
			cells[i] = string(cell)
		}
		lines = append(lines, strings.Join(cells, "\t"))
	}
	var text strings.Builder
	aligned := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	_, _ = io.WriteString(aligned, "  "+strings.Join(lines, "\n  ")+"\n") // a Builder cannot fail
	_ = aligned.Flush()
	t.print("%s", text.String())
}

// median returns the milliseconds that a query usually takes.
func (t *tour) median(sql string) float64 {
	times := make([]time.Duration, 9)
	for i := range times {
		_, times[i] = t.run(sql)
	}
	slices.Sort(times)
	return times[len(times)/2].Seconds() * 1000
}
