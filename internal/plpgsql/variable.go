package plpgsql

import (
	"slices"
	"strconv"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/internal/binder"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/plan"
	"github.com/cgsql/cgsql/internal/routine"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/sql/parser"
)

// declaration takes one of a block's, and returns what sets its variable up.
func (c *compiler) declaration(label string) func(*frame) error {
	v := variable{name: c.name()}
	if c.accept("alias", "for") {
		c.visible.List = append(c.visible.List, binder.Variable{Label: label, Name: v.name, Param: c.variable()})
		return func(*frame) error { return nil }
	}
	if v.constant = c.accept("constant"); c.sees("cursor", "scroll", "no") {
		return c.cursorDeclaration(label, v)
	}
	v.isRecord = c.sees("record")
	typeOf := c.dataType("not", ":=", "=", "default", "collate")
	if c.accept("collate") {
		name := must(parser.ParseExpr("NULL COLLATE " + c.until("not", ":=", "=", "default")))
		must(name, binder.CheckCollation(name.GetCollateClause().GetCollname()))
	}
	var initial *query
	if v.notNull = c.accept("not", "null"); c.accept(":=") || c.accept("=") || c.accept("default") {
		initial = c.expression()
	}
	slot := c.declare(label, v)
	return func(f *frame) (err error) {
		if err = f.reset(slot, typeOf); err != nil {
			return err
		}
		value := typed{t: f.Types[slot]}
		if initial != nil {
			if value, err = initial.value(f); err != nil {
				return err
			}
		}
		return target{slot: slot}.assign(f, value)
	}
}

// A typeLookup finds the type that a declaration names.
type typeLookup func(*frame) (catalog.Type, error)

// typeOf returns the type that a variable was declared with, or else the one that it has.
func (f *frame) typeOf(slot int) catalog.Type {
	if f.declared[slot].TypeOID != 0 {
		return f.declared[slot]
	}
	return catalog.TypeOf(f.Types[slot], types.NoModifier)
}

// reset gives a variable its type, and makes it NULL.
func (f *frame) reset(slot int, typeOf typeLookup) error {
	t, err := typeOf(f)
	if err == nil {
		f.set(slot, t.DataType(), types.Null)
		f.declared[slot] = t
	}
	return err
}

// dataType takes a type that ends at one of some words, and returns what looks it up. That waits for the block to run, since the type need not exist until then.
func (c *compiler) dataType(ends ...string) typeLookup {
	if slot := c.lookUp("", c.peek(0).name); slot >= 0 && c.peek(1).word == "%" && c.peek(2).word == "type" {
		c.at += 3
		return func(f *frame) (catalog.Type, error) { return f.typeOf(slot), nil }
	}
	text := c.until(append(ends, "%")...)
	name := must(parser.ParseExpr("NULL::" + text)).GetTypeCast().GetTypeName()
	if name == nil {
		fail(pgerr.New(pgerr.SyntaxError, "invalid type name \"%s\"", text))
	}
	name.PctType = !c.accept("%", "rowtype") && c.accept("%", "type")
	if c.accept("[", "]") {
		name.ArrayBounds = []*pg.Node{pg.MakeIntNode(-1)}
	}
	return func(f *frame) (catalog.Type, error) { return binder.ResolveType(f.host.Names(), name) }
}

// variable takes the name of one, or a parameter's number.
func (c *compiler) variable() int {
	if c.program.result >= 0 && c.accept("$0") {
		return c.program.result
	}
	if digits, ok := strings.CutPrefix(c.peek(0).word, "$"); ok {
		if n, _ := strconv.Atoi(digits); 1 <= n && n <= len(c.program.def.Inputs()) {
			c.at++
			return n - 1
		}
	}
	if slot := c.lookUp(c.peek(0).name, c.peek(2).name); slot >= 0 && c.peek(1).word == "." {
		c.at += 3
		return slot
	}
	name := c.name()
	slot := c.lookUp("", name)
	if slot < 0 {
		fail(pgerr.New(pgerr.SyntaxError, "\"%s\" is not a known variable", name))
	}
	return slot
}

// A target is a variable, or a field of one, that is assigned to.
type target struct {
	slot  int
	field string
}

func (c *compiler) target() target {
	t := target{slot: c.variable()}
	if v := c.program.variables[t.slot]; v.constant {
		fail(pgerr.New(pgerr.ErrorInAssignment, "variable \"%s\" is declared CONSTANT", v.name))
	}
	if c.accept(".") {
		t.field = c.name()
	}
	return t
}

func (c *compiler) targets() (list []target) {
	for len(list) == 0 || c.accept(",") {
		list = append(list, c.target())
	}
	return list
}

func (c *compiler) seesAssignment() bool {
	ahead := 1
	for c.peek(ahead).word == "." {
		ahead += 2
	}
	first, next := c.peek(0), c.peek(ahead).word
	return next == ":=" || (next == "=" || next == "[") && (first.name != "" || strings.HasPrefix(first.word, "$"))
}

