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
	"github.com/cgsql/cgsql/sql/parser"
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
	header, err := c.newRelation(catalog.TableClass, n.Relation, n.IfNotExists)
	if header.ID == 0 {
		return err
	}
	table := &catalog.Table{Header: header, Storage: c.Txn.NewID(), NextColumnID: 1, Options: withOptions(nil, n.Options), Unlogged: n.Relation.Relpersistence == "u"}
	if err := c.setOnCommit(table, n.Oncommit); err != nil {
		return err
	}
	return c.defineTable(table, n.TableElts)
}

// defineTable gives a new table its columns and constraints, and puts it and its indexes in the catalog.
func (c *Context) defineTable(table *catalog.Table, elements []*pg.Node) (err error) {
	var constraints []constraint
	var copied []*catalog.Index
	for _, element := range elements {
		var own []constraint
		var indexes []*catalog.Index
		switch e := element.Node.(type) {
		case *pg.Node_ColumnDef:
			own, err = c.addColumn(table, e.ColumnDef)
		case *pg.Node_TableLikeClause:
			indexes, err = c.copyLike(table, e.TableLikeClause)
		default:
			own = []constraint{{Constraint: element.GetConstraint()}}
		}
		if err != nil {
			return err
		}
		constraints, copied = append(constraints, own...), append(copied, indexes...)
	}
	if err := c.applyAll(table, constraints); err != nil {
		return err
	}
	if err := c.put(table); err != nil {
		return err
	}
	for _, index := range copied {
		if err := c.copyIndex(table, index); err != nil {
			return err
		}
	}
	return c.addKeys(table, constraints, false)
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

// withOptions returns a list of name=value with some options set.
func withOptions(list []string, options []*pg.Node) []string {
	list = withoutOptions(list, options)
	for _, node := range options {
		if option := node.GetDefElem(); option.Defnamespace == "" {
			list = append(list, option.Defname+"="+cmp.Or(parser.OptionText(option), "true"))
		}
	}
	return list
}

func withoutOptions(list []string, options []*pg.Node) []string {
	return slices.DeleteFunc(slices.Clone(list), func(item string) bool {
		return slices.ContainsFunc(options, func(node *pg.Node) bool { return strings.HasPrefix(item, node.GetDefElem().Defname+"=") })
	})
}

// appendColumn adds a column to a copy of a table.
func (c *Context) appendColumn(table *catalog.Table, name string, t catalog.Type) error {
	err := checkNotSystem(table, name)
	if !table.IsView() || t.Definer() == 0 { // a view stores nothing, so it can show a table's rows
		err = cmp.Or(err, c.checkColumnType(name, t))
	}
	switch {
	case table.Find(name) >= 0:
		return pgerr.New(pgerr.DuplicateColumn, "column \"%s\" specified more than once", name)
	case err != nil:
		return err
	case table.NextColumnID > maxColumns:
		return pgerr.New(pgerr.TooManyColumns, "tables can have at most %d columns", maxColumns)
	}
	table.Columns = append(table.Columns, catalog.Column{ID: table.NextColumnID, Name: name, Type: t})
	table.NextColumnID++
	return nil
}

func checkNotSystem(table *catalog.Table, name string) error {
	if (name == "ctid" || name == "tableoid") && !table.IsView() {
		return pgerr.New(pgerr.DuplicateColumn, "column name \"%s\" conflicts with a system column name", name)
	}
	return nil
}

var serialTypes = map[string]*types.Type{
	"smallserial": types.Int2.Type, "serial2": types.Int2.Type,
	"serial": types.Int4.Type, "serial4": types.Int4.Type,
	"bigserial": types.Int8.Type, "serial8": types.Int8.Type,
}

// addColumn adds a column, and returns its constraints, which may refer to columns yet to come.
func (c *Context) addColumn(table *catalog.Table, def *pg.ColumnDef) (_ []constraint, err error) {
	names := binder.Names(def.TypeName.Names)
	var t catalog.Type
	counter := serialTypes[names[len(names)-1]]
	isSerial := counter != nil && len(def.TypeName.ArrayBounds) == 0
	if isSerial {
		t = catalog.TypeOf(counter, types.NoModifier)
	} else if t, err = c.columnType(def); err != nil {
		return nil, err
	}
	if err = c.appendColumn(table, def.Colname, t); err == nil && isSerial {
		err = c.giveSequence(table, &table.Columns[len(table.Columns)-1], catalog.Sequence{}, nil)
	}
	if err != nil {
		return nil, err
	}
	table.Columns[len(table.Columns)-1].Collation = collationOf(def)
	return constraintsOf(def)
}

func collationOf(def *pg.ColumnDef) string {
	return rangeOf(binder.Names(def.CollClause.GetCollname())).Relname
}
