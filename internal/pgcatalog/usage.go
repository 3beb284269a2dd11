package pgcatalog

import (
	"fmt"
	"slices"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types"
)

// Sizes and statistics. Rows are counted, sizes are estimated from that count, and use is not tracked.

const pageBytes = 8192

func (r relation) storedTable() *catalog.Table {
	if r.index != nil {
		return r.indexedTable()
	}
	return either(r.table != nil && r.ID >= catalog.FirstUserID && !r.table.IsView(), r.table, nil)
}

func (r relation) rows() int64 {
	if table := r.storedTable(); table != nil {
		return r.db.env.Session.RowCount(table)
	}
	return 0
}

func (r relation) pages() int64 {
	const overhead, typical = 16, 32
	width := int64(overhead)
	for _, a := range r.attributes() {
		switch t := a.DataType(); {
		case t == types.Vector.Type && a.Modifier > 0:
			width += 4 * int64(a.Modifier)
		case t == types.Halfvec.Type && a.Modifier > 0:
			width += 2 * int64(a.Modifier)
		default:
			width += either(t.Len > 0, int64(t.Len), typical)
		}
	}
	return (r.rows()*width + pageBytes - 1) / pageBytes
}

func (r relation) indexPages() (pages int64) {
	for index := range r.db.Indexes(r.ID) {
		pages += r.db.relationOf(index, r.schema).pages()
	}
	return pages
}

func init() {
	size := func(name, of string, pages func(relation) int64) {
		builtin.Declare(builtin.Func{
			Name: name, Doc: "An estimate of the bytes in " + of + ".", Volatility: builtin.Volatile,
			Impl: builtin.Strict1(types.RegClass, types.Raw(types.Int8.Type), func(c *builtin.Call, oid uint32) (types.Value, error) {
				if r, ok := open(c.Env).relation(catalog.ID(oid)); ok {
					return types.NewInt(pages(r) * pageBytes), nil
				}
				return types.Null, nil
			}),
		})
	}
	size("pg_relation_size", "a table or index", relation.pages)
	size("pg_table_size", "a table", relation.pages)
	size("pg_indexes_size", "a table's indexes", relation.indexPages)
	size("pg_total_relation_size", "a table and its indexes", func(r relation) int64 { return r.pages() + r.indexPages() })
	builtin.Overload(builtin.Func{Name: "pg_relation_size", Doc: "An estimate of the bytes in one fork of a table or index. All are in main.", Volatility: builtin.Volatile},
		builtin.Strict2(types.RegClass, types.Text, types.Int8, func(c *builtin.Call, oid uint32, fork string) (int64, error) {
			r, ok := open(c.Env).relation(catalog.ID(oid))
			if !ok {
				return 0, builtin.ErrNull
			}
			return either(fork == "main", r.pages()*pageBytes, 0), nil
		}))
	builtin.Overload(builtin.Func{Name: "pg_database_size", Doc: "An estimate of the bytes in a database.", Volatility: builtin.Volatile},
		builtin.Strict1(types.OID, types.Int8, databaseSize),
		builtin.Strict1(types.Name, types.Int8, func(c *builtin.Call, name string) (int64, error) {
			if found := open(c.Env).Database(name); found != nil {
				return databaseSize(c, uint32(found.ID))
			}
			return 0, pgerr.New(pgerr.InvalidCatalogName, "database \"%s\" does not exist", name)
		}))
}

func databaseSize(c *builtin.Call, oid uint32) (bytes int64, _ error) {
	db := open(c.Env)
	db.DatabaseID = catalog.ID(oid)
	for _, r := range db.userRelations() {
		bytes += r.pages() * pageBytes
	}
	return bytes, nil
}

// usage declares the two views of some counters. The catalogs have none, so the one of all relations lists only the users'.
func usage(name string, all, user catalog.ID, source func(*database) []relation, columns ...[]column) {
	source = where(source, func(r relation) bool { return r.ID >= catalog.FirstUserID })
	virtual(fmt.Sprintf(name, "all"), all, source, columns...)
	virtual(fmt.Sprintf(name, "user"), user, source, columns...)
}

func init() {
	table := slices.Concat(id("relid", relation.oid), ident("schemaname", relation.schemaName), ident("relname", relation.name))
	usage("pg_statio_%s_tables", 12174, 12183, ofKind("r", "m"), table,
		fixed(`heap_blks_read int8 0, heap_blks_hit int8 0, idx_blks_read int8 0, idx_blks_hit int8 0, toast_blks_read int8, toast_blks_hit int8,
			tidx_blks_read int8, tidx_blks_hit int8`))
	usage("pg_stat_%s_tables", 12146, 12165, ofKind("r", "m"), table,
		fixed(`seq_scan int8 0, last_seq_scan timestamptz, seq_tup_read int8 0, idx_scan int8 0, last_idx_scan timestamptz, idx_tup_fetch int8 0,
			n_tup_ins int8 0, n_tup_upd int8 0, n_tup_del int8 0, n_tup_hot_upd int8 0, n_tup_newpage_upd int8 0`),
		col("n_live_tup", types.Int8, relation.rows),
		fixed(`n_dead_tup int8 0, n_mod_since_analyze int8 0, n_ins_since_vacuum int8 0, last_vacuum timestamptz, last_autovacuum timestamptz,
			last_analyze timestamptz, last_autoanalyze timestamptz, vacuum_count int8 0, autovacuum_count int8 0, analyze_count int8 0, autoanalyze_count int8 0`))

	index := slices.Concat(
		id("relid", func(r relation) catalog.ID { return r.index.Table }),
		id("indexrelid", relation.oid),
		ident("schemaname", relation.schemaName),
		ident("relname", func(r relation) string { return r.indexedTable().Name }),
		ident("indexrelname", relation.name))
	usage("pg_statio_%s_indexes", 12200, 12209, ofKind("i"), index, fixed("idx_blks_read int8 0, idx_blks_hit int8 0"))
	usage("pg_stat_%s_indexes", 12187, 12196, ofKind("i"), index, fixed("idx_scan int8 0, last_idx_scan timestamptz, idx_tup_read int8 0, idx_tup_fetch int8 0"))
}
