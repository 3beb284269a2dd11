package ddl

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"
	"google.golang.org/protobuf/proto"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/engine"
	"github.com/cgsql/cgsql/internal/access"
	"github.com/cgsql/cgsql/internal/binder"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/plan"
	"github.com/cgsql/cgsql/internal/routine"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/sql/parser"
)

// columnsFrom gives a new table or view the columns of a query, the first of them under other names.
func (c *Context) columnsFrom(table *catalog.Table, statement *plan.Statement, names []*pg.Node) error {
	if len(names) > len(statement.Results) {
		return pgerr.New(pgerr.SyntaxError, "too many column names were specified")
	}
	table.NextColumnID = 1
	for i, result := range statement.Results {
		if i < len(names) {
			result.Name = names[i].GetString_().GetSval()
		}
		if err := c.appendColumn(table, result.Name, statement.Outputs[i].Declared()); err != nil {
			return err
		}
	}
	return nil
}

// defineView gives a view, which may be materialized, its query and columns. It reports whether it reads anything temporary.
func (c *Context) defineView(view *catalog.Table, query *pg.Node, names []*pg.Node) (readsTemp bool, _ error) {
	text, statement, err := freeze(c.Binder(), query, storedSQL{bind: binder.Bind, isQuery: true})
	if err != nil {
		return false, err
	}
	if view.Query = text; statement.Changes {
		return false, pgerr.New(pgerr.FeatureNotSupported, "views must not contain data-modifying statements in WITH")
	}
	return slices.ContainsFunc(statement.Uses, func(use plan.Use) bool { return c.isTemporary(use.Table) }), c.columnsFrom(view, statement, names)
}

func createAsTag(n *pg.CreateTableAsStmt) string {
	if n.Objtype == pg.ObjectType_OBJECT_MATVIEW {
		return "CREATE MATERIALIZED VIEW"
	}
	return "CREATE TABLE AS"
}

func (c *Context) createTableAs(n *pg.CreateTableAsStmt) (tag string, _ error) {
	if err := checkStorageHints(n.Into.Options, n.Into.AccessMethod, n.Into.TableSpaceName); err != nil {
		return "", err
	}
	header, err := c.newRelation(catalog.TableClass, n.Into.Rel, n.IfNotExists)
	if header.ID == 0 {
		return createAsTag(n), err
	}
	table := &catalog.Table{Header: header, Storage: c.Txn.NewID(), Options: withOptions(nil, n.Into.Options), Unlogged: n.Into.Rel.Relpersistence == "u"}
	if err := cmp.Or(c.setOnCommit(table, n.Into.OnCommit), c.defineAs(table, n)); err != nil {
		return "", err
	}
	if err := c.put(table); err != nil || n.Into.SkipData {
		return createAsTag(n), err
	}
	rows, err := c.insertInto(table, n.Query)
	return fmt.Sprintf("SELECT %d", rows), err
}

func (c *Context) defineAs(table *catalog.Table, n *pg.CreateTableAsStmt) error {
	if n.Objtype == pg.ObjectType_OBJECT_MATVIEW {
		readsTemp, err := c.defineView(table, n.Query, n.Into.ColNames)
		if table.Unpopulated = n.Into.SkipData; err == nil && readsTemp {
			return pgerr.New(pgerr.FeatureNotSupported, "materialized views must not use temporary tables or views")
		}
		return err
	}
	env := c.Binder()
	env.Params, env.Variables = c.Params.Types, c.Variables
	statement, err := binder.Bind(env, n.Query)
	if err != nil {
		return err
	}
	return c.columnsFrom(table, statement, n.Into.ColNames)
}

func (c *Context) nameOf(table *catalog.Table) *pg.RangeVar {
	return &pg.RangeVar{Schemaname: c.Txn.Catalog().SchemaOf(table).Name, Relname: table.Name, Location: -1}
}

