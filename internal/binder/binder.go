// Package binder turns a parse tree into a typed plan: it resolves names,
// picks overloads, inserts casts and infers the types of parameters.
//
// The plan that it makes follows the statement's own shape, and is correct as
// it stands. Making it fast is the planner's job.
//
// Binding is a pure computation that holds no lock, so a fault is raised with
// fail, which panics, and every exported function turns that back into an error.
//
// Start at binder.go; select.go shows the order of a query's clauses, and
// scope.go how names are found. The rules for types are in the package typing.
package binder

import (
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/engine"
	"github.com/cgsql/cgsql/internal/access"
	"github.com/cgsql/cgsql/internal/binder/trace"
	"github.com/cgsql/cgsql/internal/binder/typing"
	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/plan"
	"github.com/cgsql/cgsql/internal/types"
)

// An Env is what a statement's meaning depends on beside its text.
type Env struct {
	Path   catalog.Path
	Format *types.Format
	// Interrupted, if set, returns an error once the statement has been cancelled.
	Interrupted func() error
	// Params gives the parameters' types, with nil for one that is to be inferred.
	Params []*types.Type
	// MoreParams lets the statement use parameters beyond those.
	MoreParams bool
	// Variables are the names that a function's body has for parameters.
	Variables Variables
	// Trace, if set, is told what each name means.
	Trace *trace.Trace
	// Notes, if set, are told what each expression means.
	Notes *trace.Notes
	// Transition, if set, returns the table whose changed rows a running trigger knows by a name, or nil.
	Transition func(name string) *catalog.Table
	// Refreshes lets the statement write a materialized view.
	Refreshes bool

	rights    *catalog.Rights // those of the view whose text is being bound, or else the user's
	arguments []*plan.Expr    // what the parameters stand for in a body that is inlined
}

type binder struct {
	typing.Checker
	env        Env
	statement  *plan.Statement
	owners     map[plan.Col]*block      // the query whose FROM clause has each column
	origins    map[plan.Col]catalog.Ref // the column of a table or view that each is, under a Trace
	onlyRow    *source                  // the row that a table's own expression reads, which needs no qualifier
	functions  map[*catalog.Function]*builtin.Func
	expanding  []catalog.ID // the views and functions whose text is being bound
	user       catalog.Path // how the session looks up names, which stored SQL does not
	userRights *catalog.Rights
	lockers    map[plan.Col]func() // what checks that each scan's rows may be locked
	effort     effort
	inlined    int
	describes  bool // the plan will not be run
	lets       int
}

// Bind returns the plan of a SELECT, INSERT, UPDATE, DELETE, MERGE or CALL.
func Bind(env Env, node *pg.Node) (*plan.Statement, error) {
	return run(env, func(b *binder) relation { return b.knownOutputs(b.topLevel(node)) })
}

// CanBind reports whether Bind takes a statement, as opposed to its being a command of its own.
func CanBind(node *pg.Node) bool {
	switch n := node.GetNode().(type) {
	case *pg.Node_SelectStmt:
		return n.SelectStmt.IntoClause == nil
	case *pg.Node_InsertStmt, *pg.Node_UpdateStmt, *pg.Node_DeleteStmt, *pg.Node_MergeStmt, *pg.Node_CallStmt:
		return true
	}
	return false
}

func (b *binder) topLevel(node *pg.Node) relation {
	if !b.isWrite(node) {
		b.statement.Command = "SELECT"
	}
	return b.anyStatement(&scope{top: true}, node)
}

// A failure is the panic that fail raises.
type failure struct{ err *pgerr.Error }

func fail(err *pgerr.Error) { panic(failure{err}) }

func must[T any](value T, err error) T {
	if err != nil {
		fail(pgerr.From(err))
	}
	return value
}

// catch, when deferred, turns a failure into an error.
func catch(err *error) {
	switch r := recover().(type) {
	case nil:
	case failure:
		*err = r.err
	default:
		panic(r)
	}
}

func newBinder(env Env) *binder {
	b := &binder{
		env: env, statement: &plan.Statement{}, owners: map[plan.Col]*block{},
		functions: map[*catalog.Function]*builtin.Func{}, user: env.Path, userRights: new(env.Path.Rights()), describes: env.Trace != nil || env.Notes != nil,
	}
	b.env.rights, b.lockers, b.effort.interrupted = b.userRights, map[plan.Col]func(){}, env.Interrupted
	b.Format, b.Default = env.Format, func(text string) *plan.Expr { return b.storedExpr(nil, text) }
	for _, t := range env.Params {
		b.Params = append(b.Params, env.Path.Current(t))
	}
	if env.Notes != nil {
		b.Conversions = env.Notes.Conversions
	}
	if env.Trace != nil {
		b.origins = map[plan.Col]catalog.Ref{}
		b.Settled = func(e *plan.Expr) { b.env.Trace.Literal(e.Location, e.Type, e.Value) }
	}
	return b
}

