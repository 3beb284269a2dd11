package pgcatalog

import (
	"slices"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/internal/types"
)

// A relation is a table, a view, an index or a sequence. Of the last three fields, one is set.
type relation struct {
	*catalog.Header
	db       *database
	schema   *catalog.Schema
	isType   bool // its table stands for a composite type
	table    *catalog.Table
	index    *catalog.Index
	sequence *catalog.Sequence
}

func (db *database) relationOf(o catalog.Object, schema *catalog.Schema) relation {
	r := relation{Header: o.Head(), db: db, schema: schema}
	r.table, _ = o.(*catalog.Table)
	r.index, _ = o.(*catalog.Index)
	r.sequence, _ = o.(*catalog.Sequence)
	return r
}

func (db *database) relation(oid catalog.ID) (relation, bool) {
	if t := tableByOID[oid]; t != nil && db.schemaNamed(t.Schema) != nil {
		return db.relationOf(t.described, db.schemaNamed(t.Schema)), true
	}
	switch o := db.Object(oid).(type) {
	case *catalog.Table, *catalog.Index, *catalog.Sequence:
		return db.relationOf(o, db.SchemaOf(o)), true
	case *catalog.Composite:
		return db.compositeRelation(o), true
	}
	return relation{}, false
}

// relations lists PostGIS's only once its extension has been created, so that a new database looks empty.
func (db *database) relations() (found []relation) {
	for _, t := range tables {
		if r, ok := db.relation(t.described.ID); ok && (t.Schema != extensionSchema || db.installed(postgis)) {
			found = append(found, r)
		}
	}
	return slices.Concat(found, db.userRelations(), each(userTypes[*catalog.Composite](db), db.compositeRelation))
}

func (db *database) userRelations() (found []relation) {
	for schema := range db.Schemas(db.DatabaseID) {
		for o := range db.Relations(schema.ID) {
			found = append(found, db.relationOf(o, schema))
		}
	}
	slices.SortFunc(found, func(a, b relation) int { return int(a.ID) - int(b.ID) })
	return found
}

func (r relation) kind() string {
	switch {
	case r.index != nil:
		return "i"
	case r.sequence != nil:
		return "S"
	case r.isType:
		return "c"
	case r.table.IsMaterialized():
		return "m"
	}
	return either(r.table.IsView(), "v", "r")
}

func ofKind(kinds ...string) func(*database) []relation {
	return where((*database).relations, func(r relation) bool { return slices.Contains(kinds, r.kind()) })
}

func (r relation) oid() catalog.ID    { return r.ID }
func (r relation) name() string       { return r.Name }
func (r relation) schemaName() string { return r.schema.Name }
func (r relation) hasIndexes() bool   { return len(slices.Collect(r.db.Indexes(r.ID))) > 0 }
func (r relation) isPopulated() bool  { return r.table == nil || !r.table.Unpopulated }

// hasTriggers counts foreign keys, which are triggers in PostgreSQL: psql looks for them only if it is true.
func (r relation) hasTriggers() bool {
	return len(slices.Collect(r.db.Triggers(r.ID)))+len(slices.Collect(r.db.ForeignKeys(r.ID)))+len(slices.Collect(r.db.Referrers(r.ID))) > 0
}

func (r relation) rowType() catalog.ID {
	return either(r.table != nil && r.ID >= catalog.FirstUserID, r.ID, 0)
}

func (r relation) method() catalog.ID {
	if r.index != nil {
		return idOf(accessMethods, methodName(r.index))
	}
	return either(r.table != nil && !r.table.IsView(), idOf(accessMethods, "heap"), 0)
}

func (r relation) checks() []catalog.Check {
	if r.table == nil {
		return nil
	}
	return r.table.Checks
}

func (r relation) options() []string {
	switch {
	case r.index != nil:
		return r.index.Options
	case r.table != nil && r.table.IsView():
		return slices.Concat(either(r.table.SecurityBarrier, []string{"security_barrier=true"}, nil), either(r.table.SecurityInvoker, []string{"security_invoker=true"}, nil),
			either(r.table.CheckOption != "", []string{"check_option=" + r.table.CheckOption}, nil))
	case r.table != nil:
		return r.table.Options
	}
	return nil
}

func (r relation) persistence() string {
	return either(r.schema.Temporary, "t", either(r.table != nil && r.table.Unlogged, "u", "p"))
}

func (r relation) cache() int64 { return max(r.sequence.Cache, 1) }

func (r relation) query(pretty bool) string {
	if r.table == nil || r.table.Query == "" {
		return ""
	}
	return r.db.env.Session.ShowQuery(r.table, pretty)
}

func (r relation) plainQuery() string { return r.query(false) }

