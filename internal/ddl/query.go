package ddl

import (
	"fmt"

	pg "github.com/pganalyze/pg_query_go/v5"
	"google.golang.org/protobuf/proto"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/engine"
	"github.com/cgsql/cgsql/internal/binder"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/plan"
	"github.com/cgsql/cgsql/sql/parser"
)

// columnsFrom gives a new table or view the columns of a query, the first of them under other names.
func (c *Context) columnsFrom(table *catalog.Table, query *pg.Node, names []*pg.Node) (*plan.Statement, error) {
	statement, err := binder.Bind(c.Binder(), query)
	if err != nil {
		return nil, err
	}
	if len(names) > len(statement.Results) {
		return nil, pgerr.New(pgerr.SyntaxError, "too many column names were specified")
	}
	table.NextColumnID = 1
	for i, result := range statement.Results {
		if i < len(names) {
			result.Name = names[i].GetString_().GetSval()
		}
		if err := appendColumn(table, result.Name, result.Type, result.Modifier); err != nil {
			return nil, err
		}
	}
	return statement, nil
}

func (c *Context) createTableAs(n *pg.CreateTableAsStmt) (tag string, _ error) {
	const withoutRows = "CREATE TABLE AS"
	if n.Objtype != pg.ObjectType_OBJECT_TABLE {
		return "", pgerr.Unsupported("a materialized view")
	}
	if err := checkStorageHints(n.Into.Options, n.Into.AccessMethod, n.Into.TableSpaceName); err != nil {
		return "", err
	}
	header, err := c.newRelation(n.Into.Rel, n.IfNotExists)
	if header.ID == 0 {
		return withoutRows, err
	}
	table := &catalog.Table{Header: header, Storage: c.Txn.NewID()}
	if _, err := c.columnsFrom(table, n.Query, n.Into.ColNames); err != nil {
		return "", err
	}
	if c.Txn.Put(table); n.Into.SkipData {
		return withoutRows, nil
	}
	name := &pg.RangeVar{Schemaname: c.Txn.Catalog().Object(table.Parent).Head().Name, Relname: table.Name}
	rows, err := c.Write(&pg.Node{Node: &pg.Node_InsertStmt{InsertStmt: &pg.InsertStmt{Relation: name, SelectStmt: n.Query}}})
	return fmt.Sprintf("SELECT %d", rows), err
}

func (c *Context) selectInto(n *pg.SelectStmt) (tag string, _ error) {
	query := proto.Clone(n).(*pg.SelectStmt)
	query.IntoClause = nil
	return c.createTableAs(&pg.CreateTableAsStmt{
		Objtype: pg.ObjectType_OBJECT_TABLE, Into: n.IntoClause, Query: &pg.Node{Node: &pg.Node_SelectStmt{SelectStmt: query}},
	})
}

func (c *Context) createView(n *pg.ViewStmt) error {
	if len(n.Options) > 0 || n.WithCheckOption > pg.ViewCheckOption_NO_CHECK_OPTION {
		return pgerr.Unsupported("a view with options")
	}
	view, old := &catalog.Table{}, (*catalog.Table)(nil)
	statement, err := c.columnsFrom(view, n.Query, n.Aliases)
	if err != nil {
		return err
	}
	if statement.Changes {
		return pgerr.New(pgerr.FeatureNotSupported, "views must not contain data-modifying statements in WITH")
	}
	for _, use := range statement.Uses {
		view.Uses = append(view.Uses, catalog.Ref{Object: use.Table.ID})
		if err := c.Txn.LockTable(c.Context, use.Table.ID, engine.AccessShare, engine.Block); err != nil {
			return err
		}
	}
	if view.Query, err = parser.Deparse(n.Query); err != nil {
		return err
	}
	if n.Replace && c.path().Find(n.View.Schemaname, n.View.Relname) != nil {
		if old, err = c.LockTable(n.View, engine.AccessExclusive, engine.Block); err == nil {
			view.Header, err = old.Header, checkReplacement(old, view)
		}
	} else {
		view.Header, err = c.newRelation(n.View, false)
	}
	if err == nil {
		c.Txn.Put(view)
	}
	return err
}

// checkReplacement lets a view gain columns, but not lose or change any.
func checkReplacement(old, view *catalog.Table) error {
	if !old.IsView() {
		return errWrongKind(old.Name, "view")
	}
	if len(view.Columns) < len(old.Columns) {
		return pgerr.New(pgerr.InvalidTableDefinition, "cannot drop columns from view")
	}
	for i, was := range old.Columns {
		switch now := view.Columns[i]; {
		case now.Name != was.Name:
			return pgerr.New(pgerr.InvalidTableDefinition, "cannot change name of view column \"%s\" to \"%s\"", was.Name, now.Name)
		case now.Type != was.Type:
			return pgerr.New(pgerr.InvalidTableDefinition, "cannot change data type of view column \"%s\" from %s to %s",
				was.Name, was.DataType().NameWith(was.Modifier), now.DataType().NameWith(now.Modifier))
		}
	}
	return nil
}