func run(env Env, build func(*binder) relation) (statement *plan.Statement, err error) {
	defer catch(&err)
	b := newBinder(env)
	r := build(b)
	for i, t := range b.Params {
		if t == nil {
			fail(pgerr.New(pgerr.IndeterminateDatatype, "could not determine data type of parameter $%d", i+1))
		}
	}
	statement = b.statement
	statement.Query, statement.Params = *r.query(), b.Params
	if !r.returnsNothing {
		statement.Results = make([]plan.Result, len(r.columns))
	}
	for i, c := range r.columns {
		statement.Results[i] = plan.Result{Name: c.name, Type: c.expr.Type, Modifier: c.expr.Modifier, Table: c.table, Column: c.id}
	}
	return statement, nil
}

func (b *binder) isWrite(node *pg.Node) bool { return node.GetSelectStmt() == nil }

func (b *binder) anyStatement(outer *scope, node *pg.Node) relation {
	switch n := node.Node.(type) {
	case *pg.Node_SelectStmt:
		return b.query(outer, n.SelectStmt)
	case *pg.Node_CallStmt:
		return b.callProcedure(outer, n.CallStmt.Funccall)
	case *pg.Node_InsertStmt:
		return b.write("INSERT", outer, n.InsertStmt.WithClause, func(s *scope) relation { return b.insert(s, n.InsertStmt) })
	case *pg.Node_UpdateStmt:
		return b.write("UPDATE", outer, n.UpdateStmt.WithClause, func(s *scope) relation { return b.update(s, n.UpdateStmt) })
	case *pg.Node_DeleteStmt:
		return b.write("DELETE", outer, n.DeleteStmt.WithClause, func(s *scope) relation { return b.delete(s, n.DeleteStmt) })
	case *pg.Node_MergeStmt:
		return b.write("MERGE", outer, n.MergeStmt.WithClause, func(s *scope) relation { return b.merge(s, n.MergeStmt) })
	}
	fail(pgerr.Unsupported("%s in this place", NodeName(node)))
	return relation{}
}

func (b *binder) write(command string, outer *scope, with *pg.WithClause, body func(*scope) relation) relation {
	if b.statement.Command == "" {
		b.statement.Command = command
	}
	b.statement.Changes, b.statement.Writes = true, true
	return b.with(outer, with, body)
}

// use records that the statement needs a lock on a table.
func (b *binder) use(table *catalog.Table, mode engine.LockMode) {
	for i, u := range b.statement.Uses {
		if u.Table == table {
			b.statement.Uses[i].Mode = max(u.Mode, mode)
			return
		}
	}
	b.statement.Uses = append(b.statement.Uses, plan.Use{Table: table, Mode: mode})
}

// require notes, as the statement's refusal, a privilege on an object or a column of it that some rights lack.
// It does not fail, since a statement may be prepared, or stored as a view, by a role that could not run it.
func (b *binder) require(rights *catalog.Rights, privilege catalog.Privileges, object catalog.Object, column catalog.ColumnID) {
	if !rights.Superuser && b.statement.Refusal == nil && !access.Allows(*rights, privilege, object, column) {
		b.statement.Refusal = access.Denied(object)
	}
}

// read requires the privilege to read some columns.
func (b *binder) read(columns ...column) {
	for _, c := range columns {
		if c.reader != nil && !c.reader.Superuser {
			b.require(c.reader, catalog.MaySelect, b.env.Path.Object(c.table), c.id)
		}
	}
}

// newColumn returns a reference to a new column that holds values like model's.
func (b *binder) newColumn(qualifier, name string, model *plan.Expr) *plan.Expr {
	ref := plan.NewColumn(b.statement.NewCol(plan.ColumnInfo{Qualifier: qualifier, Name: name, Type: model.Type}), model.Type)
	ref.Modifier, ref.Domain, ref.Fields, ref.Location = model.Modifier, model.Domain, model.Fields, model.Location
	return ref
}

// ofType is a model for newColumn.
func ofType(t *types.Type) *plan.Expr { return plan.NewConst(t, types.Null) }

// NodeName names the kind of a parse node, for messages.
func NodeName(node *pg.Node) string {
	switch n := node.GetNode().(type) {
	case *pg.Node_DefineStmt:
		return "CREATE " + strings.TrimPrefix(n.DefineStmt.Kind.String(), "OBJECT_")
	case *pg.Node_CheckPointStmt:
		return "CHECKPOINT"
	case *pg.Node_CreateStatsStmt:
		return "CREATE STATISTICS"
	}
	message := node.ProtoReflect()
	field := message.WhichOneof(message.Descriptor().Oneofs().Get(0))
	if field == nil {
		return "an empty clause"
	}
	return strings.ToUpper(strings.ReplaceAll(strings.TrimSuffix(string(field.Name()), "_stmt"), "_", " "))
}

// Names returns the strings in a list of the parse tree.
func Names(nodes []*pg.Node) []string {
	names := make([]string, len(nodes))
	for i, node := range nodes {
		names[i] = node.GetString_().GetSval()
	}
	return names
}