var (
	_ = steady(virtual("pg_class", pgClass, (*database).relations,
		id("oid", relation.oid),
		ident("relname", relation.name),
		id("relnamespace", func(r relation) catalog.ID { return r.schema.ID }),
		id("reltype", relation.rowType),
		fixed("reloftype oid 0"),
		id("relowner", ownerID[relation]),
		id("relam", relation.method),
		id("relfilenode", func(r relation) catalog.ID { return either(r.kind() == "v" || r.isType, 0, r.ID) }),
		fixed("reltablespace oid 0"),
		live(number("relpages", func(r relation) int { return int(r.pages()) })),
		live(col("reltuples", types.Float4, func(r relation) float64 { return float64(float32(r.rows())) })),
		fixed("relallvisible int4 0, reltoastrelid oid 0"),
		flag("relhasindex", relation.hasIndexes),
		fixed("relisshared bool f"),
		char("relpersistence", relation.persistence),
		char("relkind", relation.kind),
		small("relnatts", relation.width),
		small("relchecks", func(r relation) int { return len(r.checks()) }),
		flag("relhasrules", func(r relation) bool { return r.table != nil && r.table.Query != "" }),
		flag("relhastriggers", relation.hasTriggers),
		fixed("relhassubclass bool f, relrowsecurity bool f, relforcerowsecurity bool f"),
		flag("relispopulated", relation.isPopulated),
		char("relreplident", func(r relation) string { return either(r.kind() == "r" || r.kind() == "m", "d", "n") }),
		fixed("relispartition bool f, relrewrite oid 0, relfrozenxid xid 0, relminmxid xid 0"),
		grants[relation]("relacl"),
		array("reloptions", types.Text, relation.options),
		fixed("relpartbound pg_node_tree")))

	_ = steady(virtual("pg_tables", 12033, ofKind("r"),
		ident("schemaname", relation.schemaName),
		ident("tablename", relation.name),
		ident("tableowner", ownerName[relation]),
		fixed("tablespace name"),
		flag("hasindexes", relation.hasIndexes),
		fixed("hasrules bool f"),
		flag("hastriggers", relation.hasTriggers),
		fixed("rowsecurity bool f")))

	_ = virtual("pg_views", 12028, ofKind("v"),
		ident("schemaname", relation.schemaName),
		ident("viewname", relation.name),
		ident("viewowner", ownerName[relation]),
		text("definition", relation.plainQuery))

	_ = virtual("pg_matviews", 12038, ofKind("m"),
		ident("schemaname", relation.schemaName),
		ident("matviewname", relation.name),
		ident("matviewowner", ownerName[relation]),
		fixed("tablespace name"),
		flag("hasindexes", relation.hasIndexes),
		flag("ispopulated", relation.isPopulated),
		text("definition", relation.plainQuery))

	// A view's rule has the view's OID.
	_ = steady(virtual("pg_rewrite", pgRewrite, where((*database).userRelations, func(r relation) bool { return r.table != nil && r.table.Query != "" }),
		id("oid", relation.oid),
		fixed("rulename name _RETURN"),
		id("ev_class", relation.oid),
		fixed("ev_type char 1, ev_enabled char O, is_instead bool t, ev_qual pg_node_tree <>, ev_action pg_node_tree <>")))

	_ = steady(virtual("pg_sequence", 2224, ofKind("S"),
		id("seqrelid", relation.oid),
		id("seqtypid", func(r relation) uint32 { return r.sequence.TypeOID }),
		col("seqstart", types.Int8, func(r relation) int64 { return r.sequence.Start }),
		col("seqincrement", types.Int8, func(r relation) int64 { return r.sequence.Increment }),
		col("seqmax", types.Int8, func(r relation) int64 { return r.sequence.Max }),
		col("seqmin", types.Int8, func(r relation) int64 { return r.sequence.Min }),
		col("seqcache", types.Int8, relation.cache),
		flag("seqcycle", func(r relation) bool { return r.sequence.Cycle })))

	_ = virtual("pg_sequences", 12048, ofKind("S"),
		ident("schemaname", relation.schemaName),
		ident("sequencename", relation.name),
		ident("sequenceowner", ownerName[relation]),
		col("data_type", types.RegType, func(r relation) uint32 { return r.sequence.TypeOID }),
		col("start_value", types.Int8, func(r relation) int64 { return r.sequence.Start }),
		col("min_value", types.Int8, func(r relation) int64 { return r.sequence.Min }),
		col("max_value", types.Int8, func(r relation) int64 { return r.sequence.Max }),
		col("increment_by", types.Int8, func(r relation) int64 { return r.sequence.Increment }),
		flag("cycle", func(r relation) bool { return r.sequence.Cycle }),
		col("cache_size", types.Int8, relation.cache),
		raw("last_value", types.Int8.Type, func(r relation) types.Value {
			value, called := r.db.env.Session.LastValue(r.sequence)
			return either(called && r.db.Rights().May(catalog.MaySelect|catalog.MayUse, r.sequence), types.NewInt(value), types.Null)
		}))
)
