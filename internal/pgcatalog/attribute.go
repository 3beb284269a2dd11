package pgcatalog

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/internal/types"
)

// An attribute is a column of a relation.
type attribute struct {
	*catalog.Column
	of *relation
}

var sequenceColumns = []catalog.Column{
	{ID: 1, Name: "last_value", Type: catalog.TypeOf(types.Int8.Type, types.NoModifier), NotNull: true},
	{ID: 2, Name: "log_cnt", Type: catalog.TypeOf(types.Int8.Type, types.NoModifier), NotNull: true},
	{ID: 3, Name: "is_called", Type: catalog.TypeOf(types.Bool.Type, types.NoModifier), NotNull: true},
}

func (r relation) attributes() []attribute {
	columns := sequenceColumns
	if r.table != nil {
		columns = r.table.Columns
	} else if r.index != nil {
		columns = r.indexColumns()
	}
	found := make([]attribute, len(columns))
	for i := range columns {
		found[i] = attribute{&columns[i], &r}
	}
	return found
}

func attributesOf(source func(*database) []relation) func(*database) []attribute {
	return func(db *database) (found []attribute) {
		for _, r := range source(db) {
			found = append(found, r.attributes()...)
		}
		return found
	}
}

// The system columns have negative numbers.
const ctidColumn, tableOIDColumn = catalog.ColumnID(1<<16 - 1), catalog.ColumnID(1<<16 - 6)

var systemColumns = []catalog.Column{
	{ID: ctidColumn, Name: "ctid", Type: catalog.TypeOf(types.TID.Type, types.NoModifier), NotNull: true},
	{ID: tableOIDColumn, Name: "tableoid", Type: catalog.TypeOf(types.OID.Type, types.NoModifier), NotNull: true},
}

// systemAttributes returns the system columns, which only a user's table with storage has.
func (r relation) systemAttributes() []attribute {
	if r.table == nil || r.table.IsView() || r.ID < catalog.FirstUserID {
		return nil
	}
	return []attribute{{&systemColumns[0], &r}, {&systemColumns[1], &r}}
}

// allAttributes adds the system columns, and those that have been dropped: pg_dump needs their numbers to leave no gap.
func (db *database) allAttributes() (found []attribute) {
	for _, r := range db.relations() {
		found = append(append(found, r.attributes()...), r.systemAttributes()...)
		if r.table == nil {
			continue
		}
		for id := catalog.ColumnID(1); id < r.table.NextColumnID && int(r.table.NextColumnID) > len(r.table.Columns)+1; id++ {
			if r.table.Position(id) < 0 {
				dropped := catalog.Column{ID: id, Name: fmt.Sprintf("........pg.dropped.%d........", id), Type: catalog.TypeOf(types.Void.Type, types.NoModifier)}
				found = append(found, attribute{&dropped, &r})
			}
		}
	}
	return found
}

// width counts a relation's columns, with those that have been dropped.
func (r relation) width() int {
	if r.table != nil && r.table.NextColumnID > 0 {
		return int(r.table.NextColumnID) - 1
	}
	return len(r.attributes())
}

func (a attribute) collation() catalog.ID {
	name := cmp.Or(a.Collation, cmp.Or(a.of.db.DomainOf(a.Type), &catalog.Domain{}).Collation)
	return either(name != "", idOf(collations, name), collationOf(a.DataType()))
}

func (a attribute) isDropped() bool         { return a.TypeOID == types.Void.OID }
func (a attribute) relationOID() catalog.ID { return a.of.ID }
func (a attribute) name() string            { return a.Name }
func (a attribute) number() int             { return int(int16(a.ID)) }
func (a attribute) tableName() string       { return a.of.Name }
func (a attribute) schemaName() string      { return a.of.schema.Name }
func (a attribute) databaseName() string    { return a.of.db.name() }
func (a attribute) hasDefault() bool        { return a.Default != "" && !isIdentity(a.Column) }

func isIdentity(c *catalog.Column) bool {
	return c.Generated == catalog.IdentityAlways || c.Generated == catalog.IdentityByDefault
}

