package pgcatalog

import (
	"cmp"
	"slices"
	"time"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/engine"
	"github.com/cgsql/cgsql/engine/cubegraph"
	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/types"
)

// What the server is doing now: its sessions, their index builds, and its cubegraph indexes.

type backend struct {
	builtin.Activity
	waitType, waitEvent string
}

func (db *database) backends() []backend {
	awaited := map[uint32]engine.LockKind{}
	for _, l := range db.env.Session.Locks() {
		if !l.Waiting.IsZero() {
			awaited[l.Session] = l.Kind
		}
	}
	return each(db.env.Session.Activities(), func(a builtin.Activity) backend {
		switch kind, waits := awaited[a.ProcessID]; {
		case a.Hidden:
		case a.State != builtin.Active:
			return backend{a, "Client", "ClientRead"}
		case waits:
			return backend{a, "Lock", lockTypes[kind]}
		}
		return backend{Activity: a}
	})
}

var _ = virtual("pg_stat_activity", 12222, (*database).backends,
	id("datid", func(b backend) catalog.ID { return b.DatabaseID }),
	ident("datname", func(b backend) string { return b.Database }),
	number("pid", func(b backend) int { return int(b.ProcessID) }),
	fixed("leader_pid int4"),
	id("usesysid", func(b backend) catalog.ID { return b.Role }),
	ident("usename", func(b backend) string { return b.User }),
	col("application_name", types.Text, func(b backend) string { return b.Application }),
	text("client_addr", func(b backend) string { return either(b.Client.IsValid(), b.Client.Addr().Unmap().String(), "") }),
	fixed("client_hostname text"),
	number("client_port", func(b backend) int { return either(b.Client.IsValid(), int(b.Client.Port()), absent) }),
	instant("backend_start", func(b backend) time.Time { return b.Start }),
	instant("xact_start", func(b backend) time.Time { return b.TransactionStart }),
	instant("query_start", func(b backend) time.Time { return b.QueryStart }),
	instant("state_change", func(b backend) time.Time { return b.StateChange }),
	text("wait_event_type", func(b backend) string { return b.waitType }),
	text("wait_event", func(b backend) string { return b.waitEvent }),
	text("state", func(b backend) string { return b.State }),
	fixed("backend_xid xid, backend_xmin xid, query_id int8"),
	col("query", types.Text, func(b backend) string { return either(b.Hidden, "<insufficient privilege>", b.Query) }),
	text("backend_type", func(b backend) string { return either(b.Hidden, "", "client backend") }))

type indexBuild struct {
	builtin.Activity
	phase       string
	done, total int64
}

func (db *database) indexBuilds() (builds []indexBuild) {
	for _, a := range db.env.Session.Activities() {
		if a.Build != nil {
			phase, done, total := a.Build.Read()
			builds = append(builds, indexBuild{a, cmp.Or(phase, "initializing"), done, total})
		}
	}
	return builds
}

var _ = virtual("pg_stat_progress_create_index", 12320, (*database).indexBuilds,
	number("pid", func(b indexBuild) int { return int(b.ProcessID) }),
	id("datid", func(b indexBuild) catalog.ID { return b.DatabaseID }),
	ident("datname", func(b indexBuild) string { return b.Database }),
	id("relid", func(b indexBuild) catalog.ID { return b.Build.Index.Table }),
	id("index_relid", func(b indexBuild) catalog.ID { return b.Build.Index.ID }),
	text("command", func(b indexBuild) string { return b.Build.Command }),
	text("phase", func(b indexBuild) string { return b.phase }),
	fixed("lockers_total int8 0, lockers_done int8 0, current_locker_pid int8 0, blocks_total int8 0, blocks_done int8 0"),
	col("tuples_total", types.Int8, func(b indexBuild) int64 { return b.total }),
	col("tuples_done", types.Int8, func(b indexBuild) int64 { return b.done }),
	fixed("partitions_total int8 0, partitions_done int8 0"))

type usedIndex struct {
	relation
	use builtin.IndexUse
}

func (db *database) usedIndexes() []usedIndex {
	indexes := slices.DeleteFunc(db.userRelations(), func(r relation) bool { return r.index == nil || r.index.Method != catalog.CubeGraph })
	return each(indexes, func(r relation) usedIndex { return usedIndex{r, db.env.Session.IndexUse(r.index)} })
}

func searches(strategy cubegraph.Strategy) []column {
	return col(strategy.String()+"_searches", types.Int8, func(u usedIndex) int64 { return u.use.Searches[strategy] })
}

var _ = virtual("cubegraph_indexes", 12900, (*database).usedIndexes,
	id("relid", func(u usedIndex) catalog.ID { return u.index.Table }),
	id("indexrelid", usedIndex.oid),
	ident("schemaname", usedIndex.schemaName),
	ident("relname", func(u usedIndex) string { return u.indexedTable().Name }),
	ident("indexrelname", usedIndex.name),
	col("rows", types.Int8, func(u usedIndex) int64 { return int64(u.use.Rows) }),
	col("dead", types.Int8, func(u usedIndex) int64 { return int64(u.use.Dead) }),
	col("unlinked", types.Int8, func(u usedIndex) int64 { return int64(u.use.Unlinked) }),
	col("bytes", types.Int8, func(u usedIndex) int64 { return u.use.Bytes }),
	col("vector_bytes", types.Int8, func(u usedIndex) int64 { return u.use.VectorBytes }),
	number("layers", func(u usedIndex) int { return len(u.use.Layers) }),
	searches(cubegraph.Exact), searches(cubegraph.Scan), searches(cubegraph.Predetermined), searches(cubegraph.OnTheFly))
