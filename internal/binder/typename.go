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

// ResolveType returns the type and modifier that a type name in a statement means.
func ResolveType(env Env, name *pg.TypeName) (t *types.Type, modifier int32, err error) {
	defer catch(&err)
	t, modifier = (&binder{env: env}).resolveType(name)
	return t, modifier, nil
}

func (b *binder) resolveType(name *pg.TypeName) (*types.Type, int32) {
	if name.PctType {
		return b.typeOfColumn(Names(name.Names), name.Location)
	}
	t := b.namedType(b.splitName(Names(name.Names), name.Location))
	if last := symbolOf(name.Names); t == nil && builtin.LacksType(last) {
		fail(pgerr.Unsupported("the type %s", last).At(name.Location))
	}
	if t == nil {
		fail(pgerr.New(pgerr.UndefinedObject, "type \"%s\" does not exist", strings.Join(Names(name.Names), ".")).At(name.Location))
	}
	if definer := catalog.TypeOf(t, types.NoModifier).Definer(); definer != 0 {
		b.env.Trace.Name(&name.Names, definer)
	}
	modifier := resolveModifier(t, name)
	if len(name.ArrayBounds) == 0 {
		return t, modifier
	}
	if t.Array == nil {
		fail(pgerr.New(pgerr.UndefinedObject, "type \"%s[]\" does not exist", t).At(name.Location))
	}
	return t.Array, modifier
}

// typeOfColumn resolves table.column%TYPE.
func (b *binder) typeOfColumn(names []string, location int32) (*types.Type, int32) {
	if len(names) < 2 {
		fail(pgerr.New(pgerr.SyntaxError, "improper %%TYPE reference (too few dotted names): %s", names[0]).At(location))
	}
	table, ok := must(b.env.Path.Lookup(b.splitName(names[:len(names)-1], location))).(*catalog.Table)
	if !ok || table.Find(names[len(names)-1]) < 0 {
		fail(pgerr.New(pgerr.UndefinedColumn, "column \"%s\" of relation \"%s\" does not exist", names[len(names)-1], names[len(names)-2]).At(location))
	}
	c := table.Columns[table.Find(names[len(names)-1])]
	return c.DataType(), c.Modifier
}

func (b *binder) namedType(schema, name string) *types.Type {
	if t := types.ByName(name); t != nil && (schema == "" || holdsBuiltins(schema, t.Extension)) {
		return t
	}
	if definer := b.env.Path.FindType(schema, name); definer != nil {
		return b.env.Path.Type(uint32(definer.Head().ID))
	}
	return nil
}

// holdsBuiltins reports whether a schema has what belongs to an extension, or to none.
func holdsBuiltins(schema, extension string) bool {
	if extension != "" {
		return schema == "public"
	}
	return schema == "pg_catalog"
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
