package pgcatalog

import (
	"strings"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/types"
)

// The catalogs of features that cgsql lacks.
func init() {
	empty("information_schema.foreign_tables", 13601, `foreign_table_catalog name, foreign_table_schema name, foreign_table_name name,
		foreign_server_catalog name, foreign_server_name name`)
	empty("pg_amop", 2602, `oid oid, amopfamily oid, amoplefttype oid, amoprighttype oid, amopstrategy int2, amoppurpose char, amopopr oid,
		amopmethod oid, amopsortfamily oid`)
	empty("pg_amproc", 2603, `oid oid, amprocfamily oid, amproclefttype oid, amprocrighttype oid, amprocnum int2, amproc regproc`)
	empty("pg_conversion", 2607, `oid oid, conname name, connamespace oid, conowner oid, conforencoding int4, contoencoding int4,
		conproc regproc, condefault bool`)
	empty("pg_foreign_data_wrapper", 2328, `oid oid, fdwname name, fdwowner oid, fdwhandler oid, fdwvalidator oid, fdwacl _aclitem,
		fdwoptions _text`)
	empty("pg_foreign_server", 1417, `oid oid, srvname name, srvowner oid, srvfdw oid, srvtype text, srvversion text, srvacl _aclitem,
		srvoptions _text`)
	empty("pg_foreign_table", 3118, `ftrelid oid, ftserver oid, ftoptions _text`)
	empty("pg_inherits", 2611, `inhrelid oid, inhparent oid, inhseqno int4, inhdetachpending bool`)
	empty("pg_init_privs", 3394, `objoid oid, classoid oid, objsubid int4, privtype char, initprivs _aclitem`)
	empty("pg_largeobject", 2613, `loid oid, pageno int4, data bytea`)
	empty("pg_largeobject_metadata", 2995, `oid oid, lomowner oid, lomacl _aclitem`)
	empty("pg_opfamily", 2753, `oid oid, opfmethod oid, opfname name, opfnamespace oid, opfowner oid`)
	empty("pg_parameter_acl", 6243, `oid oid, parname text, paracl _aclitem`)
	empty("pg_partitioned_table", 3350, `partrelid oid, partstrat char, partnatts int2, partdefid oid, partattrs int2vector,
		partclass oidvector, partcollation oidvector, partexprs pg_node_tree`)
	empty("pg_policies", 12018, `schemaname name, tablename name, policyname name, permissive text, roles _name, cmd text, qual text,
		with_check text`)
	empty("pg_policy", 3256, `oid oid, polname name, polrelid oid, polcmd char, polpermissive bool, polroles _oid, polqual pg_node_tree,
		polwithcheck pg_node_tree`)
	empty("pg_prepared_xacts", 12090, `transaction xid, gid text, prepared timestamptz, owner name, database name`)
	empty("pg_publication", 6104, `oid oid, pubname name, pubowner oid, puballtables bool, pubinsert bool, pubupdate bool, pubdelete bool,
		pubtruncate bool, pubviaroot bool`)
	empty("pg_publication_namespace", 6237, `oid oid, pnpubid oid, pnnspid oid`)
	empty("pg_publication_rel", 6106, `oid oid, prpubid oid, prrelid oid, prqual pg_node_tree, prattrs int2vector`)
	empty("pg_publication_tables", 12068, `pubname name, schemaname name, tablename name, attnames _name, rowfilter text`)
	empty("pg_range", 3541, `rngtypid oid, rngsubtype oid, rngmultitypid oid, rngcollation oid, rngsubopc oid, rngcanonical regproc,
		rngsubdiff regproc`)
	empty("pg_rules", 12023, `schemaname name, tablename name, rulename name, definition text`)
	empty("pg_replication_slots", 12261, `slot_name name, plugin name, slot_type text, datoid oid, database name, temporary bool, active bool,
		active_pid int4, xmin xid, catalog_xmin xid, restart_lsn pg_lsn, confirmed_flush_lsn pg_lsn, wal_status text, safe_wal_size int8,
		two_phase bool, conflicting bool`)
	empty("pg_seclabel", 3596, `objoid oid, classoid oid, objsubid int4, provider text, label text`)
	empty("pg_seclabels", 12099, `objoid oid, classoid oid, objsubid int4, objtype text, objnamespace oid, objname text, provider text,
		label text`)
	empty("pg_shdepend", 1214, `dbid oid, classid oid, objid oid, objsubid int4, refclassid oid, refobjid oid, deptype char`)
	empty("pg_shseclabel", 3592, `objoid oid, classoid oid, provider text, label text`)
	empty("pg_statistic_ext", 3381, `oid oid, stxrelid oid, stxname name, stxnamespace oid, stxowner oid, stxkeys int2vector,
		stxstattarget int2, stxkind _char, stxexprs pg_node_tree`)
	empty("pg_stats", 12053, `schemaname name, tablename name, attname name, inherited bool, null_frac float4, avg_width int4, n_distinct float4,
		most_common_vals _text, most_common_freqs _float4, histogram_bounds _text, correlation float4, most_common_elems _text,
		most_common_elem_freqs _float4, elem_count_histogram _float4`)
	empty("pg_transform", 3576, `oid oid, trftype oid, trflang oid, trffromsql regproc, trftosql regproc`)
	empty("pg_ts_config", 3602, `oid oid, cfgname name, cfgnamespace oid, cfgowner oid, cfgparser oid`)
	empty("pg_ts_config_map", 3603, `mapcfg oid, maptokentype int4, mapseqno int4, mapdict oid`)
	empty("pg_ts_dict", 3600, `oid oid, dictname name, dictnamespace oid, dictowner oid, dicttemplate oid, dictinitoption text`)
	empty("pg_ts_parser", 3601, `oid oid, prsname name, prsnamespace oid, prsstart regproc, prstoken regproc, prsend regproc,
		prsheadline regproc, prslextype regproc`)
	empty("pg_ts_template", 3764, `oid oid, tmplname name, tmplnamespace oid, tmplinit regproc, tmpllexize regproc`)
	empty("pg_user_mapping", 1418, `oid oid, umuser oid, umserver oid, umoptions _text`)
	empty("pg_user_mappings", 12334, `umid oid, srvid oid, srvname name, umuser oid, usename name, umoptions _text`)
}

