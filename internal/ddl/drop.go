package ddl

import (
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/engine"
	"github.com/cgsql/cgsql/internal/binder"
	"github.com/cgsql/cgsql/internal/pgerr"
)

// missingCodes gives, for each kind of object that DROP takes, the SQLSTATE of one that does not exist.
var missingCodes = map[string]pgerr.Code{
	"table": pgerr.UndefinedTable, "view": pgerr.UndefinedTable, "sequence": pgerr.UndefinedTable,
	"index": pgerr.UndefinedObject, "extension": pgerr.UndefinedObject, "schema": pgerr.InvalidSchemaName,
}

func kindOf(object catalog.Object) string {
	switch o := object.(type) {
	case *catalog.Table:
		if o.IsView() {
			return "view"
		}
		return "table"
	case *catalog.Index:
		return "index"
	case *catalog.Sequence:
		return "sequence"
	case *catalog.Schema:
		return "schema"
	case *catalog.Extension:
		return "extension"
	}
	return "database"
}

func describe(object catalog.Object) string { return kindOf(object) + " " + object.Head().Name }

func (c *Context) dropObjects(n *pg.DropStmt) error {
	kind := strings.ToLower(objectWord(n.RemoveType))
	if missingCodes[kind] == "" {
		return pgerr.Unsupported("DROP %s", objectWord(n.RemoveType))
	}
	var doomed []catalog.Object
	for _, node := range n.Objects {
		names := append([]string{"", node.GetString_().GetSval()}, binder.Names(node.GetList().GetItems())...)
		schema, name := names[len(names)-2], names[len(names)-1]
		object, err := c.lock(func() catalog.Object { return c.find(kind, schema, name) }, engine.AccessExclusive, engine.Block)
		switch index, isIndex := object.(*catalog.Index); {
		case err != nil:
		case object == nil:
			err = c.skipOr(n.MissingOk, pgerr.New(missingCodes[kind], "%s \"%s\" does not exist", kind, name))
		case kindOf(object) != kind:
			err = errWrongKind(name, kind)
		case isIndex && index.Constraint != "":
			err = pgerr.New(pgerr.DependentObjectsStillExist, "cannot drop index %[1]s because constraint %[1]s on table %[2]s requires it",
				name, c.Txn.Catalog().Table(index.Table).Name)
		default:
			doomed = append(doomed, object)
		}
		if err != nil {
			return err
		}
	}
	return c.drop(doomed, n.Behavior == pg.DropBehavior_DROP_CASCADE)
}

func (c *Context) find(kind, schema, name string) catalog.Object {
	switch path := c.path(); kind {
	case "schema":
		if found := path.Schema(path.DatabaseID, name); found != nil {
			return found
		}
	case "extension":
		if found := path.Extension(path.DatabaseID, name); found != nil {
			return found
		}
	default:
		return path.Find(schema, name)
	}
	return nil
}

// drop removes objects with what belongs to them, and under cascade with what depends on them.
func (c *Context) drop(doomed []catalog.Object, cascade bool) error {
	isDoomed := map[catalog.ID]bool{}
	for _, object := range doomed {
		isDoomed[object.Head().ID] = true
	}
	for i := 0; i < len(doomed); i++ {
		object := doomed[i]
		if err := c.lockForRemoval(object); err != nil {
			return err
		}
		for other := range c.Txn.Catalog().Objects() {
			belongs, depends := c.tie(other, object)
			switch {
			case isDoomed[other.Head().ID] || !belongs && !depends:
				continue
			case depends && !cascade:
				return pgerr.New(pgerr.DependentObjectsStillExist, "cannot drop %s because other objects depend on it", describe(object)).
					WithDetail("%s depends on %s", describe(other), describe(object)).WithHint("Use DROP ... CASCADE to drop the dependent objects too.")
			case depends && kindOf(object) == "extension":
				return pgerr.Unsupported("dropping the columns of %s along with an extension", describe(other))
			case depends && kindOf(doomed[0]) != "database":
				c.notice("drop cascades to %s", describe(other))
			}
			doomed, isDoomed[other.Head().ID] = append(doomed, other), true
		}
	}
	for _, object := range doomed {
		c.Txn.Drop(object)
	}
	return nil
}

// lockForRemoval waits until nothing reads an object.
func (c *Context) lockForRemoval(object catalog.Object) error {
	id := object.Head().ID
	if index, ok := object.(*catalog.Index); ok {
		id = index.Table
	}
	if c.InUse(id) {
		return pgerr.New(pgerr.ObjectInUse, "cannot change %s because it is being used by active queries in this session", describe(object))
	}
	return c.Txn.LockTable(c.Context, id, engine.AccessExclusive, engine.Block)
}

// tie says whether dependent is a part of object, which goes with it, or needs it.
func (c *Context) tie(dependent, object catalog.Object) (belongs, depends bool) {
	id := object.Head().ID
	switch d := dependent.(type) {
	case *catalog.Index:
		return d.Table == id, false
	case *catalog.Sequence:
		if d.OwnerTable != 0 {
			return d.OwnerTable == id, false
		}
	case *catalog.Table:
		if extension, ok := object.(*catalog.Extension); ok {
			return false, c.Txn.Catalog().Object(d.Parent).Head().Parent == extension.Parent &&
				slices.ContainsFunc(d.Columns, func(column catalog.Column) bool { return column.DataType().Extension == extension.Name })
		}
		depends = slices.Contains(d.Uses, catalog.Ref{Object: id})
	}
	return false, depends || dependent.Head().Parent == id
}
