package pgcatalog

import (
	"strconv"
	"time"

	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/settings"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/internal/types/datetime"
)

type setting struct {
	settings.Definition
	settings.Domain
	value string
}

func (s setting) plain(value string) string {
	number, _ := s.Plain(value)
	return number
}

func (s setting) limit(n int) string { return either(s.Kind == "integer", strconv.Itoa(n), "") }

func (db *database) settings() []setting {
	return each(settings.Definitions, func(d settings.Definition) setting {
		value, _ := db.env.Session.Setting(d.Name) // it is defined, so it is found
		return setting{d, d.Domain(), value}
	})
}

func typeOID(t *types.Type) uint32 { return t.OID }

var (
	_ = virtual("pg_settings", 12104, (*database).settings,
		text("name", func(s setting) string { return s.Name }),
		col("setting", types.Text, func(s setting) string { return s.plain(s.value) }),
		text("unit", func(s setting) string { _, unit := s.Plain(s.value); return unit }),
		fixed("category text"),
		text("short_desc", func(s setting) string { return s.Doc }),
		fixed("extra_desc text, context text user"),
		text("vartype", func(s setting) string { return s.Kind }),
		text("source", func(s setting) string { return either(s.value == s.Default, "default", "session") }),
		text("min_val", func(s setting) string { return s.limit(s.Least) }),
		text("max_val", func(s setting) string { return s.limit(s.Most) }),
		array("enumvals", types.Text, func(s setting) []string { return s.Choices }),
		col("boot_val", types.Text, func(s setting) string { return s.plain(s.Default) }),
		col("reset_val", types.Text, func(s setting) string { return s.plain(s.Default) }),
		fixed("sourcefile text, sourceline int4, pending_restart bool f"))

	_ = virtual("pg_prepared_statements", 12095, func(db *database) []builtin.Prepared { return db.env.Session.PreparedStatements() },
		text("name", func(p builtin.Prepared) string { return p.Name }),
		text("statement", func(p builtin.Prepared) string { return p.Text }),
		fixed("prepare_time timestamptz"),
		col("parameter_types", types.ArrayOf(types.RegType), func(p builtin.Prepared) *types.Array {
			return types.NewList(each(each(p.Params, typeOID), types.RegType.Make))
		}),
		array("result_types", types.RegType, func(p builtin.Prepared) []uint32 { return each(p.Results, typeOID) }),
		flag("from_sql", func(p builtin.Prepared) bool { return p.FromSQL }),
		fixed("generic_plans int8 0, custom_plans int8 0"))

	_ = virtual("pg_cursors", 12077, func(db *database) []builtin.Cursor { return db.env.Session.Cursors() },
		text("name", func(c builtin.Cursor) string { return c.Name }),
		text("statement", func(c builtin.Cursor) string { return c.Text }),
		flag("is_holdable", func(c builtin.Cursor) bool { return c.Holds }),
		flag("is_binary", func(c builtin.Cursor) bool { return c.Binary }),
		flag("is_scrollable", func(c builtin.Cursor) bool { return c.Scrolls }),
		col("creation_time", types.TimestampTZ, func(c builtin.Cursor) datetime.Timestamp { return datetime.FromGo(c.Created) }))

	timeZones = virtual("pg_timezone_names", 12126, func(db *database) []time.Time { return each(datetime.Zones(), db.env.Format.Now.In) },
		text("name", func(now time.Time) string { return now.Location().String() }),
		text("abbrev", func(now time.Time) string { return now.Format("MST") }),
		col("utc_offset", types.Interval, func(now time.Time) datetime.Interval {
			_, seconds := now.Zone()
			return datetime.Interval{Micros: int64(seconds) * 1e6}
		}),
		flag("is_dst", time.Time.IsDST))
)

func init() {
	everyColumn := []int{0, 1, 2, 3}
	builtin.DefineStable(timeZones.Name, "The rows of the view of that name.", builtin.TableOf(timeZones.Columns, func(c *builtin.Call, _ types.Row) (builtin.Rows, error) {
		var values []types.Value
		for row := range timeZones.Rows(c.Env, everyColumn) {
			values = append(values, row...)
		}
		return builtin.RowsOf(len(everyColumn), values), nil
	}))
}
