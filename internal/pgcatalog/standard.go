package pgcatalog

import (
	"cmp"
	"strconv"
	"strings"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/internal/types"
)

// The views of information_schema, but for those in constraint.go and members.go.

func (r relation) databaseName() string { return r.db.name() }
func (r routine) databaseName() string  { return r.db.name() }
func (r routine) schemaName() string    { return r.schema.Name }
func (r routine) name() string          { return r.Name }

func (r relation) isWritable() bool {
	return r.ID < firstViewOID || r.ID >= catalog.FirstUserID && (!r.table.IsView() || r.db.env.Session.IsUpdatable(r.table))
}

// standardName returns a type's name as the column data_type has it.
func standardName(t *types.Type) string {
	if t.Elem != nil {
		return "ARRAY"
	}
	return either(t.OID >= types.FirstExtensionOID, "USER-DEFINED", t.SQLName)
}

// measures are what information_schema says of a type's size. Most are absent.
type measures struct{ length, octets, precision, radix, scale, decimals int }

func measure(typ catalog.Type) measures {
	const header, widestCharacter, longestText, timeDecimals = 4, 4, 1 << 30, 6
	m, modifier := measures{absent, absent, absent, absent, absent, absent}, int(typ.Modifier)
	switch t := typ.DataType(); t {
	case types.Text.Type, types.Varchar.Type, types.BPChar.Type:
		if m.octets = longestText; modifier >= 0 {
			m.length, m.octets = modifier-header, (modifier-header)*widestCharacter
		}
	case types.Bit.Type, types.Varbit.Type:
		m.length = either(modifier < 0, absent, modifier)
	case types.Int2.Type, types.Int4.Type, types.Int8.Type:
		m.precision, m.radix, m.scale = 8*int(t.Len), 2, 0
	case types.Float4.Type, types.Float8.Type:
		m.precision, m.radix = either(t == types.Float4.Type, 24, 53), 2
	case types.Numeric.Type:
		if m.radix = 10; modifier >= 0 {
			m.precision, m.scale = types.NumericLimits(typ.Modifier)
		}
	case types.Date.Type:
		m.decimals = 0
	case types.Time.Type, types.TimeTZ.Type, types.Timestamp.Type, types.TimestampTZ.Type, types.Interval.Type:
		m.decimals = min(int(uint16(modifier)), timeDecimals)
	}
	return m
}

func numericColumns[S any](typeOf func(S) catalog.Type) []column {
	return append(append(
		number("numeric_precision", func(s S) int { return measure(typeOf(s)).precision }),
		number("numeric_precision_radix", func(s S) int { return measure(typeOf(s)).radix })...),
		number("numeric_scale", func(s S) int { return measure(typeOf(s)).scale })...)
}

// A standardColumn is a row of information_schema.columns.
type standardColumn struct {
	attribute
	identity *catalog.Sequence
}

// ownedSequences returns the sequences by the columns that own them.
func (db *database) ownedSequences() map[catalog.Ref]*catalog.Sequence {
	owned := map[catalog.Ref]*catalog.Sequence{}
	for _, r := range ofKind("S")(db) {
		owned[ownerOf(r)] = r.sequence
	}
	return owned
}

func ownerOf(r relation) catalog.Ref {
	return catalog.Ref{Object: r.sequence.OwnerTable, Column: r.sequence.OwnerColumn}
}

func (r relation) servesIdentity() bool {
	owner := r.db.Table(r.sequence.OwnerTable)
	return owner != nil && isIdentity(owner.Column(r.sequence.OwnerColumn))
}

func (db *database) standardColumns() []standardColumn {
	owned := db.ownedSequences()
	return each(attributesOf(ofKind("r", "v"))(db), func(a attribute) standardColumn {
		return standardColumn{a, either(isIdentity(a.Column), owned[catalog.Ref{Object: a.of.ID, Column: a.ID}], nil)}
	})
}

func (c standardColumn) hasCollation() bool { return c.Collation != "" && c.Collation != "default" }

// expression returns a column's default, or else what generates it.
func (c standardColumn) expression(generated bool) string {
	if !c.hasDefault() || generated != (c.Generated == catalog.Stored) {
		return ""
	}
	return c.of.db.env.Session.ShowExpr(c.Default, c.of.table, c.Column, false)
}

