package session

import (
	"cmp"
	"errors"
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/internal/access"
	"github.com/cgsql/cgsql/internal/binder"
	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/ddl"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/plan"
	"github.com/cgsql/cgsql/internal/plpgsql"
	"github.com/cgsql/cgsql/internal/routine"
	"github.com/cgsql/cgsql/internal/trigger"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/sql/parser"
)

// maxCallDepth bounds the functions and triggers that run within each other, and maxRunningDepth
// the nesting of their statements in all. The process would not survive the end of its stack.
const maxCallDepth, maxRunningDepth = 1000, 100_000

// nested is a Session as the code that runs SQL within a statement sees it: a trigger.Host.
type nested Session

func (n *nested) Names() binder.Env { return (*Session)(n).binderEnv(nil) }
func (n *nested) Env() builtin.Env  { return (*Session)(n).env() }
func (n *nested) IsReplica() bool   { return n.settings.current.Replica }

func (n *nested) Notice(severity string, notice *pgerr.Error) { (*Session)(n).notice(severity, notice) }

func (n *nested) LockKey(index catalog.ID, key string) error {
	return n.txn.LockName(n.interrupt, index, key)
}

func (n *nested) Reserve(bytes int64) error {
	if bytes > n.settings.current.StatementMemory {
		return pgerr.New(pgerr.OutOfMemory, "out of memory").WithDetail("A function's result, or the rows that wait for triggers and constraints, exceed cgsql.statement_memory.")
	}
	return n.memory.Cover(n.memory.kept + bytes)
}

func (n *nested) Attempt(body func() error) error {
	s := (*Session)(n)
	point := s.savepoint("")
	s.atomic++
	defer func() { s.atomic-- }()
	err := body()
	if err != nil {
		s.restore(point)
	}
	return err
}

func (n *nested) Run(q *routine.Query, params routine.Params, receive func(types.Row) error) (int64, error) {
	if err := n.interrupt.Err(); err != nil {
		return 0, err
	}
	p := &Portal{params: params.Values}
	defer p.close()
	if err := n.start(q, params.Types, p); err != nil || p.rows == nil {
		return p.count, err
	}
	var sent int64
	n.loops = append(n.loops, p)
	defer func() { n.loops = n.loops[:len(n.loops)-1] }()
	err := each((*portalRows)(p), func(row types.Row) error {
		if sent++; receive == nil {
			return nil
		}
		return receive(row)
	})
	if errors.Is(err, routine.ErrEnough) {
		err = nil
	}
	return max(p.count, sent), err
}

// portalRows reads whichever source a portal has at the moment, which the end of a transaction replaces.
type portalRows Portal

func (p *portalRows) next() (types.Row, error) { return p.rows.next() }
func (p *portalRows) close()                   {}

func (n *nested) EndTransaction(commit, chain bool) (err error) {
	s := (*Session)(n)
	if s.txn.isBlock || s.batchIsOneBlock || s.atomic > 0 {
		return pgerr.New(pgerr.InvalidTransactionTermination, "invalid transaction termination")
	}
	for _, p := range s.loops {
		if p.rows, err = s.detach(p.rows); err != nil {
			return err
		}
	}
	for _, e := range s.executions { // a CALL has read its arguments, and needs its snapshot no more
		if e.plan.statement.Command == "CALL" && !e.borrowsView {
			e.context.View.Close()
			e.borrowsView = true
		}
	}
	ended, started := s.txn, s.statementStart
	if commit {
		err = s.commit()
	} else {
		s.rollback()
	}
	if s.begin(); chain {
		s.txn.readOnly = ended.readOnly
		s.txn.setIsolation(ended.isolation)
	}
	s.statementStart = started
	return err
}

