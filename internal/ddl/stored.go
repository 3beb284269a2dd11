package ddl

import (
	"errors"
	"reflect"
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/engine"
	"github.com/cgsql/cgsql/internal/binder"
	"github.com/cgsql/cgsql/internal/binder/trace"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/plan"
	"github.com/cgsql/cgsql/internal/routine"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/sql/parser"
)

// A storedSQL is one text within an object, and the list of what it names.
type storedSQL struct {
	text *string
	uses *[]catalog.Ref
	bind func(binder.Env, *pg.Node) (*plan.Statement, error)
	// isQuery tells a view's query from an expression.
	isQuery bool
}

// scalarOf binds an expression over a table's row, or over nothing if the table is 0. It is assigned to into, if that is set.
func scalarOf(table catalog.ID, into *catalog.Type) func(binder.Env, *pg.Node) (*plan.Statement, error) {
	return func(env binder.Env, node *pg.Node) (*plan.Statement, error) {
		scalar := binder.Scalar{Node: node}
		if into != nil {
			scalar.Into = &catalog.Column{Type: currentType(env, *into)}
		}
		return binder.BindScalars(env, env.Path.Table(table), scalar)
	}
}

func whenOf(table catalog.ID) func(binder.Env, *pg.Node) (*plan.Statement, error) {
	return func(env binder.Env, node *pg.Node) (*plan.Statement, error) {
		return binder.BindWhen(env, env.Path.Table(table), node)
	}
}

// sqlIn returns every text within an object.
func sqlIn(object catalog.Object) (all []storedSQL) {
	switch o := object.(type) {
	case *catalog.Table:
		all = append(all, storedSQL{&o.Query, &o.Uses, binder.Bind, true})
		for i := range o.Columns {
			c := &o.Columns[i]
			all = append(all, storedSQL{text: &c.Default, uses: &c.Uses, bind: scalarOf(o.ID, &c.Type)})
		}
		for i := range o.Checks {
			all = append(all, storedSQL{text: &o.Checks[i].Expr, uses: &o.Checks[i].Uses, bind: scalarOf(o.ID, nil)})
		}
	case *catalog.Index:
		all = append(all, storedSQL{text: &o.Predicate, uses: &o.Uses, bind: scalarOf(o.Table, nil)})
		for i := range o.Keys {
			all = append(all, storedSQL{text: &o.Keys[i].Expr, uses: &o.Uses, bind: scalarOf(o.Table, nil)})
		}
	case *catalog.Domain:
		all = append(all, storedSQL{text: &o.Default, uses: &o.Uses, bind: scalarOf(0, &o.Type)})
		for i := range o.Checks {
			all = append(all, storedSQL{text: &o.Checks[i].Expr, uses: &o.Checks[i].Uses, bind: conditionOf(o)})
		}
	case *catalog.Trigger:
		all = append(all, storedSQL{text: &o.When, uses: &o.Uses, bind: whenOf(o.Parent)})
	case *catalog.Function:
		for i := range o.Params {
			all = append(all, storedSQL{text: &o.Params[i].Default, uses: &o.Uses, bind: scalarOf(0, &o.Params[i].Type)})
		}
	}
	return all
}

// A traced is a parse tree, bound, with what its names mean.
type traced struct {
	*trace.Trace
	node      *pg.Node
	statement *plan.Statement
	isQuery   bool
}

func traceNode(env binder.Env, node *pg.Node, sql storedSQL) (t traced, err error) {
	t = traced{Trace: &trace.Trace{}, node: clone(node), isQuery: sql.isQuery}
	t.statement, err = sql.bind(binder.Env{Path: env.Path, Format: env.Format, Trace: t.Trace}, t.node)
	return t, err
}

// traceText binds a stored text in one version of the schema.
func (c *Context) traceText(schema *catalog.Snapshot, sql storedSQL) (t traced, err error) {
	env := c.Binder()
	env.Path.Snapshot, env.Path.Names, env.Path.Trusted = schema, nil, true
	var node *pg.Node
	if sql.isQuery {
		node, err = parseQuery(*sql.text)
	} else {
		node, err = parser.ParseExpr(*sql.text)
	}
	if err == nil {
		t, err = traceNode(env, node, sql)
	}
	if err != nil {
		return t, routine.Unplaced(err)
	}
	return t, nil
}

func parseQuery(text string) (*pg.Node, error) {
	statements, err := parser.Parse(text)
	if err != nil {
		return nil, err
	}
	return statements[0].Node, nil
}

// textIn returns the text that means the same in a version of the schema.
func (t traced) textIn(schema *catalog.Snapshot) (string, error) {
	if t.Rewrite(t.node, schema, binder.ColumnName); t.isQuery {
		return parser.Deparse(t.node)
	}
	return parser.DeparseExpr(t.node)
}

// freeze checks a part of a statement, and returns the text to store and its bound form.
func freeze(env binder.Env, node *pg.Node, sql storedSQL) (string, *plan.Statement, error) {
	t, err := traceNode(env, node, sql)
	if err != nil {
		return "", nil, err
	}
	text, err := t.textIn(env.Path.Snapshot)
	return text, t.statement, err
}

// storedExpr is freeze for an expression of a table's definition. The table may be nil, or not yet in the catalog.
func (c *Context) storedExpr(table *catalog.Table, scalar binder.Scalar) (string, *plan.Expr, error) {
	env := c.Binder()
	if table != nil {
		env.Path.Snapshot = env.Path.With(catalog.Copy(table))
	}
	text, statement, err := freeze(env, scalar.Node, storedSQL{bind: func(env binder.Env, node *pg.Node) (*plan.Statement, error) {
		scalar.Node = node
		return binder.BindScalars(env, table, scalar)
	}})
	if err != nil {
		return "", nil, err
	}
	return text, statement.Outputs[0], nil
}

