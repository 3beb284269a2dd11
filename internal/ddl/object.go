package ddl

import (
	"cmp"
	"iter"
	"maps"
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/engine"
	"github.com/cgsql/cgsql/internal/access"
	"github.com/cgsql/cgsql/internal/binder"
	"github.com/cgsql/cgsql/internal/pgerr"
)

func kindNamed(t pg.ObjectType) string {
	if t == pg.ObjectType_OBJECT_MATVIEW {
		return "materialized view"
	}
	return strings.ToLower(strings.ReplaceAll(strings.TrimPrefix(t.String(), "OBJECT_"), "_", " "))
}

func objectWord(t pg.ObjectType) string { return strings.ToUpper(kindNamed(t)) }

func (c *Context) describe(object catalog.Object) string {
	name := object.Head().Name
	switch o := object.(type) {
	case *catalog.Table, *catalog.Index, *catalog.Sequence:
		name = binder.RelationName(c.path(), o)
	case *catalog.DefaultPrivileges:
		name = "of role " + access.RoleName(c.Txn.Catalog(), o.Owner) + " in " + c.describePart(whole(o.Parent))
	case *catalog.Function:
		name = signature(name, inputTypes(o))
	case *catalog.Trigger, *catalog.ForeignKey:
		name += " on " + c.describePart(whole(o.Head().Parent))
	}
	return access.KindOf(object) + " " + name
}

// lockTarget returns what is locked for an object. Statements lock a table for all that belongs to it.
func lockTarget(object catalog.Object) catalog.ID {
	switch o := object.(type) {
	case *catalog.Index:
		return o.Table
	case *catalog.Trigger, *catalog.ForeignKey:
		return o.Head().Parent
	}
	return object.Head().ID
}

// missingCodes gives, for each kind of object that a statement can name, the SQLSTATE of one that does not exist.
var missingCodes = map[string]pgerr.Code{
	"table": pgerr.UndefinedTable, "view": pgerr.UndefinedTable, "materialized view": pgerr.UndefinedTable, "sequence": pgerr.UndefinedTable,
	"relation": pgerr.UndefinedTable, "index": pgerr.UndefinedObject, "extension": pgerr.UndefinedObject, "type": pgerr.UndefinedObject,
	"trigger": pgerr.UndefinedObject, "schema": pgerr.InvalidSchemaName, "database": pgerr.InvalidCatalogName, "function": pgerr.UndefinedFunction,
	"procedure": pgerr.UndefinedFunction, "routine": pgerr.UndefinedFunction,
	"subscription": pgerr.UndefinedObject, "event trigger": pgerr.UndefinedObject, "domain": pgerr.UndefinedObject,
}

// namesOf returns the dotted name in any of the forms that the grammar gives it.
func namesOf(node *pg.Node) []string {
	switch n := node.GetNode().(type) {
	case *pg.Node_List:
		return binder.Names(n.List.Items)
	case *pg.Node_TypeName:
		return binder.Names(n.TypeName.Names)
	case *pg.Node_ObjectWithArgs:
		return binder.Names(n.ObjectWithArgs.Objname)
	case *pg.Node_RangeVar:
		return []string{n.RangeVar.Schemaname, n.RangeVar.Relname}
	}
	return []string{node.GetString_().GetSval()}
}

func nodeOf(name *pg.RangeVar) *pg.Node { return &pg.Node{Node: &pg.Node_RangeVar{RangeVar: name}} }

// rangeOf returns the schema and name with which a dotted name ends.
func rangeOf(names []string) *pg.RangeVar {
	names = append([]string{"", ""}, names...)
	return &pg.RangeVar{Schemaname: names[len(names)-2], Relname: names[len(names)-1], Location: -1}
}

// resolve returns, locked, the object of a kind that a statement names, which the current role
// must own. The kind "relation" takes any. It returns nil if there is none and that is allowed.
func (c *Context) resolve(kind string, node *pg.Node, mode engine.LockMode, missingOK bool) (catalog.Object, error) {
	return c.resolveFor(kind, node, mode, missingOK, c.owns)
}

