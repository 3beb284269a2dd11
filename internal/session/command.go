package session

import (
	"cmp"
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/engine"
	"github.com/cgsql/cgsql/internal/binder"
	"github.com/cgsql/cgsql/internal/ddl"
	"github.com/cgsql/cgsql/internal/pgcatalog"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/plan"
	"github.com/cgsql/cgsql/internal/routine"
)

// commandResults describes the rows of a statement that is not planned, or returns nil if it has none.
func (s *Session) commandResults(node *pg.Node) []plan.Result {
	switch n := node.GetNode().(type) {
	case *pg.Node_VariableShowStmt:
		return showResults(n.VariableShowStmt.Name)
	case *pg.Node_ExplainStmt:
		return explainResults(n.ExplainStmt)
	case *pg.Node_ExecuteStmt:
		if prepared := s.statements[n.ExecuteStmt.Name]; prepared != nil {
			return prepared.Results
		}
	case *pg.Node_FetchStmt:
		if p := s.portals[n.FetchStmt.Portalname]; p != nil && !n.FetchStmt.Ismove {
			return p.Results
		}
	}
	return nil
}

// runCommand runs a statement that is not planned, and leaves its tag and rows in p.
func (s *Session) runCommand(p *Portal) (err error) {
	if !sameResults(p.Results, s.commandResults(p.prepared.node)) {
		return pgerr.New(pgerr.ObjectNotInPrerequisiteState, "the columns that the statement returns have changed since it was bound")
	}
	switch n := p.prepared.node.Node.(type) {
	case *pg.Node_TransactionStmt:
		p.command, err = s.transactionStatement(n.TransactionStmt)
	case *pg.Node_VariableSetStmt:
		p.command, err = s.setStatement(n.VariableSetStmt)
	case *pg.Node_VariableShowStmt:
		p.command = "SHOW"
		p.rows, err = s.show(n.VariableShowStmt.Name)
	case *pg.Node_ExplainStmt:
		p.command = "EXPLAIN"
		p.rows, err = s.explain(n.ExplainStmt, p)
	case *pg.Node_PrepareStmt:
		p.command, err = "PREPARE", s.prepareStatement(n.PrepareStmt, p.prepared.source)
	case *pg.Node_ExecuteStmt:
		return s.runExecute(p, n.ExecuteStmt)
	case *pg.Node_DeallocateStmt:
		p.command, err = s.deallocate(n.DeallocateStmt.Name)
	case *pg.Node_DeclareCursorStmt:
		p.command, err = "DECLARE CURSOR", s.declare(n.DeclareCursorStmt, p)
	case *pg.Node_FetchStmt:
		return s.fetch(p, n.FetchStmt)
	case *pg.Node_ClosePortalStmt:
		p.command, err = s.closeCursor(n.ClosePortalStmt.Portalname)
	case *pg.Node_CopyStmt:
		p.command, p.showCount = "COPY", true
		p.count, err = s.copy(n.CopyStmt)
	case *pg.Node_InsertStmt:
		p.command, p.showCount = "INSERT", true
		p.count, err = s.insertReferenceSystems(n.InsertStmt, p)
	case *pg.Node_DiscardStmt:
		p.command, err = s.discard(n.DiscardStmt.Target)
	case *pg.Node_LockStmt:
		p.command, err = "LOCK TABLE", s.lockTables(n.LockStmt)
	case *pg.Node_ConstraintsSetStmt:
		p.command, err = "SET CONSTRAINTS", s.setConstraints(n.ConstraintsSetStmt)
	case *pg.Node_DoStmt:
		p.command, err = "DO", s.do(n.DoStmt)
	case *pg.Node_ListenStmt:
		p.command, err = "LISTEN", s.signal(signal{listen, n.ListenStmt.Conditionname, ""})
	case *pg.Node_UnlistenStmt:
		p.command, err = "UNLISTEN", s.signal(signal{unlisten, n.UnlistenStmt.Conditionname, ""})
	case *pg.Node_NotifyStmt:
		p.command, err = "NOTIFY", (*services)(s).Notify(n.NotifyStmt.Conditionname, n.NotifyStmt.Payload)
	default:
		s.ranDDL = true
		p.command, err = ddl.Run(s.ddlContext(p), p.prepared.node)
	}
	return err
}

func (s *Session) runExecute(p *Portal, n *pg.ExecuteStmt) error {
	prepared, params, err := s.executeStatement(n)
	if err != nil {
		return err
	}
	if !binder.CanBind(prepared.node) {
		return pgerr.Unsupported("EXECUTE of a statement that is not a query or a write")
	}
	return s.startPlan(p, prepared, params)
}

func (s *Session) discard(target pg.DiscardMode) (tag string, _ error) {
	switch target {
	case pg.DiscardMode_DISCARD_PLANS: // a plan is checked each time that it runs
		return "DISCARD PLANS", nil
	case pg.DiscardMode_DISCARD_TEMP:
		return "DISCARD TEMP", s.ddlContext(&Portal{}).DropTempSchema()
	case pg.DiscardMode_DISCARD_SEQUENCES:
		clear(s.sequenceValues)
		return "DISCARD SEQUENCES", nil
	}
	if s.inBlock() {
		return "", pgerr.New(pgerr.ActiveSQLTransaction, "DISCARD ALL cannot run inside a transaction block")
	}
	s.closePortals(func(*Portal) bool { return true })
	s.useSettings(settingsState{s.settings.current.WithRolesOf(s.initial), s.settings.lasting})
	s.resetAll()
	clear(s.statements)
	clear(s.sequenceValues)
	s.advisory.UnlockAll()
	return "DISCARD ALL", cmp.Or(s.signal(signal{kind: unlisten}), s.ddlContext(&Portal{}).DropTempSchema())
}

func (s *Session) lockTables(n *pg.LockStmt) error {
	if !s.inBlock() {
		return errNeedsBlock("LOCK TABLE")
	}
	wait := engine.Block
	if n.Nowait {
		wait = engine.NoWait
	}
	for _, relation := range n.Relations {
		if name := relation.GetRangeVar(); pgcatalog.Find(s.path(), name.Schemaname, name.Relname) != nil {
			continue // a virtual table is read from a snapshot
		}
		// The grammar numbers the modes from 1, in the engine's order.
		if err := s.ddlContext(&Portal{}).Lock(relation.GetRangeVar(), engine.LockMode(n.Mode-1), wait); err != nil {
			return err
		}
	}
	return nil
}

// ddlContext returns what a schema change needs of the session. Its queries take p's parameters, if it has any.
func (s *Session) ddlContext(p *Portal) *ddl.Context {
	c := &ddl.Context{
		Env: s.env(), Engine: s.host.engine, Txn: s.txn.Txn, Stats: s.host.stats, Host: (*nested)(s), ActAs: s.ActAs, Fire: s.fireEventTrigger, Subscriber: s.host.subscriber,
		InBlock: s.inBlock() || s.txn.hasRead, ReadOnly: s.txn.readOnly, SessionsIn: s.host.sessionsIn, InUse: s.isReading, ShowBuild: s.showBuild,
	}
	if p.prepared != nil {
		c.Params, c.Variables = routine.Params{Types: p.prepared.Params, Values: p.params}, p.prepared.variables
	}
	return c
}

// isReading reports whether a cursor, a running statement or a deferred trigger of this session uses a table.
func (s *Session) isReading(table catalog.ID) bool {
	return s.events.Awaits(table) || slices.ContainsFunc(s.executions, func(e *execution) bool {
		return slices.ContainsFunc(e.plan.statement.Uses, func(use plan.Use) bool { return use.Table.ID == table })
	})
}