// The functions that tools call on the rows of those catalogs.
func init() {
	for kind := range strings.FieldsSeq("conversion opclass opfamily statistics_obj ts_config ts_dict ts_parser ts_template") {
		visibility("pg_"+kind+"_is_visible", func(*database, catalog.ID) (visible, found bool) { return true, true })
	}
	builtin.DefineStable("pg_is_in_recovery", "False, as there are no standbys.", builtin.Strict0(types.Bool, func(*builtin.Call) (bool, error) { return false, nil }))
	builtin.DefineStable("pg_relation_is_publishable", "False, as there are no publications.", builtin.Pure1(types.RegClass, types.Bool, func(uint32) bool { return false }))
	builtin.DefineStable("pg_tablespace_location", "Empty, as there is only the default tablespace.", builtin.Pure1(types.OID, types.Text, func(uint32) string { return "" }))
	noRows := func(*builtin.Call, types.Row) (builtin.Rows, error) { return builtin.RowsOf(1, nil), nil }
	relid := types.Field{Name: "relid", Type: types.RegClass.Type}
	builtin.DefineStable("pg_partition_ancestors", "No rows, as there are no partitions.", builtin.TableOf([]types.Field{relid}, noRows, types.RegClass))
	builtin.DefineStable("pg_partition_tree", "No rows, as there are no partitions.", builtin.TableOf([]types.Field{
		relid, {Name: "parentrelid", Type: types.RegClass.Type}, {Name: "isleaf", Type: types.Bool.Type}, {Name: "level", Type: types.Int4.Type},
	}, noRows, types.RegClass))
}
