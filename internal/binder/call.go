package binder

import (
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/internal/binder/typing"
	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/plan"
	"github.com/cgsql/cgsql/internal/types"
)

const maxArguments = 100

// call binds a call in an expression. One that is computed in a step of its
// own (an aggregate, a window function or a set) becomes a reference to its result.
func (b *binder) call(s *scope, n *pg.FuncCall) *plan.Expr {
	if name := symbolOf(n.Funcname); n.AggWithinGroup && isHypothetical(name) {
		return b.hypothetical(s, n, name)
	}
	call, order := b.resolveCall(s, n)
	fn := call.Func
	switch {
	case n.Over != nil:
		return b.windowCall(s, n, call, order)
	case call.Op != plan.Call:
		return call
	case fn.Aggregate != nil:
		return b.aggregateCall(s, n, call, order)
	case fn.Window != nil:
		fail(pgerr.New(pgerr.WrongObjectType, "window function %s requires an OVER clause", fn.Name).At(n.Location))
	case fn.Set != nil:
		return b.setCall(s, call)
	}
	return b.inlineScalar(call)
}

// resolveCall picks the function, and returns its call and the order of its input.
func (b *binder) resolveCall(s *scope, n *pg.FuncCall) (*plan.Expr, []plan.SortKey) {
	schema, name := b.splitName(Names(n.Funcname), n.Location)
	args, names := b.arguments(s, n)
	order := b.sortKeys(s, n.AggOrder)
	if n.AggWithinGroup {
		for _, key := range order {
			args = append(args, key.Expr)
		}
	}
	if n.FuncVariadic {
		return at(n.Location, b.variadicCall(n, schema, name, args)), nil
	}
	if name == "pg_typeof" && len(args) == 1 {
		return plan.NewConst(types.RegType.Type, types.NewInt(int64(args[0].Declared().OID()))), nil
	}
	call, err := b.Call(strings.Join(Names(n.Funcname), "."), b.overloads(schema, name), args, names)
	if t := types.ByName(name); err != nil && t != nil && len(args) == 1 && typing.CanCoerce(args[0].Type, t, builtin.Explicit) {
		call, err = b.explicit(args[0], t, types.NoModifier, n.Location), nil // date(ts)
	}
	if err != nil {
		fail(pgerr.From(err).At(n.Location))
	}
	if call.Func == nil || call.Func.Aggregate == nil && (call.Func.Window == nil || n.Over == nil) {
		checkPlainCall(n, name, call.Func != nil && call.Func.Window != nil)
	}
	if call.Op == plan.Call && call.Func.Defined != nil && call.Func.Defined.Procedure {
		fail(pgerr.New(pgerr.WrongObjectType, "%s is a procedure", name).WithHint("To call a procedure, use CALL.").At(n.Location))
	}
	if b.env.Notes != nil {
		b.env.Notes.Calls[n] = call.Func
	}
	if call.Op == plan.Call && call.Func.Defined != nil {
		b.userCall(n, call)
	} else if call.Op == plan.Call {
		b.traceBuiltin(n.Funcname, call.Func.Extension)
	}
	return at(n.Location, call), order
}

func (b *binder) builtinOverloads(schema, name string) []*builtin.Func {
	if schema == "information_schema" {
		return builtin.Named(schema + "." + name)
	}
	return slices.DeleteFunc(slices.Clone(builtin.Named(name)), func(fn *builtin.Func) bool {
		return schema != "" && !b.holdsBuiltins(schema, fn.Extension)
	})
}

// variadicCall binds f(a, VARIADIC array), whose overload is chosen as if one element stood there.
func (b *binder) variadicCall(n *pg.FuncCall, schema, name string, args []*plan.Expr) *plan.Expr {
	last := len(args) - 1
	array := args[last]
	if typing.IsUnknown(array) {
		array = must(b.Implicit(array, types.Text.Array))
	}
	if array.Type.Elem == nil {
		fail(pgerr.New(pgerr.DatatypeMismatch, "VARIADIC argument must be an array").At(array.Location))
	}
	args[last] = ofType(array.Type.Elem)
	variadic := slices.DeleteFunc(slices.Clone(b.overloads(schema, name)), func(fn *builtin.Func) bool {
		return !fn.Variadic || fn.Scalar == nil && fn.Defined == nil || len(fn.Args) != len(args)
	})
	call := must(b.Call(name, variadic, args, nil))
	if element := call.Args[last].Type; element != array.Type.Elem {
		array = must(b.Implicit(array, arrayOver(element)))
	}
	if call.Args[last] = array; call.Func.Defined != nil {
		b.userCall(n, call)
	} else {
		call.N = 1
	}
	return call
}

