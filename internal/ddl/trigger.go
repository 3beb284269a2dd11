package ddl

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/engine"
	"github.com/cgsql/cgsql/internal/access"
	"github.com/cgsql/cgsql/internal/binder"
	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/plan"
	"github.com/cgsql/cgsql/internal/types"
)

// The bits of a CreateTrigStmt's Timing and Events.
const (
	firesBefore = 2 << iota
	firesOnInsert
	firesOnDelete
	firesOnUpdate
	firesOnTruncate
	firesInstead
)

func (c *Context) createTrigger(n *pg.CreateTrigStmt) error {
	table, err := c.lockTableOrView(n.Relation, engine.ShareRowExclusive, engine.Block, c.has(catalog.MayTrigger))
	if err == nil {
		err = checkTriggerKind(table, n)
	}
	if err != nil {
		return err
	}
	f, err := c.findFunction(&pg.ObjectWithArgs{Objname: n.Funcname})
	if name := rangeOf(binder.Names(n.Funcname)).Relname; err != nil && builtin.LacksFunction(name) {
		err = pgerr.Unsupported("the function %s", name)
	} else if err == nil {
		err = c.has(catalog.MayExecute)(f)
	}
	if err != nil {
		return err
	}
	if f.(*catalog.Function).Result.DataType() != types.Trigger.Type {
		return pgerr.New(pgerr.InvalidObjectDefinition, "function %s must return type trigger", f.Head().Name)
	}
	t := &catalog.Trigger{
		Header:   catalog.Header{ID: c.Txn.NewID(), Parent: table.ID, Name: n.Trigname},
		Function: f.Head().ID, Args: binder.Names(n.Args), Before: n.Timing&firesBefore != 0, EachRow: n.Row,
		Instead: n.Timing&firesInstead != 0, Constraint: n.Isconstraint, Deferral: deferralOf(&pg.Constraint{Deferrable: n.Deferrable, Initdeferred: n.Initdeferred}),
	}
	if err := c.readEvents(t, table, n); err != nil {
		return err
	}
	if err := readTransitions(t, table, n.TransitionRels); err != nil {
		return err
	}
	if old := named(c.Txn.Catalog().Triggers(table.ID), t.Name); old != nil && n.Replace {
		t.Header = old.Header
	} else if old != nil {
		return pgerr.New(pgerr.DuplicateObject, "trigger \"%s\" for relation \"%s\" already exists", t.Name, table.Name)
	}
	return c.put(t)
}

// checkTriggerKind refuses a trigger that a relation cannot have.
func checkTriggerKind(table *catalog.Table, n *pg.CreateTrigStmt) error {
	instead, onTruncate := n.Timing&firesInstead != 0, n.Events&firesOnTruncate != 0
	refuse := func(detail string) error {
		return pgerr.New(pgerr.WrongObjectType, "\"%s\" is a %s", table.Name, access.KindOf(table)).WithDetail("%s", detail)
	}
	switch {
	case table.IsMaterialized():
		return refuse("Materialized views cannot have triggers.")
	case instead && !table.IsView():
		return refuse("Tables cannot have INSTEAD OF triggers.")
	case table.IsView() && (n.Row && !instead || onTruncate):
		return refuse("Views cannot have TRUNCATE triggers, or row-level BEFORE or AFTER triggers.")
	case instead && (!n.Row || n.WhenClause != nil || len(n.Columns) > 0):
		return pgerr.New(pgerr.FeatureNotSupported, "INSTEAD OF triggers must be FOR EACH ROW, without WHEN or a list of columns")
	case onTruncate && (n.Row || n.WhenClause != nil):
		return pgerr.Unsupported("a TRUNCATE trigger with FOR EACH ROW or WHEN")
	case n.Constrrel != nil:
		return pgerr.Unsupported("a constraint trigger with FROM")
	}
	return nil
}

