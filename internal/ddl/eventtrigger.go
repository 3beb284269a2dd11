package ddl

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/engine"
	"github.com/cgsql/cgsql/internal/access"
	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types"
)

var lackingEvents = []string{"ddl_command_start", "ddl_command_end", "table_rewrite", "login"}

func (c *Context) createEventTrigger(n *pg.CreateEventTrigStmt) error {
	path := c.path()
	switch {
	case !path.Rights().Superuser:
		return access.Refuse("permission denied to create event trigger \"%s\"", n.Trigname).WithHint("Must be superuser to create an event trigger.")
	case slices.Contains(lackingEvents, n.Eventname):
		return pgerr.Unsupported("an event trigger on %s", n.Eventname)
	case n.Eventname != "sql_drop":
		return pgerr.New(pgerr.SyntaxError, "unrecognized event name \"%s\"", n.Eventname)
	case len(n.Whenclause) > 0:
		return pgerr.Unsupported("an event trigger with WHEN")
	}
	t := &catalog.EventTrigger{Header: catalog.Header{ID: c.Txn.NewID(), Parent: path.DatabaseID, Name: n.Trigname, Owner: path.User}}
	if err := c.claimFor(t); err != nil {
		return err
	}
	f, err := c.findFunction(&pg.ObjectWithArgs{Objname: n.Funcname})
	if err != nil {
		return err
	}
	if f.(*catalog.Function).Result.DataType() != types.EventTrigger.Type {
		return pgerr.New(pgerr.InvalidObjectDefinition, "function %s must return type event_trigger", f.Head().Name)
	}
	t.Function = f.Head().ID
	return c.put(t)
}

func (c *Context) alterEventTrigger(n *pg.AlterEventTrigStmt) error {
	const enable, disable = "O", "D"
	if n.Tgenabled != enable && n.Tgenabled != disable {
		return pgerr.Unsupported("ENABLE REPLICA or ENABLE ALWAYS for an event trigger")
	}
	object, err := c.resolve("event trigger", pg.MakeStrNode(n.Trigname), engine.ShareUpdateExclusive, false)
	if err != nil {
		return err
	}
	t := catalog.Copy(object.(*catalog.EventTrigger))
	t.Disabled = n.Tgenabled == disable
	c.Txn.Put(t)
	return nil
}

// recordDropped keeps the parts that are about to go, for the event triggers. Those hear nothing of their own kind.
func (c *Context) recordDropped(r *removal, asked, cascaded []part) {
	schema := c.Txn.Catalog()
	for _, p := range r.parts {
		object := schema.Object(p.Object)
		isPartOfType := catalog.ClassOf(object) == catalog.TypeClass && p != whole(p.Object)
		if _, isEventTrigger := object.(*catalog.EventTrigger); object != nil && !isEventTrigger && !isPartOfType {
			c.dropped = append(c.dropped, builtin.Dropped{
				Schema: schema, Ref: p.Ref, IsDefault: p.isDefault, Check: p.check,
				Asked: slices.Contains(asked, p), Cascaded: slices.Contains(cascaded, p),
			})
		}
	}
}

// fireEventTriggers ends a statement. If it has dropped anything, the triggers that are left hear of it.
func (c *Context) fireEventTriggers(tag string) error {
	dropped := c.dropped
	if c.dropped = nil; len(dropped) == 0 {
		return nil
	}
	for t := range c.Txn.Catalog().EventTriggers(c.path().DatabaseID) {
		if t.Disabled {
			continue
		}
		if err := c.Fire(t, tag, dropped); err != nil {
			return err
		}
	}
	return nil
}
