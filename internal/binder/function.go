package binder

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/internal/binder/typing"
	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/plan"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/sql/parser"
)

// maxInlined bounds the calls that one statement inlines, since each body may hold several more.
const maxInlined = 1000

var volatilities = map[catalog.Volatility]builtin.Volatility{
	catalog.Immutable: builtin.Immutable, catalog.Stable: builtin.Stable, catalog.Volatile: builtin.Volatile,
}

// overloads returns the functions that a name may mean. Of two with the same arguments, the first hides the other.
func (b *binder) overloads(schema, name string) []*builtin.Func {
	list := b.builtinOverloads(schema, name)
	for _, f := range b.env.Path.FindFunctions(schema, name) {
		if b.functions[f] == nil {
			b.functions[f] = FuncOf(f)
		}
		if fn := b.functions[f]; !slices.ContainsFunc(list, func(other *builtin.Func) bool { return slices.Equal(other.Args, fn.Args) }) {
			list = append(slices.Clip(list), fn)
		}
	}
	return list
}

// FuncOf returns a user's function in the form that built-in ones have. The session runs it.
func FuncOf(f *catalog.Function) *builtin.Func {
	fn := &builtin.Func{Name: f.Name, Volatility: volatilities[f.Volatility], Defined: f}
	fn.Result, fn.Strict = f.Result.DataType(), f.Strict
	for _, p := range f.Inputs() {
		t := p.DataType()
		if fn.Variadic = p.Mode == catalog.Variadic; fn.Variadic {
			t = t.Elem
		}
		if fn.Args, fn.ArgNames = append(fn.Args, t), append(fn.ArgNames, p.Name); p.Default != "" {
			fn.Defaults = append(fn.Defaults, p.Default)
		}
	}
	if outputs := f.Outputs(); len(outputs) > 1 || len(outputs) == 1 && outputs[0].Name != "" && !fn.Result.IsRecord() {
		for i, p := range outputs {
			fn.Columns = append(fn.Columns, types.Field{Name: cmp.Or(p.Name, fmt.Sprintf("column%d", i+1)), Type: p.DataType()})
		}
	}
	if f.Set {
		fn.Set = func(c *builtin.Call, args types.Row) (builtin.Rows, error) {
			values, err := c.Run(f, args)
			if len(fn.Columns) < 2 {
				return builtin.RowsOf(1, values), err
			}
			var fields []types.Value
			for _, v := range values {
				fields = append(fields, types.Record.Get(v).Values...)
			}
			return builtin.RowsOf(len(fn.Columns), fields), err
		}
		return fn
	}
	fn.Scalar = func(c *builtin.Call, args types.Row) (types.Value, error) {
		values, err := c.Run(f, args)
		return append(values, types.Null)[0], err
	}
	return fn
}

// userCall finishes the call of a user's function.
func (b *binder) userCall(n *pg.FuncCall, call *plan.Expr) {
	fn := call.Func
	if fn.Result.IsTrigger() {
		fail(pgerr.New(pgerr.FeatureNotSupported, "trigger functions can only be called as triggers").At(n.Location))
	}
	call.Domain = fn.Defined.Result.DomainOID
	b.env.Trace.Name(&n.Funcname, fn.Defined.ID)
	b.require(b.userRights, catalog.MayExecute, fn.Defined, 0)
	if last := len(fn.Args) - 1; fn.Variadic && !n.FuncVariadic {
		rest := slices.Clone(call.Args[last:])
		call.Args = append(call.Args[:last], plan.New(plan.MakeArray, arrayOver(rest[0].Type), rest...))
	}
}

