package pgcatalog

import (
	"cmp"
	"slices"
	"strings"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/sql/parser"
)

func fullName(schema *catalog.Schema, name string) string {
	return parser.QuoteIdentifier(either(schema.Temporary, "pg_temp", schema.Name)) + "." + parser.QuoteIdentifier(name)
}

// qualified returns a name, with its schema if that is not in the search path.
func (db *database) qualified(schema *catalog.Schema, name string) string {
	return either(db.searches(schema), parser.QuoteIdentifier(name), fullName(schema, name))
}

func (db *database) findRelation(schema, name string) (catalog.ID, error) {
	if t := Find(db.Path, schema, name); t != nil {
		return t.described.ID, nil
	}
	if composite, ok := db.FindType(schema, name).(*catalog.Composite); ok {
		return composite.ID, nil
	}
	found, err := db.Lookup(schema, name)
	if err != nil {
		return 0, err
	}
	return found.Head().ID, nil
}

func (r relation) isVisible() bool {
	found, _ := r.db.findRelation("", r.Name)
	return found == r.ID
}

func (r relation) sqlName() string {
	return either(r.isVisible(), parser.QuoteIdentifier(r.Name), fullName(r.schema, r.Name))
}

func (db *database) seesType(t *types.Type) bool {
	if definer := db.definer(t); definer != nil {
		return db.FindType("", definer.Head().Name) == definer
	}
	return db.searches(db.home(t.Extension))
}

// TypeName returns a type's name as SQL, with its schema if the search path would not find it.
func TypeName(path catalog.Path, t *types.Type, modifier int32) string {
	db, name := &database{Path: path}, t.NameWith(modifier)
	if definer := db.definer(t); definer != nil {
		name = parser.QuoteIdentifier(definer.Head().Name) + either(isArray(t), "[]", "")
	}
	return either(db.seesType(t), name, parser.QuoteIdentifier(db.schemaOfType(t).Name)+"."+name)
}

// FunctionName returns the name of a function, the user's or else an extension's, as TypeName does that of a type.
func FunctionName(path catalog.Path, name string, defined *catalog.Function, extension string) string {
	db := &database{Path: path}
	if defined != nil {
		return db.qualified(db.SchemaOf(defined), name)
	}
	return db.qualified(db.home(extension), name)
}

// splitName takes apart the text of a name that may have a schema.
func splitName(text string) (schema, name string, _ error) {
	parts, ok := parser.SplitIdentifiers(text, '.')
	if !ok || len(parts) == 0 || len(parts) > 3 {
		return "", "", pgerr.New(pgerr.InvalidName, "invalid name syntax")
	}
	parts = append([]string{""}, parts...)
	return parts[len(parts)-2], parts[len(parts)-1], nil
}

func (db *database) routinesNamed(schema, name string) []routine {
	return slices.DeleteFunc(db.routines(), func(r routine) bool {
		return r.Name != name || either(schema == "", !db.searches(r.schema), r.schema.Name != schema)
	})
}

// Lookup returns the OID of the relation, schema, role or function that a value of a reg type names.
func Lookup(path catalog.Path, reg *types.Type, text string) (catalog.ID, error) {
	schema, name, err := splitName(text)
	if err != nil {
		return 0, err
	}
	db := &database{Path: path}
	switch reg {
	case types.RegClass.Type:
		return db.findRelation(schema, name)
	case types.RegNamespace.Type:
		return db.findSchema(name)
	case types.RegRole.Type:
		return db.findRole(name)
	}
	if oid := ioFunctions()[name]; oid != 0 {
		return catalog.ID(oid), nil
	}
	found := db.routinesNamed(schema, name)
	switch len(found) {
	case 0:
		return 0, pgerr.New(pgerr.UndefinedFunction, "function \"%s\" does not exist", text)
	case 1:
		return found[0].ID, nil
	}
	return 0, pgerr.New(pgerr.AmbiguousFunction, "more than one function named \"%s\"", text)
}

// LookupSignature returns the OID of the function with a name and some inputs, or 0. The schema may be empty.
func LookupSignature(path catalog.Path, schema, name string, inputs []uint32) catalog.ID {
	for _, r := range (&database{Path: path}).routinesNamed(schema, name) {
		if slices.Equal(each(r.Inputs(), paramType), inputs) {
			return r.ID
		}
	}
	return 0
}

// Name returns the text of a value of a reg type, or "" if nothing has that OID.
func Name(path catalog.Path, reg *types.Type, oid catalog.ID) string {
	db := &database{Path: path}
	switch reg {
	case types.RegClass.Type:
		if r, ok := db.relation(oid); ok {
			return r.sqlName()
		}
	case types.RegType.Type:
		if t := path.Type(uint32(oid)); t != nil {
			return TypeName(path, t, types.NoModifier)
		}
	case types.RegProcedure.Type:
		return strings.TrimPrefix(db.describeObject(address{pgProc, oid, 0}), "function ")
	case types.RegNamespace.Type:
		for _, s := range db.schemas() {
			if s.ID == oid {
				return parser.QuoteIdentifier(s.Name)
			}
		}
	case types.RegRole.Type:
		if r := db.Role(oid); r != nil {
			return parser.QuoteIdentifier(r.Name)
		}
	default:
		return cmp.Or(db.routineName(oid), ioFunctionName(uint32(oid)))
	}
	return ""
}

func ioFunctionName(oid uint32) string {
	for name, known := range ioFunctions() {
		if known == oid {
			return name
		}
	}
	return ""
}
