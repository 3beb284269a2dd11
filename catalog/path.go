package catalog

import (
	"slices"

	"github.com/cgsql/cgsql/internal/pgerr"
)

// A Path resolves names as one session sees them.
type Path struct {
	*Snapshot
	DatabaseID ID
	User       string
	// Names is the search path, where $user stands for User. Schemas that do not exist are passed over.
	Names []string
}

func (p Path) named(schema string) *Schema {
	if schema == "$user" {
		schema = p.User
	}
	return p.Schema(p.DatabaseID, schema)
}

// Searched returns the schemas of the search path that exist, in order.
func (p Path) Searched() []*Schema {
	var schemas []*Schema
	for _, name := range p.Names {
		if schema := p.named(name); schema != nil && !slices.Contains(schemas, schema) {
			schemas = append(schemas, schema)
		}
	}
	return schemas
}

// Find returns the relation with that name, or nil. An empty schema means the search path.
func (p Path) Find(schema, name string) Object {
	names := p.Names
	if schema != "" {
		names = []string{schema}
	}
	for _, schemaName := range names {
		if s := p.named(schemaName); s != nil {
			if relation := p.Relation(s.ID, name); relation != nil {
				return relation
			}
		}
	}
	return nil
}

// Lookup is Find with PostgreSQL's error for a relation that does not exist.
func (p Path) Lookup(schema, name string) (Object, error) {
	if relation := p.Find(schema, name); relation != nil {
		return relation, nil
	}
	if schema != "" {
		name = schema + "." + name
	}
	return nil, pgerr.New(pgerr.UndefinedTable, "relation \"%s\" does not exist", name)
}
