package ddl

import (
	"cmp"
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/engine"
	"github.com/cgsql/cgsql/internal/access"
	"github.com/cgsql/cgsql/internal/binder"
	"github.com/cgsql/cgsql/internal/binder/typing"
	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/trigger"
)

func deferralOf(k *pg.Constraint) catalog.Deferral {
	switch {
	case k.Initdeferred:
		return catalog.InitiallyDeferred
	case k.Deferrable:
		return catalog.InitiallyImmediate
	}
	return ""
}

// addForeignKey makes a foreign key, and checks the table's rows if it may have any.
func (c *Context) addForeignKey(table *catalog.Table, k constraint, hasRows bool) error {
	target, err := c.lockTable(k.Pktable, engine.ShareRowExclusive, c.hasOnColumns(catalog.MayReference, access.AnyColumn))
	if err != nil {
		return err
	}
	if c.isTemporary(table) != c.isTemporary(target) {
		return pgerr.New(pgerr.InvalidTableDefinition, "constraints may not link temporary tables with permanent ones")
	}
	key := &catalog.ForeignKey{
		Header: catalog.Header{ID: c.Txn.NewID(), Parent: table.ID}, Target: target.ID,
		OnUpdate: catalog.Action(k.FkUpdAction), OnDelete: catalog.Action(k.FkDelAction),
		MatchFull: k.FkMatchtype == "f", Deferral: deferralOf(k.Constraint), NotValid: k.SkipValidation && hasRows,
	}
	if key.Name, err = c.constraintName(table, k.Conname, k.columns(), "fkey"); err != nil {
		return err
	}
	if err := c.setKeyColumns(key, table, target, k); err != nil {
		return err
	}
	if err := cmp.Or(c.hasOnColumns(catalog.MayReference, key.TargetColumns...)(target), c.checkKeyTypes(key)); err != nil {
		return err
	}
	if c.Txn.Put(key); hasRows && !key.NotValid {
		return trigger.ValidateForeignKey(c.Host, key)
	}
	return nil
}

func keyColumns(table *catalog.Table, names []string) (ids []catalog.ColumnID, _ error) {
	for _, name := range names {
		position := table.Find(name)
		if position < 0 {
			return nil, pgerr.New(pgerr.UndefinedColumn, "column \"%s\" referenced in foreign key constraint does not exist", name)
		}
		ids = append(ids, table.Columns[position].ID)
	}
	return ids, nil
}

func (c *Context) setKeyColumns(key *catalog.ForeignKey, table, target *catalog.Table, k constraint) error {
	var errs [3]error
	key.Columns, errs[0] = keyColumns(table, k.columns())
	key.DeleteSets, errs[1] = keyColumns(table, binder.Names(k.FkDelSetCols))
	key.TargetColumns, errs[2] = keyColumns(target, binder.Names(k.PkAttrs))
	if err := cmp.Or(errs[:]...); err != nil {
		return err
	}
	setsColumns := !slices.Contains([]catalog.Action{catalog.NoAction, catalog.Restrict}, key.OnUpdate) || key.OnDelete == catalog.SetNull || key.OnDelete == catalog.SetDefault
	if setsColumns && slices.ContainsFunc(key.Columns, func(id catalog.ColumnID) bool { return table.Column(id).Generated == catalog.Stored }) {
		return pgerr.New(pgerr.SyntaxError, "invalid action for foreign key constraint containing generated column")
	}
	for _, id := range key.DeleteSets {
		if !slices.Contains(key.Columns, id) {
			return pgerr.New(pgerr.InvalidColumnReference, "column \"%s\" referenced in ON DELETE SET action must be part of foreign key", table.Column(id).Name)
		}
	}
	index, err := c.referredIndex(target, key.TargetColumns)
	if err != nil {
		return err
	}
	if key.TargetIndex = index.ID; key.TargetColumns == nil {
		key.TargetColumns = index.Columns()
	}
	if len(key.Columns) != len(key.TargetColumns) {
		return pgerr.New(pgerr.InvalidForeignKey, "number of referencing and referenced columns for foreign key disagree")
	}
	return nil
}

// referredIndex returns the unique index on some columns, or the primary key if there are none.
func (c *Context) referredIndex(target *catalog.Table, columns []catalog.ColumnID) (*catalog.Index, error) {
	err := pgerr.New(pgerr.InvalidForeignKey, "there is no unique constraint matching given keys for referenced table \"%s\"", target.Name)
	if columns == nil {
		err = pgerr.New(pgerr.UndefinedObject, "there is no primary key for referenced table \"%s\"", target.Name)
	}
	wanted := slices.Sorted(slices.Values(columns))
	for index := range c.Txn.Catalog().Indexes(target.ID) {
		fits := index.Unique && index.Predicate == "" && slices.Equal(slices.Sorted(slices.Values(index.Columns())), wanted)
		switch {
		case !fits && (columns != nil || index.Constraint != catalog.PrimaryKey):
		case index.Deferral == "":
			return index, nil
		default:
			err = pgerr.New(pgerr.ObjectNotInPrerequisiteState, "cannot use a deferrable unique constraint for referenced table \"%s\"", target.Name)
		}
	}
	return nil, err
}

func (c *Context) checkKeyTypes(key *catalog.ForeignKey) error {
	schema := c.Txn.Catalog()
	for i, id := range key.Columns {
		from, to := schema.Table(key.Parent).Column(id), schema.Table(key.Target).Column(key.TargetColumns[i])
		a, b := from.DataType(), to.DataType()
		if _, _, err := typing.Operands("=", a, b); err != nil || !a.SameFamily(b) && !typing.CanCoerce(a, b, builtin.Implicit) {
			return pgerr.New(pgerr.DatatypeMismatch, "foreign key constraint \"%s\" cannot be implemented", key.Name).
				WithDetail("Key columns \"%s\" and \"%s\" are of incompatible types: %s and %s.", from.Name, to.Name, a, b)
		}
	}
	return nil
}

// Deferrable returns the constraints that a name in SET CONSTRAINTS means: those of the first schema that has any.
func Deferrable(path catalog.Path, name *pg.RangeVar, deferring bool) (ids []catalog.ID, _ error) {
	if path.Names = append([]string{"pg_temp"}, path.Names...); name.Schemaname != "" {
		path.Names = []string{name.Schemaname}
	}
	for _, schema := range path.Searched() {
		found := false
		for relation := range path.Relations(schema.ID) {
			table, ok := relation.(*catalog.Table)
			if !ok {
				continue
			}
			var deferral catalog.Deferral
			object, _ := findConstraint(path.Snapshot, table, name.Relname)
			if t := named(path.Triggers(table.ID), name.Relname); t != nil && t.Constraint {
				object = t
			}
			switch o := object.(type) {
			case nil:
				continue
			case *catalog.Trigger:
				deferral = o.Deferral
			case *catalog.Index:
				deferral = o.Deferral
			case *catalog.ForeignKey:
				deferral = o.Deferral
			}
			if deferral == "" && deferring {
				return nil, pgerr.New(pgerr.WrongObjectType, "constraint \"%s\" is not deferrable", name.Relname)
			}
			found, ids = true, append(ids, object.Head().ID)
		}
		if found {
			return ids, nil
		}
	}
	return nil, pgerr.New(pgerr.UndefinedObject, "constraint \"%s\" does not exist", name.Relname)
}
