// Package trace keeps stored SQL tied to the objects that it names.
//
// The catalog holds defaults, checks, index expressions and views as text. While
// such a text is bound, a [Trace] notes what each name in its parse tree means.
// [Trace.Rewrite] then spells every name as it is in some version of the schema.
// Done at once, that fixes the text's meaning: names gain their schemas, and stars
// become lists. Done after a rename, it makes the text follow.
package trace

import (
	"cmp"
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"
	"google.golang.org/protobuf/proto"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/sql/parser"
)

// A Trace is what the names of one parse tree resolved to. Use, Edit, Relation, Name and Literal do nothing on a nil Trace.
type Trace struct {
	// Uses lists what the tree names, each thing once.
	Uses []catalog.Ref

	edits    []func(*catalog.Snapshot)
	pinned   map[catalog.Ref]string
	stars    map[*pg.Node][]*pg.Node
	literals map[int32]literal // by location
}

type literal struct {
	typeOID uint32
	value   types.Value
}

// Use notes a dependency.
func (t *Trace) Use(ref catalog.Ref) {
	if t != nil && ref.Object >= catalog.FirstUserID && !slices.Contains(t.Uses, ref) {
		t.Uses = append(t.Uses, ref)
	}
}

// Pin notes a column that must stay known by its present name, because USING or
// a list of aliases has it. Should it be renamed, it gets that name as an alias.
func (t *Trace) Pin(column catalog.Ref, name string) {
	if t.Use(column); t.pinned == nil {
		t.pinned = map[catalog.Ref]string{}
	}
	t.pinned[column] = name
}

// Edit notes any other change that Rewrite must make.
func (t *Trace) Edit(edit func(*catalog.Snapshot)) {
	if t != nil {
		t.edits = append(t.edits, edit)
	}
}

// Relation notes the relation that n names.
func (t *Trace) Relation(n *pg.RangeVar, id catalog.ID) {
	t.Use(catalog.Ref{Object: id})
	t.Edit(func(schema *catalog.Snapshot) {
		relation := schema.Object(id)
		if n.Alias == nil && relation.Head().Name != n.Relname {
			n.Alias = &pg.Alias{Aliasname: n.Relname}
		}
		n.Catalogname, n.Schemaname, n.Relname = "", schema.SchemaOf(relation).Name, relation.Head().Name
		if table, ok := relation.(*catalog.Table); ok {
			t.keepPinned(n, table)
		}
	})
}

func (t *Trace) keepPinned(n *pg.RangeVar, table *catalog.Table) {
	for i, c := range table.Columns {
		if t.nameIn(table, c.ID) == c.Name {
			continue
		}
		n.Alias = cmp.Or(n.Alias, &pg.Alias{Aliasname: n.Relname})
		for len(n.Alias.Colnames) <= i {
			n.Alias.Colnames = append(n.Alias.Colnames, pg.MakeStrNode(t.nameIn(table, table.Columns[len(n.Alias.Colnames)].ID)))
		}
	}
}

// nameIn returns the name by which the rewritten tree knows a column.
func (t *Trace) nameIn(table *catalog.Table, column catalog.ColumnID) string {
	return cmp.Or(t.pinned[catalog.Ref{Object: table.ID, Column: column}], table.Column(column).Name)
}

// Name notes the type or function that a dotted name means.
func (t *Trace) Name(name *[]*pg.Node, id catalog.ID) {
	t.Use(catalog.Ref{Object: id})
	t.Edit(func(schema *catalog.Snapshot) {
		object := schema.Object(id)
		*name = []*pg.Node{pg.MakeStrNode(schema.SchemaOf(object).Name), pg.MakeStrNode(object.Head().Name)}
	})
}

// Column notes that ref is to be spelled as names. If it names origin, a table's
// column, by that column's own name, the last of them follows a rename.
func (t *Trace) Column(ref *pg.ColumnRef, names []string, origin catalog.Ref) {
	t.Edit(func(schema *catalog.Snapshot) {
		ref.Fields = nil
		for i, name := range names {
			if i == len(names)-1 && origin.Object != 0 {
				name = t.nameIn(schema.Table(origin.Object), origin.Column)
			}
			ref.Fields = append(ref.Fields, pg.MakeStrNode(name))
		}
	})
}

// Star notes the columns that an item of a select list stands for.
func (t *Trace) Star(item *pg.Node, columns []*pg.ColumnRef) {
	if t.stars == nil {
		t.stars = map[*pg.Node][]*pg.Node{}
	}
	t.stars[item] = make([]*pg.Node, len(columns))
	for i, ref := range columns {
		t.stars[item][i] = pg.MakeResTargetNodeWithVal(&pg.Node{Node: &pg.Node_ColumnRef{ColumnRef: ref}}, -1)
	}
}

// Literal notes a string that was read as a value of a type. It matters if it names a relation or an enum's label.
func (t *Trace) Literal(location int32, typ *types.Type, value types.Value) {
	switch {
	case t == nil:
		return
	case typ == types.RegClass.Type:
		t.Use(catalog.Ref{Object: catalog.ID(value.Int())})
	case cmp.Or(typ.Elem, typ).Category == types.EnumCategory:
		t.Use(catalog.Ref{Object: catalog.TypeOf(typ, types.NoModifier).Definer()})
	default:
		return
	}
	if t.literals == nil {
		t.literals = map[int32]literal{}
	}
	t.literals[location] = literal{typ.OID, value}
}

// Rewrite changes the tree that was bound, in place, to name the same things in schema.
// The function nameOf gives the name of an output that has no alias.
func (t *Trace) Rewrite(root *pg.Node, schema *catalog.Snapshot, nameOf func(*pg.Node) string) {
	unnamed := map[*pg.ResTarget]string{}
	parser.Walk(root, func(m proto.Message) bool {
		switch n := m.(type) {
		case *pg.SelectStmt:
			n.TargetList = t.withoutStars(n.TargetList)
		case *pg.ResTarget:
			if n.Name == "" {
				unnamed[n] = nameOf(n.Val)
			}
		case *pg.Node:
			return !t.respell(n, schema)
		}
		return true
	})
	for _, edit := range t.edits {
		edit(schema)
	}
	for target, name := range unnamed { // whatever reads an output knows it by its old name
		if nameOf(target.Val) != name {
			target.Name = name
		}
	}
}

func (t *Trace) withoutStars(items []*pg.Node) (expanded []*pg.Node) {
	for _, item := range items {
		if columns, ok := t.stars[item]; ok {
			expanded = append(expanded, columns...)
		} else {
			expanded = append(expanded, item)
		}
	}
	return expanded
}

// respell rewrites node if it is a noted literal, or a cast of one. A relation
// is spelled as its OID, which no rename and no search path can change.
func (t *Trace) respell(node *pg.Node, schema *catalog.Snapshot) bool {
	constant := cmp.Or(node.GetTypeCast().GetArg(), node).GetAConst()
	l, ok := t.literals[constant.GetLocation()]
	if !ok || constant.GetSval() == nil {
		return false
	}
	constant.GetSval().Sval = schema.Type(l.typeOID).Text(types.DefaultFormat(), l.value)
	if l.typeOID == types.RegClass.OID && node.GetTypeCast() == nil {
		node.Node = &pg.Node_TypeCast{TypeCast: &pg.TypeCast{
			Arg: &pg.Node{Node: node.Node}, TypeName: &pg.TypeName{Names: []*pg.Node{pg.MakeStrNode(types.RegClass.Name)}, Typemod: -1},
		}}
	}
	return true
}