// readTransitions reads REFERENCING.
func readTransitions(t *catalog.Trigger, table *catalog.Table, list []*pg.Node) error {
	for _, node := range list {
		given, name, lacking := node.GetTriggerTransition(), &t.OldTable, catalog.OnInsert
		if given.IsNew {
			name, lacking = &t.NewTable, catalog.OnDelete
		}
		switch {
		case table.IsView():
			return errWrongKind(table.Name, "table")
		case !given.IsTable || len(t.Events) > 1 || len(t.Columns) > 0 || t.Events[0] == catalog.OnTruncate:
			return pgerr.New(pgerr.FeatureNotSupported, "transition tables need a trigger on one of INSERT, UPDATE and DELETE, without a list of columns")
		case t.Before || t.Events[0] == lacking || *name != "" || given.Name == t.OldTable || given.Name == t.NewTable:
			return pgerr.New(pgerr.InvalidObjectDefinition, "this trigger cannot have the transition table \"%s\"", given.Name)
		}
		*name = given.Name
	}
	return nil
}

// readEvents reads what makes a trigger fire.
func (c *Context) readEvents(t *catalog.Trigger, table *catalog.Table, n *pg.CreateTrigStmt) error {
	for i, event := range []catalog.Event{catalog.OnInsert, catalog.OnDelete, catalog.OnUpdate, catalog.OnTruncate} {
		if n.Events&(firesOnInsert<<i) != 0 {
			t.Events = append(t.Events, event)
		}
	}
	for _, name := range binder.Names(n.Columns) {
		position := table.Find(name)
		if position < 0 {
			return errNoColumnOf(table, name)
		}
		t.Columns = append(t.Columns, table.Columns[position].ID)
	}
	if n.WhenClause == nil {
		return nil
	}
	text, statement, err := freeze(c.Binder(), n.WhenClause, storedSQL{bind: whenOf(table.ID)})
	if err != nil {
		return err
	}
	for col := range plan.Reads(statement.Outputs...).All() {
		row, lacking := "OLD", catalog.OnInsert
		if int(col) > len(table.Columns)+1 {
			row, lacking = "NEW", catalog.OnDelete
		}
		if !t.EachRow || slices.Contains(t.Events, lacking) {
			return pgerr.New(pgerr.InvalidObjectDefinition, "this trigger's WHEN condition cannot reference %s values", row)
		}
	}
	t.When = text
	return nil
}

// switchTriggers makes ENABLE TRIGGER or DISABLE TRIGGER. As in PostgreSQL, ALL includes foreign keys.
func switchTriggers(on bool) func(*Context, *catalog.Table, *pg.AlterTableCmd) error {
	return func(c *Context, table *catalog.Table, n *pg.AlterTableCmd) error {
		triggers := c.Txn.Catalog().Triggers(table.ID)
		if n.Name != "" && named(triggers, n.Name) == nil {
			return pgerr.New(pgerr.UndefinedObject, "trigger \"%s\" for table \"%s\" does not exist", n.Name, table.Name)
		}
		for t := range triggers {
			if n.Name == "" || n.Name == t.Name {
				t = catalog.Copy(t)
				t.Disabled, t.Always, t.OnlyInReplica = !on, n.Subtype == pg.AlterTableType_AT_EnableAlwaysTrig, n.Subtype == pg.AlterTableType_AT_EnableReplicaTrig
				c.Txn.Put(t)
			}
		}
		if n.Subtype == pg.AlterTableType_AT_EnableTrigAll || n.Subtype == pg.AlterTableType_AT_DisableTrigAll {
			return c.switchForeignKeys(table, on)
		}
		return nil
	}
}

// switchForeignKeys is for a superuser, since it lets a table break another's constraints.
func (c *Context) switchForeignKeys(table *catalog.Table, on bool) error {
	switch path := c.path(); {
	case path.Rights().Superuser:
		table.IgnoresForeignKeys = !on
		c.Txn.Put(table)
	case len(slices.Collect(path.ForeignKeys(table.ID)))+len(slices.Collect(path.Referrers(table.ID))) > 0:
		return access.Refuse("permission denied: the triggers of the foreign keys of table %s are system triggers", table.Name)
	}
	return nil
}
