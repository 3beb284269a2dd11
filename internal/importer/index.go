package importer

import (
	"context"
	"fmt"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/sql/parser"
)

// indexSQL returns the statement that makes the index, or "" if none is to be made.
func (j *job) indexSQL() string {
	vector := j.schema.Vector
	if j.NoIndex || j.table.index != "" || vector == nil || vector.Type.Modifier == types.NoModifier {
		return ""
	}
	keys := []string{fmt.Sprintf("%s %s_%s_ops", parser.QuoteIdentifier(vector.Name), vector.Type.Name, j.Metric)}
	for _, axis := range j.axes() {
		keys = append(keys, parser.QuoteIdentifier(axis.Name))
	}
	return fmt.Sprintf("CREATE INDEX ON %s USING cubegraph (%s);", j.table.name, strings.Join(keys, ", "))
}

func (j *job) buildIndex(ctx context.Context) error {
	watching, stop := context.WithCancel(ctx)
	var watcher sync.WaitGroup
	defer watcher.Wait()
	defer stop()
	pid := j.table.conn.PID()
	watcher.Go(func() { j.watchBuild(watching, pid) })
	return j.table.exec(ctx, j.indexSQL())
}

// watchBuild shows a session's build, from a connection of its own. The build does not depend on it, so it gives up at any error.
func (j *job) watchBuild(ctx context.Context, pid uint32) {
	bar := j.newBar()
	defer bar.clear()
	var conn *pgconn.PgConn
	for {
		select {
		case <-ctx.Done():
			return
		case <-time.After(2 * redrawEvery):
		}
		if conn == nil {
			var err error
			if conn, err = pgconn.Connect(ctx, j.URL); err != nil {
				return
			}
			defer conn.Close(context.WithoutCancel(ctx))
		}
		rows, err := query(ctx, conn, "SELECT phase, tuples_done::float8 / greatest(tuples_total, 1) FROM pg_stat_progress_create_index WHERE pid = $1", fmt.Sprint(pid))
		if err != nil {
			return
		}
		for _, row := range rows {
			share, _ := strconv.ParseFloat(row[1], 64) // it is a float8
			bar.show(row[0], share, 0)
		}
	}
}
