package routine

import (
	"slices"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/internal/binder"
	"github.com/cgsql/cgsql/internal/binder/trace"
	"github.com/cgsql/cgsql/internal/binder/typing"
	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/plan"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/sql/parser"
)

// A SQLFunction is the Body of a function in SQL, for the calls that are not inlined.
type SQLFunction struct {
	def        *catalog.Function
	statements []*Query

	// What the last statement is planned to return.
	resultType *types.Type
	fields     []types.Field
}

// CompileSQL parses the body of a function in SQL.
func CompileSQL(f *catalog.Function) (*SQLFunction, error) {
	statements, err := parser.Parse(f.Body)
	if err != nil {
		return nil, Unplaced(err)
	}
	body := &SQLFunction{def: f}
	for _, statement := range statements {
		body.statements = append(body.statements, &Query{Node: statement.Node, Variables: binder.ArgumentsOf(f)})
	}
	if f.Result.DataType() != types.Void.Type && (len(statements) == 0 || !binder.CanBind(statements[len(statements)-1].Node)) {
		return nil, pgerr.New(pgerr.InvalidFunctionDefinition, "return type mismatch in function declared to return %s", f.Result.DataType()).
			WithDetail("Function's final statement must be SELECT or INSERT/UPDATE/DELETE RETURNING.")
	}
	return body, nil
}

// expect makes the last statement return a type, and returns that statement. For void there is none.
func (f *SQLFunction) expect(t *types.Type, fields []types.Field) *Query {
	if t == types.Void.Type {
		return nil
	}
	last := f.statements[len(f.statements)-1]
	if t != f.resultType || !slices.Equal(fields, f.fields) {
		f.resultType, f.fields, last.Plan = t, fields, nil
		last.Bind = func(env binder.Env) (*plan.Statement, error) { return binder.BindResult(env, last.Node, t, fields) }
	}
	return last
}

// Check binds the statements as far as it can without running any.
func (f *SQLFunction) Check(env binder.Env) error {
	env.Params, env.Variables, env.Trace = nil, binder.ArgumentsOf(f.def), &trace.Trace{}
	for _, p := range f.def.Inputs() {
		env.Params = append(env.Params, p.DataType())
	}
	if slices.ContainsFunc(env.Params, typing.IsPolymorphic) {
		return nil
	}
	fn := binder.FuncOf(f.def)
	fields := fn.Result.Fields
	if len(fn.Columns) > 1 {
		fields = fn.Columns
	}
	last := f.expect(fn.Result, fields)
	for _, q := range f.statements {
		var err error
		if q == last {
			_, err = q.Bind(env)
		} else if binder.CanBind(q.Node) {
			_, err = binder.Bind(env, q.Node)
		}
		if err != nil {
			return Within(err, "SQL function \"%s\"", f.def.Name)
		}
	}
	return nil
}

// Call implements Body.
func (f *SQLFunction) Call(h Host, site *builtin.Call, args types.Row) ([]types.Value, error) {
	var result Result
	for i, q := range f.statements {
		var receive func(types.Row) error
		if q == f.expect(site.ResultType, site.ResultFields) {
			receive = func(row types.Row) error {
				if err := result.Add(h, row[0]); err != nil || f.def.Set {
					return err
				}
				return ErrEnough
			}
		}
		if _, err := h.Run(q, Params{site.ArgTypes, args}, receive); err != nil {
			return nil, Within(err, "SQL function \"%s\" statement %d", f.def.Name, i+1)
		}
	}
	return result.Values, nil
}
