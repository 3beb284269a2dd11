package ddl

import (
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/engine"
	"github.com/cgsql/cgsql/internal/pgerr"
)

// A part is something that can be dropped: an object, or a column, default or check of a table.
type part struct {
	catalog.Ref
	isDefault bool
	check     string
}

func whole(id catalog.ID) part { return part{Ref: catalog.Ref{Object: id}} }

// A tie says that a part needs an object or a column.
type tie struct {
	part part
	on   catalog.Ref
	// belongs lets the part go with what it needs, without CASCADE.
	belongs bool
}

// tiesOf returns all that an object and its parts need.
func tiesOf(schema *catalog.Snapshot, object catalog.Object) (ties []tie) {
	head := object.Head()
	self := whole(head.ID)
	need := func(p part, owner catalog.ID, refs ...catalog.Ref) {
		for _, ref := range refs {
			if ref.Object != 0 {
				ties = append(ties, tie{p, ref, ref.Object == owner})
			}
		}
	}
	switch o := object.(type) {
	case *catalog.Table:
		need(self, 0, o.Uses...)
		for _, c := range o.Columns {
			column := part{Ref: catalog.Ref{Object: o.ID, Column: c.ID}}
			if o.Query != "" {
				column = self
			}
			need(column, 0, definerOf(schema, o, c.Type))
			column.isDefault = c.Generated != catalog.Stored
			need(column, 0, c.Uses...)
		}
		for _, check := range o.Checks {
			need(part{Ref: self.Ref, check: check.Name}, o.ID, check.Uses...)
		}
	case *catalog.Domain:
		need(self, 0, append([]catalog.Ref{definerOf(schema, o, o.Type)}, o.Uses...)...)
		for _, check := range o.Checks {
			need(part{Ref: self.Ref, check: check.Name}, 0, check.Uses...)
		}
	case *catalog.Composite:
		for _, c := range o.Columns {
			need(part{Ref: catalog.Ref{Object: o.ID, Column: c.ID}}, 0, definerOf(schema, o, c.Type))
		}
	case *catalog.Index:
		need(self, o.Table, slices.Concat(refsTo(o.Table, o.Columns()), o.Uses)...)
		return ties
	case *catalog.Extension:
		if o.Schema != 0 {
			need(self, 0, catalog.Ref{Object: o.Schema})
		} else if home := schema.Schema(o.Parent, "public"); home != nil && o.Name != string(catalog.PLpgSQL) {
			need(self, 0, catalog.Ref{Object: home.ID})
		}
	case *catalog.Sequence:
		need(self, o.OwnerTable, catalog.Ref{Object: o.OwnerTable, Column: o.OwnerColumn})
	case *catalog.ForeignKey:
		need(self, o.Parent, refsTo(o.Parent, o.Columns)...)
		need(self, 0, append(refsTo(o.Target, o.TargetColumns), catalog.Ref{Object: o.TargetIndex})...)
		return ties
	case *catalog.Trigger:
		need(self, o.Parent, catalog.Ref{Object: o.Parent})
		need(self, 0, slices.Concat(refsTo(o.Parent, o.Columns), o.Uses, []catalog.Ref{{Object: o.Function}})...)
		return ties
	case *catalog.EventTrigger:
		need(self, 0, catalog.Ref{Object: o.Function})
	case *catalog.DefaultPrivileges:
		need(self, o.Parent, catalog.Ref{Object: o.Parent})
		return ties
	case *catalog.Function:
		need(self, 0, append([]catalog.Ref{definerOf(schema, o, o.Result)}, o.Uses...)...)
		for _, p := range o.Params {
			need(self, 0, definerOf(schema, o, p.Type))
		}
	}
	need(self, 0, catalog.Ref{Object: head.Parent})
	return ties
}

func refsTo(table catalog.ID, columns []catalog.ColumnID) []catalog.Ref {
	refs := make([]catalog.Ref, len(columns))
	for i, column := range columns {
		refs[i] = catalog.Ref{Object: table, Column: column}
	}
	return refs
}

// definerOf returns the type, table or extension that a type in an object comes from, if any.
func definerOf(schema *catalog.Snapshot, user catalog.Object, t catalog.Type) catalog.Ref {
	if name := t.DataType().Extension; name != "" && t.DomainOID == 0 {
		if extension := schema.Extension(schema.SchemaOf(user).Parent, name); extension != nil {
			return catalog.Ref{Object: extension.ID}
		}
	}
	return catalog.Ref{Object: t.DeclaredBy()}
}

// tiesTo returns the ties that dropping p would break.
func (c *Context) tiesTo(p part) (ties []tie) {
	schema := c.Txn.Catalog()
	if p.isDefault || p.check != "" {
		return nil
	}
	for object := range schema.Objects() {
		for _, t := range tiesOf(schema, object) {
			if t.on == p.Ref || p.Column == 0 && t.on.Object == p.Object {
				ties = append(ties, t)
			}
		}
	}
	return ties
}

// A removal is the parts that one statement drops.
type removal struct {
	parts   []part
	has     map[part]bool
	needers []tie // of parts that may not be among them
}

func (r *removal) add(p part) {
	if !r.covers(p) {
		r.parts, r.has[p] = append(r.parts, p), true
	}
}