// write runs a statement that may write a materialized view.
func (c *Context) write(node *pg.Node) (int64, error) {
	return c.Host.Run(&routine.Query{Node: node, Variables: c.Variables, Bind: func(env binder.Env) (*plan.Statement, error) {
		env.Refreshes = true
		return binder.Bind(env, node)
	}}, c.Params, nil)
}

func (c *Context) insertInto(table *catalog.Table, query *pg.Node) (int64, error) {
	insert := &pg.InsertStmt{Relation: c.nameOf(table), SelectStmt: clone(query)}
	if query := insert.SelectStmt.GetSelectStmt(); query != nil { // a write in WITH must stay at the top
		insert.WithClause, query.WithClause = query.WithClause, nil
	}
	return c.write(&pg.Node{Node: &pg.Node_InsertStmt{InsertStmt: insert}})
}

func (c *Context) refresh(n *pg.RefreshMatViewStmt) error {
	mode := engine.AccessExclusive
	if n.Concurrent {
		mode = engine.Exclusive
	}
	view, err := c.lockTableOrView(n.Relation, mode, engine.Block, c.owns)
	switch {
	case err != nil:
		return err
	case !view.IsMaterialized():
		return pgerr.New(pgerr.FeatureNotSupported, "\"%s\" is not a materialized view", view.Name)
	case n.Concurrent && n.SkipData:
		return pgerr.New(pgerr.SyntaxError, "CONCURRENTLY and WITH NO DATA options cannot be used together")
	case n.Concurrent:
		return c.refreshInPlace(view)
	}
	if err := c.lockForRemoval(view); err != nil {
		return err
	}
	view = catalog.Copy(view)
	view.Storage, view.Unpopulated = c.Txn.NewID(), n.SkipData
	return c.refill(view, func() error { return c.populate(view) })
}

func (c *Context) populate(view *catalog.Table) error {
	query, err := parseQuery(view.Query)
	if err == nil && !view.Unpopulated {
		err = c.ActAs(view, func() error { // so that its functions never run with the rights of whoever refreshes it
			_, err := c.insertInto(view, query)
			return err
		})
	}
	if err != nil {
		return routine.Unplaced(err)
	}
	return nil
}

// refreshInPlace replaces the rows as any write would, so that readers go on.
func (c *Context) refreshInPlace(view *catalog.Table) error {
	if view.Unpopulated {
		return pgerr.New(pgerr.FeatureNotSupported, "CONCURRENTLY cannot be used when the materialized view is not populated")
	}
	if !slices.ContainsFunc(slices.Collect(c.Txn.Catalog().Indexes(view.ID)), func(index *catalog.Index) bool { return index.Unique && index.Predicate == "" }) {
		return pgerr.New(pgerr.ObjectNotInPrerequisiteState, "cannot refresh materialized view \"%s\" concurrently", view.Name).
			WithHint("Create a unique index with no WHERE clause on one or more columns of the materialized view.")
	}
	if _, err := c.write(&pg.Node{Node: &pg.Node_DeleteStmt{DeleteStmt: &pg.DeleteStmt{Relation: c.nameOf(view)}}}); err != nil {
		return err
	}
	return c.populate(view)
}

func (c *Context) selectInto(n *pg.SelectStmt) (tag string, _ error) {
	query := proto.Clone(n).(*pg.SelectStmt)
	query.IntoClause = nil
	return c.createTableAs(&pg.CreateTableAsStmt{
		Objtype: pg.ObjectType_OBJECT_TABLE, Into: n.IntoClause, Query: &pg.Node{Node: &pg.Node_SelectStmt{SelectStmt: query}},
	})
}

var checkOptions = map[pg.ViewCheckOption]string{pg.ViewCheckOption_LOCAL_CHECK_OPTION: "local", pg.ViewCheckOption_CASCADED_CHECK_OPTION: "cascaded"}