// function calls a built-in function by name, for syntax that stands for one.
func (b *binder) function(name string, args ...*plan.Expr) *plan.Expr {
	return must(b.Call(name, builtin.Named(name), args, nil))
}

func (b *binder) arguments(s *scope, n *pg.FuncCall) (args []*plan.Expr, names []string) {
	if len(n.Args) > maxArguments {
		fail(pgerr.New(pgerr.TooManyArguments, "cannot pass more than %d arguments to a function", maxArguments).At(n.Location))
	}
	for _, arg := range n.Args {
		if named := arg.GetNamedArgExpr(); named != nil {
			arg, names = named.Arg, append(names, named.Name)
		} else if len(names) > 0 {
			fail(pgerr.New(pgerr.SyntaxError, "positional argument cannot follow named argument").At(n.Location))
		}
		if e := b.expr(s, arg); e.Op != plan.Param || e.Type != types.Void.Type { // JDBC marks the place of a result so
			args = append(args, e)
		}
	}
	return args, names
}

// checkPlainCall rejects the syntax of aggregates on a function that is none.
func checkPlainCall(n *pg.FuncCall, name string, isWindow bool) {
	var used string
	switch {
	case isWindow:
		return
	case n.AggStar:
		used = name + "(*)"
	case n.AggDistinct:
		used = "DISTINCT"
	case n.AggWithinGroup:
		used = "WITHIN GROUP"
	case len(n.AggOrder) > 0:
		used = "ORDER BY"
	case n.AggFilter != nil:
		used = "FILTER"
	case n.Over != nil:
		fail(pgerr.New(pgerr.WrongObjectType, "OVER specified, but %s is not a window function nor an aggregate function", name).At(n.Location))
	default:
		return
	}
	fail(pgerr.New(pgerr.WrongObjectType, "%s specified, but %s is not an aggregate function", used, name).At(n.Location))
}

func (b *binder) setCall(s *scope, call *plan.Expr) *plan.Expr {
	if !s.clause.sets {
		fail(pgerr.New(pgerr.FeatureNotSupported, "set-returning functions are not allowed in %s", s.clause.name).At(call.Location))
	}
	i := slices.IndexFunc(s.block.sets, func(f plan.SetFunc) bool { return plan.Equal(f.Call, call) && !call.IsVolatile() })
	if i < 0 {
		i = len(s.block.sets)
		s.block.sets = append(s.block.sets, plan.SetFunc{Call: call, Cols: colsOf(b.setColumns("", call.Func.Name, call))})
	}
	cols := s.block.sets[i].Cols
	if len(cols) == 1 {
		ref := plan.NewColumn(cols[0], call.Type)
		ref.Fields = call.Fields
		return ref
	}
	fields := make([]column, len(cols))
	for j, f := range call.Fields {
		fields[j] = column{name: f.Name, expr: plan.NewColumn(cols[j], f.Type)}
	}
	return makeRow(fields)
}

// setColumns returns new columns for the rows of a call. One without a name of its own takes name.
func (b *binder) setColumns(qualifier, name string, call *plan.Expr) []column {
	if call.Op != plan.Call || len(call.Func.Columns) == 0 {
		return b.fresh(qualifier, []column{{name: name, expr: call}})
	}
	if len(call.Func.Columns) == 1 {
		return b.fresh(qualifier, []column{{name: call.Func.Columns[0].Name, expr: call}})
	}
	return b.fresh(qualifier, fieldsOf(call))
}

// sessionValue binds CURRENT_DATE and the other functions that are written without parentheses.
func (b *binder) sessionValue(n *pg.SQLValueFunction) *plan.Expr {
	name := sessionValueName(n)
	switch {
	case clockTypes[name] != nil:
		return b.explicit(b.function("now"), clockTypes[name], min(n.Typmod, 6), n.Location)
	case name == "current_catalog":
		name = "current_database"
	case name == "current_role" || name == "user":
		name = "current_user"
	}
	return b.function(name)
}

var clockTypes = map[string]*types.Type{
	"current_date": types.Date.Type, "current_time": types.TimeTZ.Type, "current_timestamp": types.TimestampTZ.Type,
	"localtime": types.Time.Type, "localtimestamp": types.Timestamp.Type,
}

func sessionValueName(n *pg.SQLValueFunction) string {
	return strings.ToLower(strings.TrimSuffix(strings.TrimPrefix(n.Op.String(), "SVFOP_"), "_N"))
}