// callProcedure binds CALL, in which even an OUT parameter has an argument. Its result is one row of the outputs, if there are any.
func (b *binder) callProcedure(outer *scope, n *pg.FuncCall) relation {
	b.statement.Command, b.statement.Changes = "CALL", true
	schema, name := b.splitName(Names(n.Funcname), n.Location)
	var signatures []*builtin.Func
	for _, f := range b.env.Path.FindFunctions(schema, name) {
		signature := catalog.Copy(f)
		for i, p := range f.Params {
			if p.Mode == catalog.Out {
				signature.Params[i].Mode = catalog.InOut
			}
		}
		signatures = append(signatures, FuncOf(signature))
	}
	args, names := b.arguments(newBlock(outer).in(clause{name: "CALL argument", noQueries: true}), n)
	call, err := b.Call(name, signatures, args, names)
	if err != nil {
		failure := pgerr.From(err).At(n.Location)
		failure.Message = strings.Replace(failure.Message, "function", "procedure", 1)
		fail(failure)
	}
	f := b.env.Path.Object(call.Func.Defined.ID).(*catalog.Function)
	if !f.Procedure {
		fail(pgerr.New(pgerr.WrongObjectType, "%s is not a procedure", name).WithHint("To call a function, use SELECT.").At(n.Location))
	}
	b.statement.Receivers = receivers(f, len(args)-len(names), names)
	for i, p := range slices.Backward(f.Params) {
		if p.Mode == catalog.Out {
			call.Args = slices.Delete(call.Args, i, i+1)
		}
	}
	call.Func = FuncOf(f)
	b.userCall(n, call)
	columns := b.setColumns("", "column1", call)
	scan := &plan.FunctionScan{Funcs: []plan.SetFunc{{Call: call, Cols: colsOf(columns), Spread: len(columns) > 1}}}
	if len(f.Outputs()) == 0 {
		return relation{node: scan, returnsNothing: true}
	}
	return relation{node: scan, columns: columns}
}

// receivers finds the argument of each output of a procedure, among some that are positional and then some with names.
func receivers(f *catalog.Function, positional int, names []string) (places []int) {
	for i, p := range f.Params {
		switch named := slices.Index(names, p.Name); {
		case !p.IsOutput():
		case i < positional:
			places = append(places, i)
		case named >= 0:
			places = append(places, positional+named)
		default:
			places = append(places, -1)
		}
	}
	return places
}

// ArgumentsOf returns the names by which the body of a SQL function reads its arguments.
func ArgumentsOf(f *catalog.Function) Variables {
	var v Variables
	for i, p := range f.Inputs() {
		v.List = append(v.List, Variable{Label: f.Name, Name: p.Name, Param: i})
	}
	return v
}

// BindResult returns the plan of the last statement of a SQL function. Its one
// output is the function's result, of type t, with the fields of a record where they are known.
func BindResult(env Env, node *pg.Node, t *types.Type, fields []types.Field) (*plan.Statement, error) {
	return run(env, func(b *binder) relation {
		r := b.topLevel(node)
		return relation{node: r.node, columns: []column{{expr: b.result(r, t, fields)}}}
	})
}

func (b *binder) result(r relation, t *types.Type, fields []types.Field) *plan.Expr {
	mismatch := func(format string, args ...any) {
		fail(pgerr.New(pgerr.InvalidFunctionDefinition, "return type mismatch in function declared to return %s", t).WithDetail(format, args...))
	}
	convert := func(e *plan.Expr, to *types.Type) *plan.Expr {
		if !typing.CanCoerce(e.Type, to, builtin.Assignment) {
			mismatch("Final statement returns %s instead of %s.", e.Type, to)
		}
		return must(b.Coerce(e, to, types.NoModifier, builtin.Assignment))
	}
	columns := r.columns
	switch isOneRecord := len(columns) == 1 && columns[0].expr.Type.IsRecord(); {
	case r.returnsNothing:
		mismatch("Function's final statement must be SELECT or INSERT/UPDATE/DELETE RETURNING.")
	case !t.IsRecord() && len(columns) != 1:
		mismatch("Final statement must return exactly one column.")
	case !t.IsRecord(), isOneRecord && (fields == nil || t != types.Record.Type):
		return convert(columns[0].expr, t)
	case fields == nil:
		return makeRow(columns)
	case isOneRecord && len(fields) > 1:
		columns = fieldsOf(columns[0].expr)
	}
	if len(columns) != len(fields) {
		mismatch("Final statement returns %d columns, not %d.", len(columns), len(fields))
	}
	row := plan.New(plan.MakeRow, t)
	row.Fields = fields
	for i, c := range columns {
		row.Args = append(row.Args, must(b.Coerce(convert(c.expr, fields[i].Type), fields[i].Type, t.FieldModifier(i), builtin.Assignment)))
	}
	return row
}

