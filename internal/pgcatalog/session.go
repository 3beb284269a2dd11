package pgcatalog

import (
	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/settings"
	"github.com/cgsql/cgsql/internal/types"
)

type setting struct {
	settings.Definition
	value string
}

func (db *database) settings() []setting {
	return each(settings.Definitions, func(d settings.Definition) setting {
		value, _ := db.env.Session.Setting(d.Name) // it is defined, so it is found
		return setting{d, value}
	})
}

func typeOID(t *types.Type) uint32 { return t.OID }

var (
	_ = virtual("pg_settings", 12104, (*database).settings,
		text("name", func(s setting) string { return s.Name }),
		col("setting", types.Text, func(s setting) string { return s.value }),
		fixed("unit text, category text"),
		text("short_desc", func(s setting) string { return s.Doc }),
		fixed("extra_desc text, context text user, vartype text string"),
		text("source", func(s setting) string { return either(s.value == s.Default, "default", "session") }),
		fixed("min_val text, max_val text, enumvals _text"),
		col("boot_val", types.Text, func(s setting) string { return s.Default }),
		col("reset_val", types.Text, func(s setting) string { return s.Default }),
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
)
