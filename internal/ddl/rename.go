package ddl

import (
	"cmp"
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/engine"
	"github.com/cgsql/cgsql/internal/access"
	"github.com/cgsql/cgsql/internal/pgerr"
)

// alteredKind returns the kind of object that an ALTER statement takes. ALTER TABLE and ALTER INDEX take any relation.
func alteredKind(t pg.ObjectType) string {
	if t == pg.ObjectType_OBJECT_TABLE || t == pg.ObjectType_OBJECT_INDEX {
		return "relation"
	}
	return kindNamed(t)
}

// subject returns the name in a statement that has one field for a relation's, and another for the rest.
func subject(relation *pg.RangeVar, other *pg.Node) *pg.Node {
	if relation != nil {
		return nodeOf(relation)
	}
	return other
}

func renameTag(n *pg.RenameStmt) string {
	switch n.RenameType {
	case pg.ObjectType_OBJECT_COLUMN:
		return "ALTER " + objectWord(n.RelationType)
	case pg.ObjectType_OBJECT_TABCONSTRAINT:
		return "ALTER TABLE"
	case pg.ObjectType_OBJECT_DOMCONSTRAINT:
		return "ALTER DOMAIN"
	case pg.ObjectType_OBJECT_ATTRIBUTE:
		return "ALTER TYPE"
	}
	return "ALTER " + objectWord(n.RenameType)
}

func (c *Context) rename(n *pg.RenameStmt) error {
	kind, node := alteredKind(n.RenameType), subject(n.Relation, n.Object)
	switch n.RenameType {
	case pg.ObjectType_OBJECT_ROLE:
		return c.roles().Rename(n)
	case pg.ObjectType_OBJECT_DOMCONSTRAINT:
		return c.renameDomainCheck(n)
	case pg.ObjectType_OBJECT_ATTRIBUTE:
		return c.renameAttribute(n)
	case pg.ObjectType_OBJECT_COLUMN, pg.ObjectType_OBJECT_TABCONSTRAINT:
		kind = "relation"
	case pg.ObjectType_OBJECT_SCHEMA, pg.ObjectType_OBJECT_DATABASE:
		node = pg.MakeStrNode(n.Subname)
	case pg.ObjectType_OBJECT_TRIGGER:
		node = pg.MakeListNode([]*pg.Node{pg.MakeStrNode(n.Relation.Schemaname), pg.MakeStrNode(n.Relation.Relname), pg.MakeStrNode(n.Subname)})
	}
	object, err := c.resolve(kind, node, engine.AccessExclusive, n.MissingOk)
	switch table, isTable := object.(*catalog.Table); {
	case object == nil:
		return err
	case n.RenameType != pg.ObjectType_OBJECT_COLUMN && n.RenameType != pg.ObjectType_OBJECT_TABCONSTRAINT:
		return c.move(object, object.Head().Parent, n.Newname)
	case !isTable:
		return errWrongKind(object.Head().Name, "table")
	case n.RenameType == pg.ObjectType_OBJECT_COLUMN:
		return c.renameColumn(catalog.Copy(table), n.Subname, n.Newname)
	default:
		return c.renameConstraint(catalog.Copy(table), n.Subname, n.Newname)
	}
}

func (c *Context) renameColumn(table *catalog.Table, from, to string) error {
	position := table.Find(from)
	if position < 0 {
		return errNoColumn(from)
	}
	if err := checkColumnName(table, to); err != nil {
		return err
	}
	table.Columns[position].Name = to
	return c.putRenamed(table)
}

func (c *Context) renameConstraint(table *catalog.Table, from, to string) error {
	object, check := findConstraint(c.Txn.Catalog(), table, from)
	switch {
	case object == nil:
		return errNoConstraint(table, from)
	case access.KindOf(object) == "index":
		return c.move(object, table.Parent, to)
	case c.hasConstraint(table, to):
		return errDuplicateConstraint(table, to)
	case check != nil:
		check.Name = to
	default:
		object.Head().Name = to
	}
	c.Txn.Put(object)
	return nil
}

// move gives an object another name, or another parent.
func (c *Context) move(object catalog.Object, parent catalog.ID, name string) error {
	if home := c.Txn.Catalog().Object(parent); catalog.ClassOf(home) == catalog.SchemaClass || catalog.ClassOf(home) == catalog.DatabaseClass {
		if err := c.mayCreateIn(home); err != nil {
			return err
		}
	}
	moved := catalog.Copy(object)
	moved.Head().Parent, moved.Head().Name = parent, name
	if database, ok := object.(*catalog.Database); ok {
		if database.ID == c.path().DatabaseID {
			return pgerr.New(pgerr.FeatureNotSupported, "current database cannot be renamed")
		}
		if err := c.mayCreateDatabases("rename"); err != nil {
			return err
		}
		if err := cmp.Or(c.Txn.LockName(c.Context, 0, database.Name), c.awaitDeparture(database, false)); err != nil {
			return err
		}
	}
	if err := c.claimFor(moved); err != nil {
		return err
	}
	return c.putRenamed(moved)
}

