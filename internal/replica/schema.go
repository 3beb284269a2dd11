package replica

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/sql/parser"
)

// firstRemoteUserOID is where PostgreSQL's OIDs stop being the same on every server.
const firstRemoteUserOID = 10000

// A database is where a mirror runs its statements: in a worker's session, or within a user's statement.
type database interface {
	path() catalog.Path
	run(sql string) error
}

// A mirror makes local definitions after the publisher's.
type mirror struct {
	remote *publisher
	db     database
}

func findTable(db database, n name) *catalog.Table {
	table, _ := db.path().Find(n.schema, n.object).(*catalog.Table)
	return table
}

// createTable makes a table with the given columns, their NOT NULL, and the keys by which rows will be found.
// Defaults and the other constraints are the publisher's business.
func (m mirror) createTable(ctx context.Context, table published, columns []remoteColumn) error {
	keys, err := m.remote.keys(ctx, table)
	if err != nil {
		return err
	}
	var parts []string
	for _, c := range columns {
		part, err := m.defineColumn(ctx, table.name, c)
		if err != nil {
			return err
		}
		if c.generated != "" {
			part += " GENERATED ALWAYS AS (" + c.generated + ") STORED"
		}
		if c.notNull {
			part += " NOT NULL"
		}
		parts = append(parts, part)
	}
	var indexes string
	for _, key := range keys {
		switch names := "(" + list(key.columns, identifier) + ")"; {
		case slices.ContainsFunc(key.columns, func(n string) bool { return findColumn(columns, n) == nil }):
		case key.deferred: // it may hold duplicates in mid-transaction
			indexes += "; CREATE INDEX ON " + table.sql() + " " + names
		case key.primary:
			parts = append(parts, "PRIMARY KEY "+names)
		default:
			parts = append(parts, "UNIQUE "+names)
		}
	}
	if err := m.needSchema(table.schema); err != nil {
		return err
	}
	return m.db.run("CREATE TABLE " + table.sql() + " (" + strings.Join(parts, ", ") + ")" + indexes)
}

func findColumn(columns []remoteColumn, name string) *remoteColumn {
	if i := slices.IndexFunc(columns, func(c remoteColumn) bool { return c.name == name }); i >= 0 {
		return &columns[i]
	}
	return nil
}

// addColumn adds a column, with the value that the publisher's older rows have in it.
func (m mirror) addColumn(ctx context.Context, table name, c remoteColumn) error {
	definition, err := m.defineColumn(ctx, table, c)
	if err != nil {
		return err
	}
	if c.missing != "" {
		definition += fmt.Sprintf(" DEFAULT %s; ALTER TABLE %s ALTER COLUMN %s DROP DEFAULT", c.missing, table.sql(), identifier(c.name))
	}
	return m.db.run("ALTER TABLE " + table.sql() + " ADD COLUMN " + definition)
}

func (m mirror) defineColumn(ctx context.Context, table name, c remoteColumn) (string, error) {
	typeName, err := m.needType(ctx, c.typeOID, c.modifier)
	return identifier(c.name) + " " + typeName, within(err, fmt.Sprintf("column \"%s\" of table %s", c.name, table))
}

// needType returns the SQL for the local type that stands for one of the publisher's, and makes it if it is an enum.
func (m mirror) needType(ctx context.Context, oid uint32, modifier int32) (string, error) {
	if t := types.ByOID(oid); t != nil && oid < firstRemoteUserOID {
		if modifier == types.NoModifier { // "character" alone would mean character(1)
			return identifier(t.Name), nil
		}
		return t.NameWith(modifier), nil
	}
	remote, err := m.remote.describeType(ctx, oid, modifier)
	switch t := types.ByName(remote.object); {
	case err != nil:
		return "", err
	case remote.base != 0:
		base, err := m.needType(ctx, remote.base, remote.baseModifier)
		if remote.isArray {
			base += "[]"
		}
		return base, err
	case remote.isEnum:
		return remote.sql(), m.needEnum(ctx, remote.name, oid)
	case t != nil && t.Extension != "": // wherever the publisher keeps the extension
		return name{"public", t.Name}.sql() + remote.modifiers, m.needExtension(t.Extension)
	}
	return "", pgerr.Unsupported("the type %s", remote.name).
		WithHint("Leave the column out of the publication, or create it here first with the type text.")
}

func (m mirror) needSchema(schema string) error {
	if m.db.path().Named(schema) != nil {
		return nil
	}
	return m.db.run("CREATE SCHEMA " + identifier(schema))
}

func (m mirror) needExtension(extension string) error {
	if path := m.db.path(); path.Extension(path.DatabaseID, extension) != nil {
		return nil
	}
	return m.db.run("CREATE EXTENSION " + identifier(extension))
}

func (m mirror) needEnum(ctx context.Context, enum name, oid uint32) error {
	if m.db.path().FindType(enum.schema, enum.object) != nil {
		return nil
	}
	labels, err := m.remote.labels(ctx, oid)
	if err == nil {
		err = m.needSchema(enum.schema)
	}
	if err != nil {
		return err
	}
	return m.db.run("CREATE TYPE " + enum.sql() + " AS ENUM (" + list(labels, parser.QuoteLiteral) + ")")
}