// putView stores a view, unless it has a CHECK OPTION and cannot be written through.
func (c *Context) putView(view *catalog.Table) error {
	if slices.ContainsFunc(view.Columns, func(column catalog.Column) bool { return holdsType(c.Txn.Catalog(), column.Type, view.ID) }) {
		return pgerr.New(pgerr.InvalidTableDefinition, "composite type %s cannot be made a member of itself", view.Name)
	}
	if err := c.put(view); err != nil || view.CheckOption == "" || c.Session.IsUpdatable(view) {
		return err
	}
	return pgerr.New(pgerr.FeatureNotSupported, "WITH CHECK OPTION is supported only on automatically updatable views")
}

func (c *Context) createView(n *pg.ViewStmt) error {
	view, name := &catalog.Table{CheckOption: checkOptions[n.WithCheckOption]}, clone(n.View)
	if err := setViewOptions(view, n.Options, true); err != nil {
		return err
	}
	readsTemp, err := c.defineView(view, n.Query, n.Aliases)
	if err != nil {
		return err
	}
	if readsTemp && name.Relpersistence != "t" {
		c.notice("view \"%s\" will be a temporary view", name.Relname)
		name.Relpersistence = "t"
	}
	schema, err := c.schemaFor(name)
	if err != nil {
		return err
	}
	var old catalog.Object
	if n.Replace {
		old, err = c.lock(func() catalog.Object { return c.Txn.Catalog().Relation(schema, name.Relname) }, engine.AccessExclusive, engine.Block, c.owns)
	}
	switch {
	case err != nil:
	case old == nil:
		view.Header, err = c.newRelation(catalog.TableClass, name, false)
	case access.KindOf(old) != "view":
		err = errWrongKind(name.Relname, "view")
	default:
		view.Header, err = *old.Head(), checkReplacement(old.(*catalog.Table), view)
	}
	if err != nil {
		return err
	}
	return c.putView(view)
}

// setViewOptions applies the options of WITH or SET, or else resets them.
func setViewOptions(view *catalog.Table, options []*pg.Node, set bool) error {
	for _, node := range options {
		option := node.GetDefElem()
		field := map[string]*bool{"security_invoker": &view.SecurityInvoker, "security_barrier": &view.SecurityBarrier}[option.Defname]
		on, err := types.Bool.Parse(nil, cmp.Or(parser.OptionText(option), "true"))
		switch {
		case option.Defname == "check_option":
			if view.CheckOption = strings.ToLower(parser.OptionText(option)); set && view.CheckOption != "local" && view.CheckOption != "cascaded" {
				return pgerr.New(pgerr.InvalidParameterValue, "invalid value for enum option \"check_option\": %s", view.CheckOption)
			}
			continue
		case field == nil:
			return pgerr.New(pgerr.InvalidParameterValue, "unrecognized parameter \"%s\"", option.Defname)
		case err != nil:
			return pgerr.New(pgerr.InvalidParameterValue, "invalid value for boolean option \"%s\": %s", option.Defname, parser.OptionText(option))
		}
		*field = set && on.Bool()
	}
	return nil
}

// checkReplacement lets a view gain columns, but not lose or change any. They keep their grants and comments.
func checkReplacement(old, view *catalog.Table) error {
	if len(view.Columns) < len(old.Columns) {
		return pgerr.New(pgerr.InvalidTableDefinition, "cannot drop columns from view")
	}
	for i, was := range old.Columns {
		view.Columns[i].ACL, view.Columns[i].Comment = was.ACL, was.Comment
		switch now := view.Columns[i]; {
		case now.Name != was.Name:
			return pgerr.New(pgerr.InvalidTableDefinition, "cannot change name of view column \"%s\" to \"%s\"", was.Name, now.Name)
		case now.OID() != was.OID() || now.Modifier != was.Modifier:
			return pgerr.New(pgerr.InvalidTableDefinition, "cannot change data type of view column \"%s\" from %s to %s",
				was.Name, was.DataType().NameWith(was.Modifier), now.DataType().NameWith(now.Modifier))
		}
	}
	return nil
}