// start runs a query in p as far as its first row. One that writes runs to its end.
func (n *nested) start(q *routine.Query, paramTypes []*types.Type, p *Portal) error {
	s := (*Session)(n)
	prepared, _ := q.Plan.(*Prepared)
	if prepared == nil || !slices.Equal(prepared.Params, paramTypes) {
		prepared = &Prepared{node: q.Node, Params: slices.Clone(paramTypes), variables: q.Variables}
		q.Plan = prepared
	}
	if p.prepared = prepared; !binder.CanBind(q.Node) {
		return n.startCommand(q, p)
	}
	cached, err := s.lockAndPlan(prepared.cached, prepared.Params, func(env binder.Env) (*plan.Statement, error) {
		if q.Enforces {
			env.Path.User = catalog.Superuser // a constraint holds whatever the writer may read
		}
		if env.Variables = q.Variables; q.Bind != nil {
			return q.Bind(env)
		}
		return binder.Bind(env, q.Node)
	})
	if err != nil {
		return err
	}
	if cached.statement.Writes && s.mayNotWrite {
		return errNotVolatile(q.Node)
	}
	prepared.cached, q.Results = cached, cached.statement.Results
	e, err := s.executeAs(cached, p.params, q.Enforces)
	if err != nil {
		return err
	}
	if p.rows = e; cached.statement.Changes {
		p.rows, p.count, err = s.finish(e)
	}
	return err
}

func (n *nested) startCommand(q *routine.Query, p *Portal) error {
	s := (*Session)(n)
	switch q.Node.Node.(type) {
	case *pg.Node_TransactionStmt:
		return pgerr.Unsupported("this kind of transaction control within a function or DO")
	case *pg.Node_CopyStmt, *pg.Node_DiscardStmt:
		return pgerr.Unsupported("%s within a function or DO", binder.NodeName(q.Node))
	case *pg.Node_FetchStmt, *pg.Node_ClosePortalStmt:
		if err := s.checkIdle(q.Node.GetFetchStmt().GetPortalname() + q.Node.GetClosePortalStmt().GetPortalname()); err != nil {
			return err
		}
	default:
		if s.mayNotWrite {
			return errNotVolatile(q.Node)
		}
	}
	p.Results = s.commandResults(q.Node)
	q.Results = p.Results
	return s.runCommand(p)
}

func errNotVolatile(statement *pg.Node) error {
	return pgerr.New(pgerr.FeatureNotSupported, "%s is not allowed in a non-volatile function", binder.NodeName(statement))
}

// A compiled is the body of one version of a function.
type compiled struct {
	def  *catalog.Function
	body routine.Body
}

// withinFunction calls run with a function's body, as the role that the function runs as.
func (s *Session) withinFunction(f *catalog.Function, run func(routine.Body) error) error {
	if isBlock := f.ID == 0; !f.Procedure && !isBlock || f.SecurityDefiner || len(f.Settings) > 0 {
		s.atomic++
		defer func() { s.atomic-- }()
	}
	if f.SecurityDefiner {
		return s.ActAs(f, func() error { return s.withinBody(f, run) })
	}
	return s.withinBody(f, run)
}

// withinBody calls run with a function's body, under the function's own settings.
func (s *Session) withinBody(f *catalog.Function, run func(routine.Body) error) (err error) {
	c := s.routines[f.ID]
	if c.def != f {
		if c.body, err = ddl.Compile(f); err != nil {
			return err
		}
		if c.def = f; f.ID != 0 {
			s.routines[f.ID] = c
		}
	}
	outer, firing := s.mayNotWrite, s.firing
	s.depth, s.mayNotWrite, s.firing = s.depth+1, f.Volatility != catalog.Volatile, nil
	defer func() { s.depth, s.mayNotWrite, s.firing = s.depth-1, outer, firing }()
	if s.depth > maxCallDepth {
		return pgerr.New(pgerr.StatementTooComplex, "stack depth limit exceeded").WithDetail("Functions may call each other %d deep.", maxCallDepth)
	}
	before := s.settings.current
	for _, setting := range f.Settings {
		if err := s.set(setting[0], &setting[1], true); err != nil {
			return err
		}
	}
	err = run(c.body)
	for _, setting := range f.Settings {
		value, _ := before.Get(setting[0]) // a custom one that was unknown stays, empty
		err = cmp.Or(err, s.set(setting[0], &value, true))
	}
	return err
}