// claimFor reserves the name of an object that is new, or has a new name or parent.
func (c *Context) claimFor(object catalog.Object) error {
	head := object.Head()
	if err := c.Txn.LockName(c.Context, head.Parent, head.Name); err != nil {
		return err
	}
	schema := c.Txn.Catalog()
	var taken bool
	kind, code := access.KindOf(object), pgerr.DuplicateObject
	switch o := object.(type) {
	case *catalog.Database:
		taken, code = schema.Database(o.Name) != nil, pgerr.DuplicateDatabase
	case *catalog.Schema:
		if err := checkSchemaName(o.Name); err != nil {
			return err
		}
		taken, code = schema.Schema(o.Parent, o.Name) != nil, pgerr.DuplicateSchema
	case *catalog.Enum, *catalog.Domain, *catalog.Composite:
		_, isTable := schema.Relation(head.Parent, head.Name).(*catalog.Table)
		taken = isTable || schema.UserType(head.Parent, head.Name) != nil
	case *catalog.Function:
		taken, code = sameSignature(schema.Overloads(o.Parent, o.Name), inputTypes(o)) != nil, pgerr.DuplicateFunction
	case *catalog.Trigger:
		taken = named(schema.Triggers(o.Parent), o.Name) != nil
	case *catalog.EventTrigger:
		taken = named(schema.EventTriggers(o.Parent), o.Name) != nil
	case *catalog.Subscription:
		taken = schema.Subscription(o.Parent, o.Name) != nil
	default:
		_, err := c.claim(head.Parent, head.Name, false)
		if err == nil {
			err = c.checkRowTypeName(*head)
		}
		return err
	}
	if taken {
		return pgerr.New(code, "%s \"%s\" already exists", kind, head.Name)
	}
	return nil
}

// checkRowTypeName refuses a relation that would share its name with a type.
func (c *Context) checkRowTypeName(head catalog.Header) error {
	switch c.Txn.Catalog().UserType(head.Parent, head.Name).(type) {
	case nil:
		return nil
	case *catalog.Composite:
		return pgerr.New(pgerr.DuplicateTable, "relation \"%s\" already exists", head.Name)
	}
	return pgerr.New(pgerr.DuplicateObject, "type \"%s\" already exists", head.Name)
}

func (c *Context) setSchema(n *pg.AlterObjectSchemaStmt) error {
	object, err := c.resolve(alteredKind(n.ObjectType), subject(n.Relation, n.Object), engine.AccessExclusive, n.MissingOk)
	if object == nil {
		return err
	}
	schema, err := c.schemaFor(&pg.RangeVar{Schemaname: n.Newschema, Location: -1})
	sequence, _ := object.(*catalog.Sequence)
	switch kind := access.KindOf(object); {
	case err != nil || schema == object.Head().Parent:
		return err
	case kind == "index":
		return pgerr.New(pgerr.WrongObjectType, "cannot change schema of index \"%s\"", object.Head().Name)
	case kind == "extension":
		return pgerr.Unsupported("moving an extension")
	case sequence != nil && sequence.OwnerTable != 0:
		return pgerr.New(pgerr.FeatureNotSupported, "cannot move an owned sequence into another schema")
	case c.isTemporary(object) || c.Txn.Catalog().Object(schema).(*catalog.Schema).Temporary:
		return pgerr.New(pgerr.FeatureNotSupported, "cannot move objects into or out of temporary schemas")
	}
	moving := []catalog.ID{object.Head().ID}
	for _, t := range c.tiesTo(whole(moving[0])) {
		if id := t.part.Object; t.belongs && !slices.Contains(moving, id) && c.Txn.Catalog().Object(id).Head().Parent == object.Head().Parent {
			moving = append(moving, id)
		}
	}
	for _, id := range moving {
		object := c.Txn.Catalog().Object(id)
		if err := c.move(object, schema, object.Head().Name); err != nil {
			return err
		}
	}
	return nil
}

func (c *Context) comment(n *pg.CommentStmt) error {
	if n.Objtype == pg.ObjectType_OBJECT_ROLE {
		return c.roles().Comment(n)
	}
	if n.Objtype == pg.ObjectType_OBJECT_DOMCONSTRAINT {
		return c.commentOnDomainCheck(n)
	}
	if n.Objtype != pg.ObjectType_OBJECT_COLUMN && n.Objtype != pg.ObjectType_OBJECT_TABCONSTRAINT {
		object, err := c.resolve(kindNamed(n.Objtype), n.Object, engine.ShareUpdateExclusive, false)
		if err == nil {
			object = catalog.Copy(object)
			object.Head().Comment = n.Comment
			c.Txn.Put(object)
		}
		return err
	}
	names := namesOf(n.Object)
	last := len(names) - 1
	if last == 0 {
		return pgerr.New(pgerr.SyntaxError, "column name must be qualified")
	}
	owner := rangeOf(names[:last])
	if _, ok := c.path().FindType(owner.Schemaname, owner.Relname).(*catalog.Composite); ok && n.Objtype == pg.ObjectType_OBJECT_COLUMN {
		return c.withAttribute(owner, names[last], func(_ *catalog.Table, column *catalog.Column) error {
			column.Comment = n.Comment
			return nil
		})
	}
	table, err := c.lockTableOrView(owner, engine.ShareUpdateExclusive, engine.Block, c.owns)
	if err != nil {
		return err
	}
	table = catalog.Copy(table)
	object, check := findConstraint(c.Txn.Catalog(), table, names[last])
	switch position := table.Find(names[last]); {
	case n.Objtype == pg.ObjectType_OBJECT_COLUMN && position < 0:
		return errNoColumnOf(table, names[last])
	case n.Objtype == pg.ObjectType_OBJECT_COLUMN:
		object, table.Columns[position].Comment = table, n.Comment
	case object == nil:
		return errNoConstraint(table, names[last])
	case check != nil:
		check.Comment = n.Comment
	case access.KindOf(object) == "index":
		object.(*catalog.Index).ConstraintComment = n.Comment
	default:
		object.Head().Comment = n.Comment
	}
	c.Txn.Put(object)
	return nil
}
