package binder

import (
	"strconv"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types"
)

// ResolveType returns the type that a name in a statement means.
func ResolveType(env Env, name *pg.TypeName) (t catalog.Type, err error) {
	defer catch(&err)
	return (&binder{env: env}).resolveType(name), nil
}

func (b *binder) resolveType(name *pg.TypeName) catalog.Type {
	var t catalog.Type
	if name.PctType {
		t = b.typeOfColumn(Names(name.Names), name.Location)
	} else {
		t = b.namedType(name)
	}
	switch data := t.DataType(); {
	case len(name.ArrayBounds) == 0:
		return t
	case data.Array == nil && t.DomainOID != 0:
		fail(pgerr.Unsupported("an array of a domain over an array").At(name.Location))
	case data.Array == nil:
		fail(pgerr.New(pgerr.UndefinedObject, "type \"%s[]\" does not exist", data).At(name.Location))
	}
	return t.ArrayOf()
}

// typeOfColumn resolves table.column%TYPE.
func (b *binder) typeOfColumn(names []string, location int32) catalog.Type {
	if len(names) < 2 {
		fail(pgerr.New(pgerr.SyntaxError, "improper %%TYPE reference (too few dotted names): %s", names[0]).At(location))
	}
	table, ok := must(b.env.Path.Lookup(b.splitName(names[:len(names)-1], location))).(*catalog.Table)
	if !ok || table.Find(names[len(names)-1]) < 0 {
		fail(pgerr.New(pgerr.UndefinedColumn, "column \"%s\" of relation \"%s\" does not exist", names[len(names)-1], names[len(names)-2]).At(location))
	}
	return table.Columns[table.Find(names[len(names)-1])].Type
}

func (b *binder) namedType(n *pg.TypeName) catalog.Type {
	schema, name := b.splitName(Names(n.Names), n.Location)
	if t := types.ByName(name); t != nil && (schema == "" || b.holdsBuiltins(schema, t.Extension)) {
		b.traceBuiltin(n.Names, t.Extension)
		return catalog.TypeOf(t, resolveModifier(t, n))
	}
	definer := b.env.Path.FindType(schema, name)
	if definer == nil && builtin.LacksType(name) {
		fail(pgerr.Unsupported("the type %s", name).At(n.Location))
	}
	if definer == nil {
		fail(pgerr.New(pgerr.UndefinedObject, "type \"%s\" does not exist", strings.Join(Names(n.Names), ".")).At(n.Location))
	}
	id := definer.Head().ID
	resolveModifier(b.env.Path.Type(uint32(id)), n) // it takes none
	b.env.Trace.Name(&n.Names, id)
	t, _ := b.env.Path.Declared(uint32(id))
	return t
}

// holdsBuiltins reports whether a schema has what belongs to an extension, or to none.
func (b *binder) holdsBuiltins(schema, extension string) bool {
	switch path := b.env.Path; {
	case extension == "":
		return schema == "pg_catalog"
	case schema == "public":
		return true
	default:
		installed := path.Extension(path.DatabaseID, extension)
		return installed != nil && installed.Schema != 0 && path.Object(installed.Schema).Head().Name == schema
	}
}

// traceBuiltin makes stored SQL reach what an extension has by way of public, which no rename changes.
func (b *binder) traceBuiltin(name []*pg.Node, extension string) {
	if extension != "" && len(name) > 1 {
		b.env.Trace.Edit(func(*catalog.Snapshot) { name[len(name)-2] = pg.MakeStrNode("public") })
	}
}

func resolveModifier(t *types.Type, name *pg.TypeName) int32 {
	if len(name.Typmods) == 0 {
		return types.NoModifier
	}
	if t.Modifier == nil {
		fail(pgerr.New(pgerr.SyntaxError, "type modifier is not allowed for type \"%s\"", t.Name).At(name.Location))
	}
	args := make([]string, len(name.Typmods))
	for i, arg := range name.Typmods {
		switch constant := arg.GetAConst(); {
		case constant.GetIval() != nil:
			args[i] = strconv.Itoa(int(constant.GetIval().Ival))
		case constant != nil:
			args[i] = constant.GetSval().GetSval() + constant.GetFval().GetFval()
		case len(arg.GetColumnRef().GetFields()) == 1:
			args[i] = Names(arg.GetColumnRef().Fields)[0]
		default:
			fail(pgerr.New(pgerr.SyntaxError, "type modifiers must be simple constants or identifiers").At(name.Location))
		}
	}
	modifier, err := t.Modifier.Parse(args)
	if err != nil {
		fail(pgerr.From(err).At(name.Location))
	}
	return modifier
}
