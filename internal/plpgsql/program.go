// Package plpgsql runs functions, triggers and DO blocks that are written in PL/pgSQL.
//
// A body is compiled to closures, in one pass over the tokens of PostgreSQL's own
// scanner. (pg_query has a parser for the language, but with no catalog to ask it
// refuses assignments to fields and loses the values of RETURN.) The SQL within a
// body goes to sql/parser, and is planned by the session when it first runs. Its
// parameters are the function's variables, so it needs no rewriting.
//
// A [Program] holds those plans, and so belongs to one session. Start at
// program.go; compiler.go reads the tokens, and the other files each compile a
// group of statements.
package plpgsql

import (
	"slices"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/internal/binder/typing"
	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/routine"
	"github.com/cgsql/cgsql/internal/trigger"
	"github.com/cgsql/cgsql/internal/types"
)

// A Program is a compiled body.
type Program struct {
	def       *catalog.Function
	variables []*variable // by slot. The function's inputs come first, so that $1 is the first.
	outputs   []int
	found     int
	result    int                  // $0, which has the type that a polymorphic result takes, or -1
	special   map[string]int       // the variables of a trigger
	domains   map[int]catalog.Type // the parameters that are of one, by slot
	body      statement
}

// A variable is the declaration of one slot.
type variable struct {
	name              string
	constant, notNull bool
	isRecord          bool // it takes the type of whatever row it is given
	cursor            *boundCursor
}

// A statement runs, and says where control goes next.
type statement func(*frame) (jump, error)

// A jump leaves the statements around it. The zero jump goes on to the next one.
type jump struct {
	kind   jumpKind
	target *construct
}

type jumpKind int

const (
	goOn jumpKind = iota
	exit
	repeat
	leave // RETURN
)

// A frame is the state of one call.
type frame struct {
	routine.Params // the variables
	program        *Program
	host           routine.Host
	declared       []catalog.Type // of the variables that have a declaration
	returns        *types.Type
	fields         []types.Field // of returns, if it is a record and they are known
	result         routine.Result
	rowCount       int64
	handling       *pgerr.Error // the error that the innermost handler has caught
	line           int
}

// triggerVariables holds the variables that a function is given, by the type of its result.
var triggerVariables = map[*types.Type][]string{
	types.Trigger.Type:      {"new", "old", "tg_name", "tg_when", "tg_level", "tg_op", "tg_relid", "tg_table_name", "tg_relname", "tg_table_schema", "tg_nargs", "tg_argv"},
	types.EventTrigger.Type: {"tg_event", "tg_tag"},
}

// Compile parses a function's body.
func Compile(f *catalog.Function) (_ *Program, err error) {
	p := &Program{def: f, special: map[string]int{}, domains: map[int]catalog.Type{}}
	c := &compiler{program: p}
	defer c.catch(&err)
	c.scan(f.Body)
	for i, param := range f.Inputs() {
		if param.DomainOID != 0 {
			p.domains[i] = param.Type
		}
		if slot := c.declare(f.Name, variable{name: param.Name}); param.IsOutput() {
			p.outputs = append(p.outputs, slot)
		}
	}
	inOuts := p.outputs
	p.outputs = nil
	for _, param := range f.Outputs() {
		if param.IsInput() {
			p.outputs, inOuts = append(p.outputs, inOuts[0]), inOuts[1:]
		} else {
			p.outputs = append(p.outputs, c.declare(f.Name, variable{name: param.Name}))
		}
	}
	for i, param := range f.Outputs() {
		if param.DomainOID != 0 {
			p.domains[p.outputs[i]] = param.Type
		}
	}
	if p.result = -1; typing.IsPolymorphic(f.Result.DataType()) {
		p.result = c.declare("", variable{})
	}
	p.found = c.declare(f.Name, variable{name: "found"})
	for _, name := range triggerVariables[f.Result.DataType()] {
		p.special[name] = c.declare(f.Name, variable{name: name})
	}
	p.body = c.function()
	return p, nil
}

func (p *Program) newFrame(h routine.Host, returns *types.Type, fields []types.Field) *frame {
	n := len(p.variables)
	f := &frame{program: p, host: h, returns: returns, fields: fields, declared: make([]catalog.Type, n)}
	f.Types, f.Values = slices.Repeat([]*types.Type{types.Record.Type}, n), make(types.Row, n)
	f.setFound(false)
	return f
}

