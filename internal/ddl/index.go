package ddl

import (
	"cmp"
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/engine"
	"github.com/cgsql/cgsql/internal/binder"
	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/plan"
	"github.com/cgsql/cgsql/internal/progress"
)

const maxIndexKeys = 32

func (c *Context) createIndex(n *pg.IndexStmt) error {
	mode, err := c.buildLock("CREATE INDEX", n.Concurrent, engine.Share)
	if err != nil {
		return err
	}
	table, err := c.lockStored(n.Relation, mode, c.owns)
	if err == nil {
		err = c.mayCreateIn(c.Txn.Catalog().SchemaOf(table))
	}
	if err != nil {
		return err
	}
	if len(n.IndexParams) > maxIndexKeys {
		return pgerr.New(pgerr.TooManyColumns, "cannot use more than %d columns in an index", maxIndexKeys)
	}
	index, err := c.defineIndex(table, n)
	if err != nil {
		return err
	}
	if index.Included, err = includedColumns(table, elementNames(n.IndexIncludingParams)); err != nil {
		return err
	}
	if err := checkStorageHints(nil, "", n.TableSpace); err != nil {
		return err
	}
	if n.WhereClause != nil {
		if index.Predicate, _, err = c.indexExpr(table, asCondition(n.WhereClause, "index predicates")); err != nil {
			return err
		}
	}
	name := cmp.Or(n.Idxname, c.relationName(table, elementNames(slices.Concat(n.IndexParams, n.IndexIncludingParams)), "idx"))
	return c.addIndex(table, index, name, n.IfNotExists)
}

// buildLock notes whether a command builds CONCURRENTLY, and returns the lock that it starts with.
func (c *Context) buildLock(command string, concurrent bool, usual engine.LockMode) (engine.LockMode, error) {
	if c.reindexes, c.concurrent = command == "REINDEX", concurrent; concurrent {
		return engine.ShareUpdateExclusive, c.Alone(command + " CONCURRENTLY")
	}
	return usual, nil
}

// addIndex names an index, puts it in the catalog and fills it.
func (c *Context) addIndex(table *catalog.Table, index *catalog.Index, name string, ifNotExists bool) (err error) {
	comment := index.Comment
	if index.Header, err = c.claim(table.Parent, name, ifNotExists); index.ID == 0 {
		return err
	}
	index.Table, index.Comment = table.ID, comment
	if err := c.checkDetached(index); err != nil {
		return err
	}
	return c.rebuild(index)
}

// rebuild gives an index new storage, and fills that.
func (c *Context) rebuild(index *catalog.Index) error {
	fresh := *index
	if fresh.Storage = c.Txn.NewID(); index.Method == catalog.CubeGraph {
		fresh.Tagged = taggedColumns(c.Txn.Catalog().Table(index.Table), index)
	}
	if err := c.put(&fresh); err != nil {
		return err
	}
	shown, build := &builtin.IndexBuild{Command: "CREATE INDEX", Index: &fresh}, c.Txn.BuildIndex
	if c.reindexes {
		shown.Command = "REINDEX"
	}
	if c.concurrent {
		shown.Command, build = shown.Command+" CONCURRENTLY", c.Txn.BuildIndexConcurrently
	}
	c.ShowBuild(shown)
	defer c.ShowBuild(nil)
	return build(progress.With(c.Context, &shown.Meter), &fresh)
}

func elementNames(elements []*pg.Node) []string {
	names := make([]string, len(elements))
	for i, node := range elements {
		element := node.GetIndexElem()
		if names[i] = element.Name; element.Expr != nil {
			names[i] = strings.Replace(binder.ColumnName(element.Expr), "?column?", "expr", 1)
		}
	}
	return names
}

// includedColumns finds the columns of INCLUDE. An ordered index takes them as a hint, and reads them from the table.
func includedColumns(table *catalog.Table, names []string) (columns []catalog.ColumnID, _ error) {
	for _, name := range names {
		if table.Find(name) < 0 {
			return nil, errNoColumn(name)
		}
		columns = append(columns, table.Columns[table.Find(name)].ID)
	}
	return columns, nil
}

func errNoColumn(name string) error {
	return pgerr.New(pgerr.UndefinedColumn, "column \"%s\" does not exist", name)
}

func (c *Context) indexExpr(table *catalog.Table, scalar binder.Scalar) (string, *plan.Expr, error) {
	text, e, err := c.storedExpr(table, scalar)
	if err == nil && !isImmutable(e) {
		err = pgerr.New(pgerr.InvalidObjectDefinition, "functions in %s must be marked IMMUTABLE", scalar.Place)
	}
	return text, e, err
}

// key returns the column or expression of one element of an index.
func (c *Context) key(table *catalog.Table, element *pg.IndexElem) (catalog.Key, error) {
	if len(element.Collation) > 0 {
		if err := binder.CheckCollation(element.Collation); err != nil {
			return catalog.Key{}, err
		}
	}
	if element.Expr == nil {
		position := table.Find(element.Name)
		if position < 0 {
			return catalog.Key{}, errNoColumn(element.Name)
		}
		return catalog.Key{Column: table.Columns[position].ID, Type: table.Columns[position].Type}, nil
	}
	text, e, err := c.indexExpr(table, binder.Scalar{Node: element.Expr, Place: "index expressions"})
	switch {
	case err != nil:
		return catalog.Key{}, err
	case e.Op == plan.Column && len(columnsRead(table, e)) == 1:
		return c.key(table, &pg.IndexElem{Name: columnsRead(table, e)[0].Name})
	}
	return catalog.Key{Expr: text, Type: catalog.TypeOf(e.Type, e.Modifier)}, nil
}

func operatorClass(element *pg.IndexElem) string {
	if len(element.Opclass) == 0 {
		return ""
	}
	return binder.Names(element.Opclass)[len(element.Opclass)-1]
}

func errOperatorClass(class string, method string) *pgerr.Error {
	return pgerr.New(pgerr.UndefinedObject, "operator class \"%s\" does not exist for access method \"%s\"", class, method)
}

func errNoDefaultClass(key catalog.Key, method string) *pgerr.Error {
	return pgerr.New(pgerr.UndefinedObject, "data type %s has no default operator class for access method \"%s\"", key.DataType(), method)
}

func (c *Context) defineOrdered(table *catalog.Table, index *catalog.Index, elements []*pg.IndexElem) error {
	index.Method = catalog.Ordered
	for _, element := range elements {
		key, err := c.orderedKey(table, element)
		if err != nil {
			return err
		}
		index.Keys = append(index.Keys, key)
	}
	return nil
}

func (c *Context) orderedKey(table *catalog.Table, element *pg.IndexElem) (catalog.Key, error) {
	key, err := c.key(table, element)
	if err != nil {
		return key, err
	}
	if key.DataType().AppendKey == nil {
		return key, errNoDefaultClass(key, "btree")
	}
	// Text compares by bytes, so a class for patterns orders as the default one does.
	if class := operatorClass(element); class != "" && class != key.DataType().Name+"_ops" && class != "text_ops" && !strings.HasSuffix(class, "_pattern_ops") {
		return key, errOperatorClass(class, "btree")
	}
	key.Class, key.Descending = operatorClass(element), element.Ordering == pg.SortByDir_SORTBY_DESC
	key.NullsFirst = element.NullsOrdering == pg.SortByNulls_SORTBY_NULLS_FIRST || key.Descending && element.NullsOrdering != pg.SortByNulls_SORTBY_NULLS_LAST
	return key, nil
}
