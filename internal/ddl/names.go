package ddl

import (
	"cmp"
	"strconv"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/engine"
	"github.com/cgsql/cgsql/internal/access"
	"github.com/cgsql/cgsql/internal/pgerr"
)

const maxNameLength = 63

// lock locks what find returns, and returns it as it is once it is locked. Waiting
// may let the name pass to another object, so it looks again until the two agree.
func (c *Context) lock(find func() catalog.Object, mode engine.LockMode, wait engine.Wait, allowed permit) (catalog.Object, error) {
	for locked := catalog.ID(0); ; {
		object := find()
		if object == nil {
			return nil, nil
		}
		if err := allowed(object); err != nil {
			return nil, err
		}
		if object.Head().ID == locked {
			return object, nil
		}
		locked = object.Head().ID
		if err := c.Txn.LockTable(c.Context, lockTarget(object), mode, wait); err != nil {
			return nil, err
		}
	}
}

// lockByID is lock for an object that has been found already. It returns nil if that has been dropped since.
func (c *Context) lockByID(id catalog.ID, mode engine.LockMode, allowed permit) (catalog.Object, error) {
	return c.lock(func() catalog.Object { return c.Txn.Catalog().Object(id) }, mode, engine.Block, allowed)
}

// lockRelation returns a locked relation, or nil if there is none with that name.
func (c *Context) lockRelation(name *pg.RangeVar, mode engine.LockMode, wait engine.Wait, allowed permit) (catalog.Object, error) {
	return c.lock(func() catalog.Object { return c.path().Find(name.Schemaname, name.Relname) }, mode, wait, allowed)
}

// Lock is LOCK TABLE, which takes the privilege to read or write the table.
func (c *Context) Lock(name *pg.RangeVar, mode engine.LockMode, wait engine.Wait) error {
	enough := catalog.MayUpdate | catalog.MayDelete | catalog.MayTruncate
	if mode <= engine.RowExclusive {
		enough |= catalog.MayInsert
	}
	if mode == engine.AccessShare {
		enough |= catalog.MaySelect
	}
	_, err := c.lockTableOrView(name, mode, wait, c.has(enough))
	return err
}

// lockTableOrView returns a locked table or view.
func (c *Context) lockTableOrView(name *pg.RangeVar, mode engine.LockMode, wait engine.Wait, allowed permit) (*catalog.Table, error) {
	object, err := c.lockRelation(name, mode, wait, allowed)
	if err == nil && object == nil {
		_, err = c.path().Lookup(name.Schemaname, name.Relname)
	}
	table, ok := object.(*catalog.Table)
	if err == nil && !ok {
		err = errWrongKind(name.Relname, "table")
	}
	return table, err
}

// lockStored is lockTableOrView for a statement that views do not take.
func (c *Context) lockStored(name *pg.RangeVar, mode engine.LockMode, allowed permit) (*catalog.Table, error) {
	table, err := c.lockTableOrView(name, mode, engine.Block, allowed)
	if err == nil && table.IsView() {
		return nil, errWrongKind(table.Name, "table")
	}
	return table, err
}

// lockTable is lockStored for a statement that materialized views do not take either.
func (c *Context) lockTable(name *pg.RangeVar, mode engine.LockMode, allowed permit) (*catalog.Table, error) {
	table, err := c.lockStored(name, mode, allowed)
	if err == nil && table.IsMaterialized() {
		return nil, errWrongKind(table.Name, "table")
	}
	return table, err
}

func errWrongKind(name, kind string) error {
	article := "a"
	if kind == "index" {
		article = "an"
	}
	return pgerr.New(pgerr.WrongObjectType, "\"%s\" is not %s %s", name, article, kind)
}

// schemaFor returns the schema that a new relation goes in, locked against being dropped.
func (c *Context) schemaFor(name *pg.RangeVar) (catalog.ID, error) {
	if _, err := c.newOwner(nil); err != nil {
		return 0, err
	}
	switch isTemp := name.Schemaname == "pg_temp" || name.Schemaname == c.path().Temp; {
	case isTemp || name.Relpersistence == "t" && name.Schemaname == "":
		if database := c.database(); c.has(catalog.MayCreateTemp)(database) != nil {
			return 0, access.Refuse("permission denied to create temporary tables in database \"%s\"", database.Head().Name)
		}
		return c.tempSchema(), nil
	case name.Relpersistence == "t":
		return 0, pgerr.New(pgerr.InvalidTableDefinition, "cannot create temporary relation in non-temporary schema").At(name.Location)
	}
	schema, err := c.lock(func() catalog.Object {
		path := c.path()
		if name.Schemaname != "" {
			path.Names, path.Trusted = []string{name.Schemaname}, true
		}
		if schemas := path.Searched(); len(schemas) > 0 {
			return schemas[0]
		}
		return nil
	}, engine.AccessShare, engine.Block, c.mayCreateIn)
	switch {
	case err != nil:
		return 0, err
	case schema != nil:
		return schema.Head().ID, nil
	case name.Schemaname != "":
		return 0, errNoSchema(name.Schemaname).At(name.Location)
	}
	return 0, pgerr.New(pgerr.InvalidSchemaName, "no schema has been selected to create in").At(name.Location)
}

// claim reserves a relation's name. If that is taken, the header has no ID, and there is an error unless it may be skipped.
func (c *Context) claim(schema catalog.ID, name string, ifNotExists bool) (catalog.Header, error) {
	if err := c.Txn.LockName(c.Context, schema, name); err != nil {
		return catalog.Header{}, err
	}
	if c.Txn.Catalog().Relation(schema, name) != nil {
		return catalog.Header{}, c.skipOr(ifNotExists, pgerr.New(pgerr.DuplicateTable, "relation \"%s\" already exists", name))
	}
	return catalog.Header{ID: c.Txn.NewID(), Parent: schema, Name: name}, nil
}

// newRelation is claim for the name in a CREATE statement, which makes the current role the owner.
func (c *Context) newRelation(class catalog.Class, name *pg.RangeVar, ifNotExists bool) (catalog.Header, error) {
	schema, err := c.schemaFor(name)
	if err != nil {
		return catalog.Header{}, err
	}
	header, err := c.claim(schema, name.Relname, ifNotExists)
	if err = cmp.Or(err, c.checkRowTypeName(header)); err != nil || header.ID == 0 {
		return catalog.Header{}, err
	}
	return c.owned(class, header, c.path().User), nil
}

// relationName makes up an unused name, such as items_id_seq, for something that belongs to a table.
func (c *Context) relationName(table *catalog.Table, columns []string, label string) string {
	return freeName(table.Name, columns, label, func(name string) bool { return c.Txn.Catalog().Relation(table.Parent, name) != nil })
}

// freeName joins a table, some columns and a label as PostgreSQL does: it
// shortens the longer part to fit, and numbers the label until the name is free.
func freeName(table string, columns []string, label string, isTaken func(string) bool) string {
	for n := 0; ; n++ {
		first, second, suffix := table, strings.Join(columns, "_"), "_"+label
		if n > 0 {
			suffix += strconv.Itoa(n)
		}
		if second != "" {
			second = "_" + second
		}
		for len(first)+len(second)+len(suffix) > maxNameLength {
			if len(first) >= len(second) {
				first = first[:len(first)-1]
			} else {
				second = second[:len(second)-1]
			}
		}
		if name := strings.ToValidUTF8(first, "") + strings.ToValidUTF8(second, "") + suffix; !isTaken(name) {
			return name
		}
	}
}