func (c *compiler) assignment() statement {
	start := c.at
	to := c.target()
	var part *pg.A_Indirection
	if c.sees("[") {
		c.at = start
		part = must(parser.ParseExpr(c.until(":=", "="))).GetAIndirection()
	}
	if !c.accept(":=") {
		c.expect("=")
	}
	value := c.expression()
	if part != nil {
		node := must(parser.ParseExpr(strings.TrimPrefix(must(parser.Deparse(value.Node)), "SELECT ")))
		value.Bind = func(env binder.Env) (*plan.Statement, error) { return binder.BindAssignment(env, part, node) }
	}
	return plain(func(f *frame) error {
		v, err := value.value(f)
		if err != nil {
			return err
		}
		return to.assign(f, v)
	})
}

// A typed is a value and its type.
type typed struct {
	t *types.Type
	v types.Value
}

func (t target) assign(f *frame, value typed) (err error) {
	declared := f.program.variables[t.slot]
	switch {
	case t.field != "":
		return t.assignField(f, value)
	case value.v.IsNull() && declared.notNull:
		return pgerr.New(pgerr.NullValueNotAllowed, "null value cannot be assigned to variable \"%s\" declared NOT NULL", declared.name)
	case declared.isRecord && value.t.IsRecord():
		if value.t.Fields == nil && !value.v.IsNull() {
			value.t = recordOf(types.Record.Get(value.v).Fields)
		}
		f.set(t.slot, value.t, value.v)
	case declared.isRecord && !value.v.IsNull():
		return pgerr.New(pgerr.DatatypeMismatch, "cannot assign non-composite value to a record variable")
	default:
		if value.v, err = f.fit(value, f.Types[t.slot], f.typeOf(t.slot)); err == nil {
			f.Values[t.slot] = value.v
		}
	}
	return err
}

func (t target) assignField(f *frame, value typed) (err error) {
	fields := f.Types[t.slot].Fields
	position := slices.IndexFunc(fields, func(field types.Field) bool { return field.Name == t.field })
	if position < 0 {
		return pgerr.New(pgerr.UndefinedColumn, "record \"%s\" has no field \"%s\"", f.program.variables[t.slot].name, t.field)
	}
	values := make(types.Row, len(fields))
	if old := f.Values[t.slot]; !old.IsNull() {
		copy(values, types.Record.Get(old).Values)
	}
	declared := catalog.TypeOf(fields[position].Type, types.NoModifier)
	if columns := f.host.Names().Path.FieldsOf(f.Types[t.slot]); len(columns) == len(fields) && columns[position].TypeOID == declared.TypeOID {
		declared = columns[position].Type
	}
	if values[position], err = f.fit(value, fields[position].Type, declared); err == nil {
		f.Values[t.slot] = tuple(fields, values)
	}
	return err
}

// assignRow gives a row, whose values may be nil for NULLs, to one record or to a list of scalars.
func assignRow(f *frame, targets []target, rowType *types.Type, values types.Row) error {
	if first := targets[0]; len(targets) == 1 && first.field == "" && f.Types[first.slot].IsRecord() {
		row := make(types.Row, len(rowType.Fields))
		copy(row, values)
		return first.assign(f, typed{rowType, tuple(rowType.Fields, row)})
	}
	for i, t := range targets {
		value := typed{t: types.Text.Type}
		if i < len(values) {
			value = typed{rowType.Fields[i].Type, values[i]}
		}
		if err := t.assign(f, value); err != nil {
			return err
		}
	}
	return nil
}

// recordOf returns a type of record whose fields are known, so that SQL can name them.
func recordOf(fields []types.Field) *types.Type {
	return types.NewComposite(types.Record.OID, types.Record.ArrayOID, types.Record.Name, fields)
}

// fit converts a value for a variable or a field, and checks it against the domains that it was declared with.
func (f *frame) fit(value typed, to *types.Type, declared catalog.Type) (types.Value, error) {
	v, err := f.convert(value, to, to.Fields, declared.Modifier)
	if err != nil {
		return v, err
	}
	return f.host.Conform(v, declared)
}

// convert converts a value as an assignment does. A record goes field by field, if those wanted are known.
func (f *frame) convert(value typed, to *types.Type, fields []types.Field, modifier int32) (_ types.Value, err error) {
	if value.v.IsNull() || !value.t.IsRecord() || !to.IsRecord() {
		return routine.Convert(f.host, value.v, value.t, to, modifier)
	}
	from := types.Record.Get(value.v)
	if fields == nil || value.t == to && slices.Equal(fields, from.Fields) {
		return value.v, nil
	}
	values := make(types.Row, len(fields))
	for i := 0; i < min(len(fields), len(from.Values)) && err == nil; i++ {
		values[i], err = routine.Convert(f.host, from.Values[i], from.Fields[i].Type, fields[i].Type, to.FieldModifier(i))
	}
	return tuple(fields, values), err
}