func (f *frame) set(slot int, t *types.Type, v types.Value) { f.Types[slot], f.Values[slot] = t, v }
func (f *frame) setFound(found bool)                        { f.set(f.program.found, types.Bool.Type, types.NewBool(found)) }

// snapshot returns the variables as they are now.
func (f *frame) snapshot() routine.Params {
	return routine.Params{Types: f.Types, Values: f.Values.Clone()}
}

// Call implements routine.Body.
func (p *Program) Call(h routine.Host, site *builtin.Call, args types.Row) ([]types.Value, error) {
	f := p.newFrame(h, site.ResultType, site.ResultFields)
	copy(f.Types, site.ArgTypes)
	copy(f.Values, args)
	if p.result >= 0 {
		f.Types[p.result] = site.ResultType
	}
	for slot, t := range p.domains {
		f.declared[slot] = t
	}
	for i, slot := range p.outputs {
		if f.Types[slot] = site.ResultType; len(p.outputs) > 1 {
			f.Types[slot] = site.ResultFields[i].Type
		}
	}
	err := f.run()
	return f.result.Values, err
}

func (f *frame) run() error {
	def := f.program.def
	j, err := f.program.body(f)
	switch {
	case err != nil:
		return routine.Within(err, "PL/pgSQL function %s line %d", def.Name, f.line)
	case def.Set || len(f.result.Values) > 0:
		return nil
	case f.returns == types.Void.Type:
		return f.result.Add(f.host, types.Void.Make(""))
	case len(f.program.outputs) > 0:
		return f.returnOutputs()
	case j.kind != leave:
		return routine.Within(pgerr.New(pgerr.FunctionWithoutReturn, "control reached end of function without RETURN"), "PL/pgSQL function %s", def.Name)
	}
	return nil
}

func (f *frame) returnOutputs() error {
	values := make(types.Row, len(f.program.outputs))
	for i, slot := range f.program.outputs {
		values[i] = f.Values[slot]
	}
	if len(values) == 1 {
		return f.result.Add(f.host, values[0])
	}
	return f.result.Add(f.host, tuple(f.fields, values))
}

func tuple(fields []types.Field, values types.Row) types.Value {
	if values == nil {
		return types.Null
	}
	return types.NewObject(&types.Tuple{Fields: fields, Values: values})
}

// Fire runs a trigger's function, and returns the row that it returns, or nil.
func (p *Program) Fire(h routine.Host, call trigger.Call) (types.Row, error) {
	t, schema := call.Trigger, h.Names().Path
	table := schema.Table(t.Parent)
	if table == nil {
		return nil, nil
	}
	row := schema.Type(uint32(table.ID))
	f := p.newFrame(h, row, row.Fields)
	f.set(p.special["new"], row, tuple(row.Fields, call.New))
	f.set(p.special["old"], row, tuple(row.Fields, call.Old))
	for name, value := range map[string]string{
		"tg_name": t.Name, "tg_op": string(call.Event), "tg_table_name": table.Name, "tg_relname": table.Name, "tg_table_schema": schema.SchemaOf(table).Name,
		"tg_when": t.Timing(), "tg_level": map[bool]string{true: "ROW", false: "STATEMENT"}[t.EachRow],
	} {
		f.set(p.special[name], types.Text.Type, types.NewString(value))
	}
	f.set(p.special["tg_relid"], types.OID.Type, types.NewInt(int64(table.ID)))
	f.set(p.special["tg_nargs"], types.Int4.Type, types.NewInt(int64(len(t.Args))))
	if f.Types[p.special["tg_argv"]] = types.Text.Array; len(t.Args) > 0 {
		args := &types.Array{Dims: []types.Dim{{Lower: 0, Len: len(t.Args)}}}
		for _, arg := range t.Args {
			args.Elems = append(args.Elems, types.NewString(arg))
		}
		f.Values[p.special["tg_argv"]] = types.NewObject(args)
	}
	if err := f.run(); err != nil || f.result.Values[0].IsNull() {
		return nil, err
	}
	return types.Record.Get(f.result.Values[0]).Values, nil
}

// FireOnDrop runs an event trigger's function, after a statement with that tag.
func (p *Program) FireOnDrop(h routine.Host, tag string) error {
	f := p.newFrame(h, types.Void.Type, nil)
	f.set(p.special["tg_event"], types.Text.Type, types.NewString("sql_drop"))
	f.set(p.special["tg_tag"], types.Text.Type, types.NewString(tag))
	return f.run()
}
