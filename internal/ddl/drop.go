package ddl

import (
	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/engine"
	"github.com/cgsql/cgsql/internal/pgerr"
)

func cascades(behavior pg.DropBehavior) bool { return behavior == pg.DropBehavior_DROP_CASCADE }

func (c *Context) dropObjects(n *pg.DropStmt) error {
	if n.Concurrent {
		if err := c.Alone("DROP INDEX CONCURRENTLY"); err != nil {
			return err
		}
	}
	var doomed []part
	for _, node := range n.Objects {
		object, err := c.resolveFor(kindNamed(n.RemoveType), node, engine.AccessExclusive, n.MissingOk, c.mayDrop)
		if err != nil {
			return err
		}
		if object == nil {
			continue
		}
		if err := c.checkDroppable(object); err != nil {
			return err
		}
		doomed = append(doomed, whole(object.Head().ID))
	}
	return c.drop(cascades(n.Behavior), doomed...)
}

// checkDroppable refuses an object that is only the means of something else.
func (c *Context) checkDroppable(object catalog.Object) error {
	var owner string
	switch o := object.(type) {
	case *catalog.Index:
		if o.Constraint != "" {
			owner = c.describePart(part{Ref: catalog.Ref{Object: o.Table}, check: o.Name})
		}
	case *catalog.Sequence:
		if table := c.Txn.Catalog().Table(o.OwnerTable); table != nil && isIdentity(table.Column(o.OwnerColumn)) {
			owner = c.describePart(part{Ref: catalog.Ref{Object: table.ID, Column: o.OwnerColumn}})
		}
	}
	if owner != "" {
		return pgerr.New(pgerr.DependentObjectsStillExist, "cannot drop %s because %s requires it", c.describe(object), owner).
			WithHint("You can drop %s instead.", owner)
	}
	return nil
}

// dropQuietly drops an object and all that depends on it, without a notice.
func (c *Context) dropQuietly(id catalog.ID) error {
	quiet := *c
	quiet.isQuiet = true
	return quiet.drop(true, whole(id))
}