// put stores a copy of an object with the lists of what it uses, and keeps all that from being dropped meanwhile.
func (c *Context) put(object catalog.Object) error {
	schema := c.Txn.Catalog().With(catalog.Copy(object))
	object = catalog.Copy(object)
	texts := sqlIn(object)
	for _, sql := range texts {
		*sql.uses = nil
	}
	for _, sql := range texts {
		if *sql.text == "" {
			continue
		}
		t, err := c.traceText(schema, sql)
		if err != nil {
			return err
		}
		*sql.uses = append(*sql.uses, t.Uses...)
	}
	for _, tie := range tiesOf(schema, object) {
		if id := tie.on.Object; id != object.Head().ID {
			if err := c.holdVersion(schema.Object(id)); err != nil {
				return err
			}
		}
	}
	c.Txn.Put(object)
	return nil
}

// holdVersion locks an object against changes, and fails if one has come first.
func (c *Context) holdVersion(object catalog.Object) error {
	if object == nil {
		return nil
	}
	head := object.Head()
	if err := c.Txn.LockTable(c.Context, lockTarget(object), engine.AccessShare, engine.Block); err != nil {
		return err
	}
	if now := c.Txn.Catalog().Object(head.ID); now == nil || !reflect.DeepEqual(namesIn(now), namesIn(object)) {
		return pgerr.New(pgerr.SerializationFailure, "%s was dropped or renamed by another transaction", c.describe(object))
	}
	return nil
}

// namesIn returns the names by which stored SQL may know an object and its parts.
func namesIn(object catalog.Object) []any {
	names := []any{object.Head().Parent, object.Head().Name}
	if table, ok := object.(*catalog.Table); ok {
		for _, column := range table.Columns {
			names = append(names, column.ID, column.Name)
		}
	}
	return names
}

// usersOf returns, locked, the objects whose stored SQL names something that passes a test.
func (c *Context) usersOf(test func(catalog.Ref) bool, mode engine.LockMode) (users []catalog.ID, _ error) {
	for object := range c.Txn.Catalog().Objects() {
		if !slices.ContainsFunc(sqlIn(object), func(sql storedSQL) bool { return slices.ContainsFunc(*sql.uses, test) }) {
			continue
		}
		if err := c.Txn.LockTable(c.Context, lockTarget(object), mode, engine.Block); err != nil {
			return nil, err
		}
		users = append(users, object.Head().ID)
	}
	return slices.DeleteFunc(users, func(id catalog.ID) bool { return c.Txn.Catalog().Object(id) == nil }), nil
}

// putRenamed stores an object whose name, schema, columns' names or labels have changed, and makes the stored SQL follow.
func (c *Context) putRenamed(renamed catalog.Object) error {
	id, before := renamed.Head().ID, c.Txn.Catalog()
	users, err := c.usersOf(func(ref catalog.Ref) bool {
		used := before.Object(ref.Object)
		return ref.Object == id || used != nil && used.Head().Parent == id
	}, engine.AccessExclusive)
	if err != nil {
		return err
	}
	before = c.Txn.Catalog()
	c.Txn.Put(renamed)
	for _, user := range users {
		object := catalog.Copy(c.Txn.Catalog().Object(user))
		for _, sql := range sqlIn(object) {
			if *sql.text == "" {
				continue
			}
			t, err := c.traceText(before, sql)
			if err == nil {
				*sql.text, err = t.textIn(c.Txn.Catalog())
			}
			if err != nil {
				return err
			}
		}
		c.Txn.Put(object)
	}
	return c.checkStillBinds(users)
}

// checkStillBinds refuses a change that stored SQL could not follow, such as a new column that makes one in USING ambiguous.
func (c *Context) checkStillBinds(users []catalog.ID) error {
	schema := c.Txn.Catalog()
	for _, id := range users {
		for _, sql := range sqlIn(schema.Object(id)) {
			if *sql.text == "" {
				continue
			}
			t, err := c.traceText(schema, sql)
			if err == nil && sql.isQuery && len(t.statement.Results) != len(schema.Table(id).Columns) {
				err = errors.New("its columns would change")
			}
			if err != nil {
				return pgerr.New(pgerr.FeatureNotSupported, "the definition of %s cannot follow this change", c.describe(schema.Object(id))).
					WithDetail("%v", err).WithHint("Drop it first, and create it again afterwards.")
			}
		}
	}
	return nil
}

// IndexEnv returns the names that an index's expressions see, which are the same in every session.
func IndexEnv(schema *catalog.Snapshot, index *catalog.Index) binder.Env {
	home := schema.SchemaOf(index)
	return binder.Env{Path: catalog.Path{Snapshot: schema, DatabaseID: home.Parent, Names: []string{home.Name, "public"}}, Format: types.DefaultFormat()}
}

// checkDetached refuses an index that the engine could not compute without a session.
func (c *Context) checkDetached(index *catalog.Index) error {
	statement, err := binder.BindIndex(IndexEnv(c.Txn.Catalog(), index), index)
	if err != nil {
		return err
	}
	for _, output := range statement.Outputs {
		if output.Any(func(e *plan.Expr) bool { return e.Func != nil && e.Func.Defined != nil }) {
			return pgerr.Unsupported("an index on a function that is not one immutable SQL expression")
		}
	}
	return nil
}