func identityColumn(name string, value func(*catalog.Sequence) int64) []column {
	return chars(name, func(c standardColumn) string {
		if c.identity == nil {
			return ""
		}
		return strconv.FormatInt(value(c.identity), 10)
	})
}

func sequenceColumn(name string, value func(*catalog.Sequence) int64) []column {
	return chars(name, func(r relation) string { return strconv.FormatInt(value(r.sequence), 10) })
}

func start(s *catalog.Sequence) int64     { return s.Start }
func increment(s *catalog.Sequence) int64 { return s.Increment }
func minimum(s *catalog.Sequence) int64   { return s.Min }
func maximum(s *catalog.Sequence) int64   { return s.Max }

var (
	_ = virtual("information_schema.schemata", 13455, where((*database).listedSchemas, isKnown),
		ident("catalog_name", func(s listedSchema) string { return s.db.name() }),
		ident("schema_name", listedSchema.name),
		ident("schema_owner", ownerName[listedSchema]),
		fixed("default_character_set_catalog name, default_character_set_schema name, default_character_set_name name, sql_path varchar"))

	_ = virtual("information_schema.tables", 13498, where(ofKind("r", "v"), isKnown),
		identifying[relation]("table"),
		chars("table_type", func(r relation) string {
			return either(r.schema.Temporary, "LOCAL TEMPORARY", either(r.table.IsView(), "VIEW", "BASE TABLE"))
		}),
		fixed(`self_referencing_column_name name, reference_generation varchar, user_defined_type_catalog name,
			user_defined_type_schema name, user_defined_type_name name`),
		yesNo("is_insertable_into", relation.isWritable),
		fixed("is_typed varchar NO, commit_action varchar"))

	_ = virtual("information_schema.views", 13556, where(ofKind("v"), isKnown),
		identifying[relation]("table"),
		chars("view_definition", ifOwned(relation.plainQuery)),
		chars("check_option", func(r relation) string { return strings.ToUpper(cmp.Or(r.table.CheckOption, "none")) }),
		yesNo("is_updatable", relation.isWritable),
		yesNo("is_insertable_into", relation.isWritable),
		yesNo("is_trigger_updatable", func(r relation) bool { return r.db.WritesInstead(r.ID, catalog.OnUpdate) }),
		yesNo("is_trigger_deletable", func(r relation) bool { return r.db.WritesInstead(r.ID, catalog.OnDelete) }),
		yesNo("is_trigger_insertable_into", func(r relation) bool { return r.db.WritesInstead(r.ID, catalog.OnInsert) }))

	_ = virtual("information_schema.columns", 13369, where((*database).standardColumns, standardColumn.isKnown),
		ident("table_catalog", standardColumn.databaseName),
		ident("table_schema", standardColumn.schemaName),
		ident("table_name", standardColumn.tableName),
		ident("column_name", standardColumn.name),
		number("ordinal_position", standardColumn.number),
		chars("column_default", func(c standardColumn) string { return c.expression(false) }),
		yesNo("is_nullable", func(c standardColumn) bool {
			return !c.NotNull && !cmp.Or(c.of.db.DomainOf(c.Type), &catalog.Domain{}).NotNull
		}),
		chars("data_type", func(c standardColumn) string { return standardName(c.of.db.declared(c.of.db.beneath(c.Type))) }),
		number("character_maximum_length", func(c standardColumn) int { return measure(c.Type).length }),
		number("character_octet_length", func(c standardColumn) int { return measure(c.Type).octets }),
		numericColumns(func(c standardColumn) catalog.Type { return c.Type }),
		number("datetime_precision", func(c standardColumn) int { return measure(c.Type).decimals }),
		chars("interval_type", func(c standardColumn) string {
			fields, found := strings.CutPrefix(c.DataType().NameWith(c.Modifier), "interval ")
			return either(found && c.TypeOID == types.Interval.OID, strings.ToUpper(fields), "")
		}),
		fixed("interval_precision int4, character_set_catalog name, character_set_schema name, character_set_name name"),
		ident("collation_catalog", func(c standardColumn) string { return either(c.hasCollation(), c.databaseName(), "") }),
		ident("collation_schema", func(c standardColumn) string { return either(c.hasCollation(), systemSchema, "") }),
		ident("collation_name", func(c standardColumn) string { return either(c.hasCollation(), c.Collation, "") }),
		ofDomain("domain_catalog", func(db *database, _ *catalog.Domain) string { return db.name() }),
		ofDomain("domain_schema", func(db *database, d *catalog.Domain) string { return db.SchemaOf(d).Name }),
		ofDomain("domain_name", func(_ *database, d *catalog.Domain) string { return d.Name }),
		udtColumns(func(c standardColumn) (*database, *types.Type) {
			return c.of.db, c.of.db.declared(c.of.db.beneath(c.Type))
		}),
		fixed(noScope),
		ident("dtd_identifier", func(c standardColumn) string { return strconv.Itoa(c.number()) }),
		fixed("is_self_referencing varchar NO"),
		yesNo("is_identity", func(c standardColumn) bool { return c.identity != nil }),
		chars("identity_generation", func(c standardColumn) string {
			return either(c.identity != nil, strings.ToUpper(string(c.Generated)), "")
		}),
		identityColumn("identity_start", start),
		identityColumn("identity_increment", increment),
		identityColumn("identity_maximum", maximum),
		identityColumn("identity_minimum", minimum),
		yesNo("identity_cycle", func(c standardColumn) bool { return c.identity != nil && c.identity.Cycle }),
		chars("is_generated", func(c standardColumn) string { return either(c.Generated == catalog.Stored, "ALWAYS", "NEVER") }),
		chars("generation_expression", func(c standardColumn) string { return c.expression(true) }),
		yesNo("is_updatable", func(c standardColumn) bool { return c.of.isWritable() }))

	_ = virtual("information_schema.sequences", 13459, where(ofKind("S"), func(r relation) bool { return !r.servesIdentity() && isKnown(r) }),
		identifying[relation]("sequence"),
		chars("data_type", func(r relation) string { return types.ByOID(r.sequence.TypeOID).SQLName }),
		numericColumns(func(r relation) catalog.Type { return catalog.Type{TypeOID: r.sequence.TypeOID} }),
		sequenceColumn("start_value", start),
		sequenceColumn("minimum_value", minimum),
		sequenceColumn("maximum_value", maximum),
		sequenceColumn("increment", increment),
		yesNo("cycle_option", func(r relation) bool { return r.sequence.Cycle }))

	// Of the standard's 82 columns, these are the ones that PostgreSQL gives values.
	_ = virtual("information_schema.routines", 13450, where((*database).routines, isKnown),
		ident("specific_catalog", routine.databaseName),
		ident("specific_schema", routine.schemaName),
		ident("specific_name", routine.specificName),
		identifying[routine]("routine"),
		chars("routine_type", func(r routine) string { return either(r.kind() == "f" || r.Procedure, r.word(), "") }),
		chars("data_type", func(r routine) string { return standardName(r.Result.DataType()) }),
		ident("type_udt_catalog", routine.databaseName),
		ident("type_udt_schema", func(r routine) string { return r.db.schemaOfType(r.Result.DataType()).Name }),
		ident("type_udt_name", func(r routine) string { return r.Result.DataType().Name }),
		fixed("dtd_identifier name 0"),
		chars("routine_body", func(r routine) string { return either(r.Language == catalog.SQL, "SQL", "EXTERNAL") }),
		chars("routine_definition", ifOwned(func(r routine) string { return r.Body })),
		fixed("external_name varchar"),
		chars("external_language", func(r routine) string { return strings.ToUpper(string(r.Language)) }),
		fixed("parameter_style varchar GENERAL"),
		yesNo("is_deterministic", func(r routine) bool { return r.Volatility == catalog.Immutable }),
		fixed("sql_data_access varchar MODIFIES"),
		yesNo("is_null_call", func(r routine) bool { return r.Strict }),
		fixed("schema_level_routine varchar YES, max_dynamic_result_sets int4 0"),
		chars("security_type", func(r routine) string { return either(r.SecurityDefiner, "DEFINER", "INVOKER") }),
		fixed("as_locator varchar NO, is_udt_dependent varchar NO"))
)