func (s *services) Call(f *catalog.Function, site *builtin.Call, args types.Row) (results []types.Value, _ error) {
	if err := access.Require(s.Path().Rights(), catalog.MayExecute, f); err != nil {
		return nil, err
	}
	err := (*Session)(s).withinFunction(f, func(body routine.Body) (err error) {
		results, err = (*nested)(s).callConforming(f, body, site, args)
		return err
	})
	return results, err
}

func (s *services) TriggerDepth() int { return s.triggerDepth }

func (n *nested) Fire(call trigger.Call) (row types.Row, _ error) {
	f, ok := n.txn.Catalog().Object(call.Trigger.Function).(*catalog.Function)
	if !ok {
		return nil, pgerr.New(pgerr.UndefinedFunction, "the function of trigger \"%s\" has been dropped", call.Trigger.Name)
	}
	n.triggerDepth++
	defer func() { n.triggerDepth-- }()
	err := (*Session)(n).withinFunction(f, func(body routine.Body) (err error) {
		if call.Changes != nil {
			n.firing = new(call)
		}
		row, err = body.(*plpgsql.Program).Fire(n, call)
		return err
	})
	return row, err
}

// transitionTable returns the table whose changed rows the running trigger knows by a name, or nil.
func (s *Session) transitionTable(name string) *catalog.Table {
	if s.firing == nil || name != s.firing.Trigger.OldTable && name != s.firing.Trigger.NewTable {
		return nil
	}
	return s.txn.Catalog().Table(s.firing.Trigger.Parent)
}

func (s *services) TransitionRows(name string) (records []types.Value, _ error) {
	table := (*Session)(s).transitionTable(name)
	if table == nil {
		return nil, pgerr.New(pgerr.UndefinedTable, "relation \"%s\" does not exist", name)
	}
	rows, fields := s.firing.Changes.New, s.txn.Catalog().Type(uint32(table.ID)).Fields
	if name == s.firing.Trigger.OldTable {
		rows = s.firing.Changes.Old
	}
	for _, row := range rows {
		records = append(records, types.NewObject(&types.Tuple{Fields: fields, Values: row}))
	}
	return records, nil
}

func (s *services) Dropped() []builtin.Dropped { return s.dropped }

func (s *Session) fireEventTrigger(t *catalog.EventTrigger, tag string, dropped []builtin.Dropped) error {
	f, ok := s.txn.Catalog().Object(t.Function).(*catalog.Function)
	if !ok || (*nested)(s).IsReplica() { // an earlier trigger may have dropped it
		return nil
	}
	outer := s.dropped
	s.dropped = dropped
	defer func() { s.dropped = outer }()
	return s.withinFunction(f, func(body routine.Body) error { return body.(*plpgsql.Program).FireOnDrop((*nested)(s), tag) })
}

func (s *Session) do(n *pg.DoStmt) error {
	void := types.Void.Type
	block := &catalog.Function{
		Header: catalog.Header{Name: "inline_code_block"}, Language: catalog.PLpgSQL, Result: catalog.TypeOf(void, types.NoModifier), Volatility: catalog.Volatile,
	}
	for _, node := range n.Args {
		if option, value := node.GetDefElem(), parser.OptionText(node.GetDefElem()); option.Defname == "as" {
			block.Body = value
		} else if value != string(catalog.PLpgSQL) {
			return pgerr.Unsupported("DO in the language \"%s\"", value)
		}
	}
	_, err := (*services)(s).Call(block, &builtin.Call{ResultType: void}, nil)
	return err
}
