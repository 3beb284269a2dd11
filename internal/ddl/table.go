package ddl

import (
	"cmp"
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/internal/binder"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types"
)

const maxColumns = 1600

func (c *Context) createTable(n *pg.CreateStmt) error {
	switch {
	case len(n.InhRelations) > 0 || n.OfTypename != nil:
		return pgerr.Unsupported("table inheritance")
	case n.Partspec != nil:
		return pgerr.Unsupported("partitioning")
	}
	if err := checkStorageHints(n.Options, n.AccessMethod, n.Tablespacename); err != nil {
		return err
	}
	header, err := c.newRelation(n.Relation, n.IfNotExists)
	if header.ID == 0 {
		return err
	}
	table := &catalog.Table{Header: header, Storage: c.Txn.NewID(), NextColumnID: 1}
	var constraints []constraint
	for _, element := range n.TableElts {
		switch e := element.Node.(type) {
		case *pg.Node_ColumnDef:
			own, err := c.addColumn(table, e.ColumnDef)
			if err != nil {
				return err
			}
			constraints = append(constraints, own...)
		case *pg.Node_Constraint:
			constraints = append(constraints, constraint{Constraint: e.Constraint})
		default:
			return pgerr.Unsupported("CREATE TABLE with LIKE")
		}
	}
	return c.constrain(table, constraints)
}

// checkStorageHints accepts what cannot change a result.
func checkStorageHints(options []*pg.Node, method, tablespace string) error {
	if method != "" && method != "heap" {
		return pgerr.New(pgerr.UndefinedObject, "access method \"%s\" does not exist", method)
	}
	if tablespace != "" && tablespace != "pg_default" {
		return pgerr.New(pgerr.UndefinedObject, "tablespace \"%s\" does not exist", tablespace)
	}
	for _, node := range options {
		name := node.GetDefElem().Defname
		if !strings.Contains(name, "vacuum") && !slices.Contains([]string{"fillfactor", "parallel_workers", "toast_tuple_target", "deduplicate_items"}, name) {
			return pgerr.New(pgerr.InvalidParameterValue, "unrecognized parameter \"%s\"", name)
		}
	}
	return nil
}

// appendColumn adds a column to a table that is not in the catalog yet.
func appendColumn(table *catalog.Table, name string, t *types.Type, modifier int32) error {
	switch {
	case table.Find(name) >= 0:
		return pgerr.New(pgerr.DuplicateColumn, "column \"%s\" specified more than once", name)
	case (name == "ctid" || name == "tableoid") && !table.IsView():
		return pgerr.New(pgerr.DuplicateColumn, "column name \"%s\" conflicts with a system column name", name)
	case cmp.Or(t.Elem, t).Category == types.CompositeCategory:
		return pgerr.Unsupported("a column of a table's row type, such as \"%s\",", name)
	case cmp.Or(t.Elem, t).Category == types.PseudoCategory || t == types.Unknown.Type:
		return pgerr.New(pgerr.InvalidTableDefinition, "column \"%s\" has pseudo-type %s", name, t)
	case table.NextColumnID > maxColumns:
		return pgerr.New(pgerr.TooManyColumns, "tables can have at most %d columns", maxColumns)
	}
	table.Columns = append(table.Columns, catalog.Column{ID: table.NextColumnID, Name: name, Type: catalog.Type{TypeOID: t.OID, Modifier: modifier}})
	table.NextColumnID++
	return nil
}

var serialTypes = map[string]*types.Type{
	"smallserial": types.Int2.Type, "serial2": types.Int2.Type,
	"serial": types.Int4.Type, "serial4": types.Int4.Type,
	"bigserial": types.Int8.Type, "serial8": types.Int8.Type,
}

// addColumn adds a column, and returns its constraints, which may refer to columns yet to come.
func (c *Context) addColumn(table *catalog.Table, def *pg.ColumnDef) (constraints []constraint, err error) {
	names := binder.Names(def.TypeName.Names)
	t, modifier := serialTypes[names[len(names)-1]], types.NoModifier
	isSerial := t != nil && len(def.TypeName.ArrayBounds) == 0
	if !isSerial {
		if t, modifier, err = binder.ResolveType(c.Binder(), def.TypeName); err != nil {
			return nil, err
		}
	}
	if def.CollClause != nil {
		if err := binder.CheckCollation(def.CollClause.Collname); err != nil {
			return nil, err
		}
	}
	if err := appendColumn(table, def.Colname, t, modifier); err != nil {
		return nil, err
	}
	for _, node := range def.Constraints {
		constraints = append(constraints, constraint{node.GetConstraint(), def.Colname})
	}
	if isSerial {
		err = c.giveSequence(table, &table.Columns[len(table.Columns)-1], nil)
	}
	return constraints, err
}