// resolveFor is resolve for a statement that others than the owner may run.
func (c *Context) resolveFor(kind string, node *pg.Node, mode engine.LockMode, missingOK bool, allowed permit) (catalog.Object, error) {
	if missingCodes[kind] == "" {
		return nil, pgerr.Unsupported("this statement for a %s", kind)
	}
	var failure error
	object, err := c.lock(func() (found catalog.Object) {
		found, failure = c.find(kind, node)
		return found
	}, mode, engine.Block, allowed)
	name := rangeOf(namesOf(node))
	switch err = cmp.Or(err, failure); {
	case err == nil && object == nil && kind != "trigger" && name.Schemaname != "" && c.path().Named(name.Schemaname) == nil:
		return nil, c.skipOr(missingOK, errNoSchema(name.Schemaname))
	case err == nil && object == nil:
		return nil, c.skipOr(missingOK, pgerr.New(missingCodes[kind], "%s \"%s\" does not exist", kind, name.Relname))
	case err != nil && slices.Contains(slices.Collect(maps.Values(missingCodes)), pgerr.From(err).Code):
		return nil, c.skipOr(missingOK, pgerr.From(err))
	case err != nil:
		return nil, err
	case kind == "domain":
		if _, ok := object.(*catalog.Domain); !ok {
			return nil, errWrongKind(name.Relname, kind)
		}
	case kind == "type" && access.KindOf(object) != kind:
		return nil, pgerr.New(pgerr.DependentObjectsStillExist, "cannot change type %s because %s requires it", name.Relname, c.describe(object))
	case kind != "relation" && kind != "routine" && access.KindOf(object) != kind:
		return nil, errWrongKind(name.Relname, kind)
	}
	return object, nil
}

func errNoSchema(name string) *pgerr.Error {
	return pgerr.New(pgerr.InvalidSchemaName, "schema \"%s\" does not exist", name)
}

// orNil keeps a nil pointer from becoming an Object that is not nil.
func orNil[T interface {
	comparable
	catalog.Object
}](object T) catalog.Object {
	var none T
	if object == none {
		return nil
	}
	return object
}

func (c *Context) find(kind string, node *pg.Node) (catalog.Object, error) {
	path, names := c.path(), namesOf(node)
	name := rangeOf(names)
	if err := path.CheckUsage(name.Schemaname); err != nil && kind != "trigger" {
		return nil, err
	}
	switch kind {
	case "database":
		return orNil(path.Database(name.Relname)), nil
	case "schema":
		return orNil(path.Schema(path.DatabaseID, name.Relname)), nil
	case "extension":
		return orNil(path.Extension(path.DatabaseID, name.Relname)), nil
	case "subscription":
		return orNil(path.Subscription(path.DatabaseID, name.Relname)), c.checkSubscriber()
	case "event trigger":
		return orNil(named(path.EventTriggers(path.DatabaseID), name.Relname)), nil
	case "type", "domain":
		return path.FindType(name.Schemaname, name.Relname), nil
	case "function", "procedure", "routine":
		return c.findFunction(node.GetObjectWithArgs())
	case "trigger":
		on := rangeOf(names[:len(names)-1])
		table, err := path.Lookup(on.Schemaname, on.Relname)
		if err != nil {
			return nil, err
		}
		if found := named(path.Triggers(table.Head().ID), name.Relname); found != nil {
			return found, nil
		}
		return nil, pgerr.New(pgerr.UndefinedObject, "trigger \"%s\" for table \"%s\" does not exist", name.Relname, on.Relname)
	}
	return path.Find(name.Schemaname, name.Relname), nil
}

// named returns the one of some objects that has a name, or nil.
func named[T catalog.Object](objects iter.Seq[T], name string) (none T) {
	for object := range objects {
		if object.Head().Name == name {
			return object
		}
	}
	return none
}
