package catalog

import (
	"iter"
	"slices"

	"github.com/cgsql/cgsql/internal/pgerr"
)

// A Path resolves names as one session sees them.
type Path struct {
	*Snapshot
	DatabaseID ID
	User       ID // the current role
	// Trusted lets names reach the schemas that User may not use. It is for stored SQL.
	Trusted bool
	// Names is the search path, where $user stands for User. Schemas that do not exist, or that User may not use, are passed over.
	Names []string
	// Temp is the name of the session's temporary schema, which pg_temp stands for. It need not exist.
	Temp string
}

// Named returns the schema that a name in a statement or in the search path means, or nil.
func (p Path) Named(schema string) *Schema {
	switch schema {
	case "$user":
		if role := p.Role(p.User); role != nil {
			schema = role.Name
		}
	case "pg_temp":
		schema = p.Temp
	}
	return p.Schema(p.DatabaseID, schema)
}

// opens reports whether names may be looked up in a schema, which may be nil.
func (p Path) opens(schema *Schema) bool {
	return schema != nil && (p.Trusted || schema.Name == p.Temp || p.Rights().May(MayUse, schema))
}

// CheckUsage refuses the name of a schema that exists, and that the user may not use.
func (p Path) CheckUsage(schema string) error {
	if schema == "" {
		return nil
	}
	if s := p.Named(schema); s != nil && !p.opens(s) {
		return pgerr.New(pgerr.InsufficientPrivilege, "permission denied for schema %s", s.Name)
	}
	return nil
}

// Searched returns the schemas of the search path that exist, in order.
func (p Path) Searched() []*Schema {
	var schemas []*Schema
	for _, name := range p.Names {
		if schema := p.Named(name); p.opens(schema) && !slices.Contains(schemas, schema) {
			schemas = append(schemas, schema)
		}
	}
	return schemas
}

// holding yields the schemas in which to look for a relation or type. An empty schema means the search path.
func (p Path) holding(schema string) iter.Seq[*Schema] {
	return func(yield func(*Schema) bool) {
		names := p.Names
		if schema != "" {
			names = []string{schema}
		} else if temp := p.Named(p.Temp); temp != nil && !slices.Contains(names, "pg_temp") && !yield(temp) {
			return
		}
		for _, name := range names {
			if s := p.Named(name); p.opens(s) && !yield(s) {
				return
			}
		}
	}
}

// Find returns the relation with that name, or nil. An empty schema means the search path.
func (p Path) Find(schema, name string) Object {
	for s := range p.holding(schema) {
		if relation := p.Relation(s.ID, name); relation != nil {
			return relation
		}
	}
	return nil
}

// FindType is Find for the object that defines a type.
func (p Path) FindType(schema, name string) Object {
	for s := range p.holding(schema) {
		if defined := p.UserType(s.ID, name); defined != nil {
			return defined
		}
		if table, ok := p.Relation(s.ID, name).(*Table); ok {
			return table
		}
	}
	return nil
}

// FindFunctions is Find for the overloads of a function, those of the first schema first.
func (p Path) FindFunctions(schema, name string) (found []*Function) {
	for s := range p.holding(schema) {
		if schema != "" || !s.Temporary {
			found = append(found, p.Overloads(s.ID, name)...)
		}
	}
	return found
}

// Lookup is Find with PostgreSQL's error for a relation that does not exist.
func (p Path) Lookup(schema, name string) (Object, error) {
	if relation := p.Find(schema, name); relation != nil {
		return relation, nil
	}
	if err := p.CheckUsage(schema); err != nil {
		return nil, err
	}
	if schema != "" {
		name = schema + "." + name
	}
	return nil, pgerr.New(pgerr.UndefinedTable, "relation \"%s\" does not exist", name)
}
