package ddl

import (
	"cmp"
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/engine"
	"github.com/cgsql/cgsql/internal/binder"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types"
)

// newType returns the header of an enum, domain or composite type that the current role is making.
func (c *Context) newType(name *pg.RangeVar) (catalog.Header, error) {
	schema, err := c.schemaFor(name)
	if err != nil {
		return catalog.Header{}, err
	}
	return c.owned(catalog.TypeClass, catalog.Header{ID: c.Txn.NewID(), Parent: schema, Name: name.Relname}, c.path().User), nil
}

func (c *Context) checkColumnType(name string, declared catalog.Type) error {
	switch t := declared.DataType(); {
	case c.Txn.Catalog().Table(declared.Definer()) != nil:
		return pgerr.Unsupported("a stored column of a table's row type, such as \"%s\",", name)
	case cmp.Or(t.Elem, t).Category == types.PseudoCategory || t == types.Unknown.Type:
		return pgerr.New(pgerr.InvalidTableDefinition, "column \"%s\" has pseudo-type %s", name, t)
	}
	return nil
}

func (c *Context) columnType(def *pg.ColumnDef) (catalog.Type, error) {
	if def.CollClause != nil {
		if err := binder.CheckCollation(def.CollClause.Collname); err != nil {
			return catalog.Type{}, err
		}
	}
	if def.TypeName.Setof {
		return catalog.Type{}, pgerr.New(pgerr.InvalidTableDefinition, "column \"%s\" cannot be declared SETOF", def.Colname)
	}
	return c.usableType(def.TypeName)
}

// usableType resolves the type of a new column or parameter, on which the role needs USAGE.
func (c *Context) usableType(name *pg.TypeName) (catalog.Type, error) {
	t, err := binder.ResolveType(c.Binder(), name)
	if definer := c.Txn.Catalog().Object(t.DeclaredBy()); err == nil && catalog.ClassOf(definer) == catalog.TypeClass {
		err = c.has(catalog.MayUse)(definer)
	}
	return t, err
}

// signatureType is usableType for a parameter or a result, which keeps no modifier but that of a domain.
func (c *Context) signatureType(name *pg.TypeName) (catalog.Type, error) {
	t, err := c.usableType(name)
	if t.DomainOID == 0 {
		t.Modifier = types.NoModifier
	}
	return t, err
}

// currentType returns a type as another version of the schema has it.
func currentType(env binder.Env, t catalog.Type) catalog.Type {
	current := catalog.TypeOf(env.Path.Current(t.DataType()), t.Modifier)
	current.DomainOID = t.DomainOID
	return current
}

// holdsType reports whether values of t are, or are made of, those of the type that an object defines.
func holdsType(schema *catalog.Snapshot, t catalog.Type, definer catalog.ID) bool {
	return schema.Holds(t, func(part catalog.Type) bool { return part.DeclaredBy() == definer })
}

// tablesHolding returns, locked, the tables that store values of the type that an object defines.
func (c *Context) tablesHolding(definer catalog.ID, mode engine.LockMode) (tables []*catalog.Table, _ error) {
	schema := c.Txn.Catalog()
	for object := range schema.Objects() {
		table, ok := object.(*catalog.Table)
		if !ok || table.IsView() || !slices.ContainsFunc(table.Columns, func(column catalog.Column) bool { return holdsType(schema, column.Type, definer) }) {
			continue
		}
		if err := c.Txn.LockTable(c.Context, table.ID, mode, engine.Block); err != nil {
			return nil, err
		}
		if table = c.Txn.Catalog().Table(table.ID); table != nil {
			tables = append(tables, table)
		}
	}
	return tables, nil
}

func errTypeInUse(definer catalog.Object, table *catalog.Table, column *catalog.Column) error {
	return pgerr.New(pgerr.FeatureNotSupported, "cannot alter type \"%s\" because column \"%s.%s\" uses it", definer.Head().Name, table.Name, column.Name)
}