// inlinable returns the query that is the whole body of the function called, if
// putting it in the call's place, with the arguments in theirs, changes nothing.
func (b *binder) inlinable(call *plan.Expr) *pg.SelectStmt {
	if call.Op != plan.Call || call.Func.Defined == nil || b.describes {
		return nil
	}
	f := call.Func.Defined
	if f.SecurityDefiner || b.hasDomains(f) || !b.userRights.May(catalog.MayExecute, f) {
		return nil
	}
	if f.Language != catalog.SQL || len(f.Settings) > 0 || call.Type == types.Void.Type || b.inlined >= maxInlined || slices.Contains(b.expanding, f.ID) ||
		slices.ContainsFunc(call.Args, func(arg *plan.Expr) bool { return !arg.IsSmall() || arg.IsVolatile() }) {
		return nil
	}
	statements, err := parser.Parse(f.Body)
	if err != nil || len(statements) != 1 {
		return nil
	}
	query := statements[0].Node.GetSelectStmt()
	if slices.ContainsFunc(query.GetWithClause().GetCtes(), func(c *pg.Node) bool { return b.isWrite(c.GetCommonTableExpr().Ctequery) }) {
		return nil
	}
	return query
}

// inline binds the body of a function for one call, and returns its rows and its result.
func (b *binder) inline(call *plan.Expr, query *pg.SelectStmt) (plan.Node, *plan.Expr) {
	defer b.expand(call.Func.Defined.ID)()
	defer withoutPosition()
	b.inlined++
	b.env.Path, b.env.Variables, b.env.arguments = b.user, ArgumentsOf(call.Func.Defined), call.Args
	r := b.query(&scope{}, query)
	return r.node, b.result(r, call.Type, call.Fields)
}

// inlineScalar returns the expression that a function's body consists of, or else the call.
func (b *binder) inlineScalar(call *plan.Expr) *plan.Expr {
	query := b.inlinable(call)
	if query == nil || len(query.FromClause) > 0 || call.Type.IsRecord() {
		return call
	}
	node, e := b.inline(call, query)
	if values, ok := node.(*plan.Values); !ok || len(values.Cols) > 0 || e.HasQuery() ||
		e.Any(func(part *plan.Expr) bool { return part.Func != nil && part.Func.Volatility > call.Func.Volatility }) {
		return call
	}
	if call.Func.Strict && len(call.Args) > 0 {
		return plan.New(plan.Case, call.Type, anyNull(call.Args), ofType(call.Type), e)
	}
	return e
}

func anyNull(exprs []*plan.Expr) *plan.Expr {
	tests := make([]*plan.Expr, len(exprs))
	for i, e := range exprs {
		tests[i] = plan.NewIsNull(e)
	}
	return plan.NewOr(tests...)
}

// inlineSet returns the body of a set-returning function as a subquery that fills the call's columns, or nil.
func (b *binder) inlineSet(f plan.SetFunc) plan.Node {
	call := f.Call
	query := b.inlinable(call)
	// Each call of a volatile function sees the latest rows, so it is inlined only if it is called once.
	if query == nil || call.Func.Set == nil || call.Func.Volatility == builtin.Volatile && !plan.Reads(call.Args...).IsEmpty() {
		return nil
	}
	node, e := b.inline(call, query)
	if call.Func.Strict {
		node = filtered(node, plan.NewNot(anyNull(call.Args)))
	}
	if !call.Type.IsRecord() {
		return &plan.Project{Input: node, Cols: f.Cols, Exprs: []*plan.Expr{e}}
	}
	if e.Op != plan.MakeRow {
		r := b.stored("", relation{node: node, columns: []column{{expr: e}}})
		node, e = r.node, r.columns[0].expr
	}
	return &plan.Project{Input: node, Cols: f.Cols, Exprs: relation{columns: fieldsOf(e)}.exprs()}
}
