package pgcatalog

import (
	"cmp"
	"slices"
	"strconv"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/internal/types"
)

// userTypes returns the enums, the domains or the composite types of the database.
func userTypes[T catalog.Object](db *database) (found []T) {
	for schema := range db.Schemas(db.DatabaseID) {
		for object := range db.UserTypes(schema.ID) {
			if t, ok := object.(T); ok {
				found = append(found, t)
			}
		}
	}
	return found
}

// declared returns a type as the catalogs show it, which for a domain is not the type of its values.
func (db *database) declared(t catalog.Type) *types.Type {
	if t.DomainOID == 0 {
		return t.DataType()
	}
	return db.Type(t.DomainOID)
}

// beneath returns what a domain is over, or else t itself.
func (db *database) beneath(t catalog.Type) catalog.Type {
	if d := db.DomainOf(t); d != nil {
		return d.Type
	}
	return t
}

// domain returns an empty one for any other type.
func (t dataType) domain() *catalog.Domain {
	if d, ok := t.db.Object(catalog.ID(t.OID)).(*catalog.Domain); ok {
		return d
	}
	return &catalog.Domain{Type: catalog.Type{Modifier: types.NoModifier}}
}

func (t dataType) collation() catalog.ID {
	return either(t.domain().Collation != "", idOf(collations, t.domain().Collation), collationOf(cmp.Or(t.Base, t.Type)))
}

// domainTree is nodeTree for an expression of a domain, whose OID stands in the place of a column.
func domainTree(domain catalog.ID, expr string) string {
	return either(expr == "", "", strconv.Itoa(int(domain))+" "+strconv.Quote(expr))
}

func (t dataType) defaultTree() string  { return domainTree(t.domain().ID, t.domain().Default) }
func (t dataType) defaultText() string  { return t.db.showNodeTree(t.defaultTree(), nil, false) }
func (t dataType) databaseName() string { return t.db.name() }
func (t dataType) schemaName() string   { return t.schema.Name }
func (t dataType) name() string         { return t.Name }

// baseName is standardName, except that PostgreSQL here spells out a built-in array.
func (t dataType) baseName() string {
	base := t.db.declared(t.domain().Type)
	return either(base.OID < types.FirstExtensionOID, base.SQLName, standardName(base))
}

func (db *database) domains() []dataType {
	return each(userTypes[*catalog.Domain](db), func(d *catalog.Domain) dataType { return dataType{db.Type(uint32(d.ID)), db.SchemaOf(d), db} })
}

// domainChecks lists them as constraints of the row that they read, which is no relation.
func (db *database) domainChecks() (found []constraint) {
	for _, d := range userTypes[*catalog.Domain](db) {
		of := db.relationOf(d.Subject(), db.SchemaOf(d))
		of.Owner = d.Owner
		for _, check := range d.Checks {
			found = append(found, constraint{
				Header: catalog.Header{ID: check.ID, Name: check.Name, Comment: check.Comment}, of: of, kind: "c", check: check.Expr, notValid: check.NotValid, domain: d.ID,
			})
		}
	}
	return found
}

func (db *database) allConstraints() []constraint {
	return slices.Concat(db.constraints(), db.domainChecks(), db.triggerConstraints())
}

// compositeRelation returns the relation whose columns are the attributes of a composite type.
func (db *database) compositeRelation(c *catalog.Composite) relation {
	header := catalog.Header{ID: c.ID, Parent: c.Parent, Name: c.Name, Owner: c.Owner}
	r := db.relationOf(&catalog.Table{Header: header, Columns: c.Columns, NextColumnID: c.NextColumnID}, db.SchemaOf(c))
	r.isType = true
	return r
}

// addTypes adds what domains and composite types need, by which pg_dump orders them.
func (d *dependencies) addTypes() {
	for _, t := range userTypes[catalog.Object](d.db) {
		d.add(address{pgType, t.Head().ID, 0}, "n", catalog.Ref{Object: t.Head().Parent})
	}
	for _, domain := range userTypes[*catalog.Domain](d.db) {
		d.add(address{pgType, domain.ID, 0}, "n", append([]catalog.Ref{{Object: domain.DeclaredBy()}}, domain.Uses...)...)
		for _, check := range domain.Checks {
			d.add(address{pgConstraint, check.ID, 0}, "a", catalog.Ref{Object: domain.ID})
			d.add(address{pgConstraint, check.ID, 0}, "n", check.Uses...)
		}
	}
	for _, composite := range userTypes[*catalog.Composite](d.db) {
		d.add(address{pgClass, composite.ID, 0}, "i", catalog.Ref{Object: composite.ID})
		for _, c := range composite.Columns {
			d.add(address{pgClass, composite.ID, c.ID}, "n", catalog.Ref{Object: c.DeclaredBy()})
		}
	}
}

// ofDomain makes a column that describes the domain of a column, and is NULL if it has none.
func ofDomain(name string, value func(*database, *catalog.Domain) string) []column {
	return ident(name, func(c standardColumn) string {
		if d := c.of.db.DomainOf(c.Type); d != nil {
			return value(c.of.db, d)
		}
		return ""
	})
}

var (
	_ = virtual("information_schema.domains", 13392, (*database).domains,
		identifying[dataType]("domain"),
		chars("data_type", dataType.baseName),
		number("character_maximum_length", func(t dataType) int { return measure(t.domain().Type).length }),
		number("character_octet_length", func(t dataType) int { return measure(t.domain().Type).octets }),
		fixed(`character_set_catalog name, character_set_schema name, character_set_name name,
			collation_catalog name, collation_schema name, collation_name name`),
		numericColumns(func(t dataType) catalog.Type { return t.domain().Type }),
		number("datetime_precision", func(t dataType) int { return measure(t.domain().Type).decimals }),
		fixed("interval_type varchar, interval_precision int4"),
		chars("domain_default", dataType.defaultText),
		udtColumns(func(t dataType) (*database, *types.Type) { return t.db, t.db.declared(t.domain().Type) }),
		fixed(noScope+", dtd_identifier name 1"))

	_ = virtual("information_schema.domain_constraints", 13383, (*database).domainChecks,
		identifying[constraint]("constraint"),
		ident("domain_catalog", constraint.databaseName),
		ident("domain_schema", constraint.schemaName),
		ident("domain_name", constraint.tableName),
		fixed("is_deferrable varchar NO, initially_deferred varchar NO"))
)