var identityCodes = map[catalog.Generation]string{catalog.IdentityAlways: "a", catalog.IdentityByDefault: "d"}

// A columnDefault is a row of pg_attrdef. It is no object of the schema, so its OID is its place in the list.
type columnDefault struct {
	attribute
	oid catalog.ID
}

// firstCountedOID starts the OIDs that are places in a list.
const firstCountedOID catalog.ID = 1 << 29

func (db *database) defaults() (found []columnDefault) {
	for _, a := range where(attributesOf((*database).userRelations), attribute.hasDefault)(db) {
		found = append(found, columnDefault{a, firstCountedOID + catalog.ID(len(found))})
	}
	return found
}

// nodeTree packs stored expressions for pg_get_expr, with the column whose default they are, if any.
func nodeTree(into catalog.ColumnID, exprs ...string) string {
	if len(exprs) == 0 || exprs[0] == "" {
		return ""
	}
	tree := strconv.Itoa(int(into))
	for _, expr := range exprs {
		tree += " " + strconv.Quote(expr)
	}
	return tree
}

func (db *database) showNodeTree(tree string, table *catalog.Table, pretty bool) string {
	number, rest, _ := strings.Cut(tree, " ")
	var into *catalog.Column
	n, _ := strconv.ParseUint(number, 10, 32)
	if domain, ok := db.Object(catalog.ID(n)).(*catalog.Domain); ok {
		table = domain.Subject()
		into = &table.Columns[0]
	} else if table != nil && table.Position(catalog.ColumnID(n)) >= 0 {
		into = table.Column(catalog.ColumnID(n))
	}
	var shown []string
	for {
		quoted, err := strconv.QuotedPrefix(rest)
		if err != nil {
			return strings.Join(shown, ", ")
		}
		expr, _ := strconv.Unquote(quoted)
		shown, rest = append(shown, db.env.Session.ShowExpr(expr, table, into, pretty)), strings.TrimSpace(rest[len(quoted):])
	}
}

var (
	_ = steady(virtual("pg_attribute", 1249, (*database).allAttributes,
		id("attrelid", attribute.relationOID),
		ident("attname", attribute.name),
		id("atttypid", func(a attribute) uint32 { return either(a.isDropped(), 0, a.OID()) }),
		small("attlen", func(a attribute) int { return int(a.DataType().Len) }),
		small("attnum", attribute.number),
		fixed("attcacheoff int4 -1"),
		number("atttypmod", func(a attribute) int { return int(a.DeclaredModifier()) }),
		small("attndims", func(a attribute) int { return either(isArray(a.of.db.declared(a.Type)), 1, 0) }),
		flag("attbyval", func(a attribute) bool { return isByValue(a.DataType()) }),
		char("attalign", func(a attribute) string { return alignment(a.DataType()) }),
		char("attstorage", func(a attribute) string { return storage(a.DataType()) }),
		fixed("attcompression char ''"),
		flag("attnotnull", func(a attribute) bool { return a.NotNull }),
		flag("atthasdef", attribute.hasDefault),
		fixed("atthasmissing bool f"),
		char("attidentity", func(a attribute) string { return identityCodes[a.Generated] }),
		char("attgenerated", func(a attribute) string { return either(a.Generated == catalog.Stored, "s", "") }),
		flag("attisdropped", attribute.isDropped),
		fixed("attislocal bool t, attinhcount int2 0, attstattarget int2 -1"),
		id("attcollation", attribute.collation),
		raw("attacl", types.ACLItem.Array, attribute.grants),
		fixed("attoptions _text, attfdwoptions _text, attmissingval _text")))

	_ = steady(virtual("pg_attrdef", pgAttrdef, (*database).defaults,
		id("oid", func(d columnDefault) catalog.ID { return d.oid }),
		id("adrelid", columnDefault.relationOID),
		small("adnum", columnDefault.number),
		str("adbin", types.NodeTree, func(d columnDefault) string { return nodeTree(d.ID, d.Default) })))
)