func (r *removal) covers(p part) bool {
	return r.has[p] || r.has[whole(p.Object)] || p.isDefault && r.has[part{Ref: p.Ref}]
}

// drop removes parts with what belongs to them, and under cascade with what depends on them.
func (c *Context) drop(cascade bool, parts ...part) error {
	r := &removal{has: map[part]bool{}}
	for _, p := range parts {
		r.add(p)
	}
	var cascaded []part
	for i := 0; i < len(r.parts); i++ {
		if err := c.gather(r, r.parts[i]); err != nil {
			return err
		}
		for ; i == len(r.parts)-1 && len(r.needers) > 0; r.needers = r.needers[1:] {
			if t := r.needers[0]; !r.covers(t.part) && !cascade {
				return c.errDependents(parts, t)
			} else if !r.covers(t.part) {
				cascaded = append(cascaded, t.part)
				r.add(t.part)
			}
		}
	}
	if !c.isQuiet {
		c.noticeCascade(cascaded)
		c.recordDropped(r, parts, cascaded)
	}
	c.remove(r)
	return nil
}

func (c *Context) noticeCascade(cascaded []part) {
	lines := make([]string, len(cascaded))
	for i, p := range cascaded {
		lines[i] = "drop cascades to " + c.describePart(p)
	}
	if len(lines) == 1 {
		c.notice("%s", lines[0])
	} else if len(lines) > 1 {
		c.Session.Notice(pgerr.New(pgerr.SuccessfulCompletion, "drop cascades to %d other objects", len(lines)).WithDetail("%s", strings.Join(lines, "\n")))
	}
}

// gather locks a part, and then finds what needs it.
func (c *Context) gather(r *removal, p part) error {
	object := c.Txn.Catalog().Object(p.Object)
	if object == nil {
		return nil
	}
	if err := c.lockForRemoval(object); err != nil {
		return err
	}
	if composite, ok := object.(*catalog.Composite); ok && p.Column != 0 && !r.covers(whole(p.Object)) {
		if err := c.checkReshapable(composite, nil, false); err != nil {
			return err
		}
	}
	for _, t := range c.tiesTo(p) {
		if t.belongs {
			r.add(t.part)
		} else {
			r.needers = append(r.needers, t)
		}
	}
	return nil
}

func (c *Context) errDependents(asked []part, t tie) error {
	err := pgerr.New(pgerr.DependentObjectsStillExist, "cannot drop desired object(s) because other objects depend on them")
	if len(asked) == 1 {
		err.Message = "cannot drop " + c.describePart(asked[0]) + " because other objects depend on it"
	}
	if slices.Contains(asked, whole(t.on.Object)) {
		t.on.Column = 0
	}
	return err.WithDetail("%s depends on %s", c.describePart(t.part), c.describePart(part{Ref: t.on})).
		WithHint("Use DROP ... CASCADE to drop the dependent objects too.")
}

func (c *Context) remove(r *removal) {
	for _, p := range r.parts {
		object := c.Txn.Catalog().Object(p.Object)
		switch {
		case object == nil:
		case r.has[whole(p.Object)]:
			c.Txn.Drop(object)
		default:
			c.Txn.Put(without(object, p))
		}
	}
}

// without returns a copy of a table or type that lacks one of its parts.
func without(object catalog.Object, p part) catalog.Object {
	isCheck := func(check catalog.Check) bool { return check.Name == p.check }
	isColumn := func(column catalog.Column) bool { return column.ID == p.Column }
	object = catalog.Copy(object)
	switch o := object.(type) {
	case *catalog.Domain:
		o.Checks = slices.DeleteFunc(o.Checks, isCheck)
	case *catalog.Composite:
		o.Columns = slices.DeleteFunc(o.Columns, isColumn)
	case *catalog.Table:
		if position := o.Position(p.Column); !p.isDefault {
			o.Checks, o.Columns = slices.DeleteFunc(o.Checks, isCheck), slices.DeleteFunc(o.Columns, isColumn)
		} else if position >= 0 {
			column := &o.Columns[position]
			column.Default, column.Uses, column.Generated = "", nil, ""
		}
	}
	return object
}

// lockForRemoval waits until nothing uses an object.
func (c *Context) lockForRemoval(object catalog.Object) error {
	if c.InUse(lockTarget(object)) {
		return pgerr.New(pgerr.ObjectInUse, "cannot change %s because it is being used by active queries in this session", c.describe(object))
	}
	if key, ok := object.(*catalog.ForeignKey); ok {
		if err := c.Txn.LockTable(c.Context, key.Target, engine.AccessExclusive, engine.Block); err != nil {
			return err
		}
	}
	return c.Txn.LockTable(c.Context, lockTarget(object), engine.AccessExclusive, engine.Block)
}

func (c *Context) describePart(p part) string {
	object := c.Txn.Catalog().Object(p.Object)
	switch {
	case object == nil:
		return "an object that has been dropped"
	case p.check != "":
		return "constraint " + p.check + " on " + c.describe(object)
	case p.isDefault:
		return "default value for " + c.describePart(part{Ref: p.Ref})
	case p.Column != 0:
		table, _ := object.(*catalog.Table)
		if composite, ok := object.(*catalog.Composite); ok {
			table = asTable(composite)
		}
		return "column " + table.Column(p.Column).Name + " of " + c.describe(object)
	}
	return c.describe(object)
}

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
