package session

import (
	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/engine"
	"github.com/cgsql/cgsql/internal/binder"
	"github.com/cgsql/cgsql/internal/ddl"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/plan"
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
		p.command, err = "PREPARE", s.prepareStatement(n.PrepareStmt)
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
	case *pg.Node_DiscardStmt:
		p.command, err = s.discard(n.DiscardStmt.Target)
	case *pg.Node_LockStmt:
		p.command, err = "LOCK TABLE", s.lockTables(n.LockStmt)
	default:
		p.command, err = ddl.Run(s.ddlContext(p), p.prepared.node)
	}
	return err
}

func (s *Session) runExecute(p *Portal, n *pg.ExecuteStmt) error {
	prepared, params, err := s.executeStatement(n)
	if err != nil {
		return err
	}
	if !isPlanned(prepared.node) {
		return pgerr.Unsupported("EXECUTE of a statement that is not a query or a write")
	}
	return s.startPlan(p, prepared, params)
}

func (s *Session) discard(target pg.DiscardMode) (tag string, _ error) {
	switch target {
	case pg.DiscardMode_DISCARD_PLANS: // a plan is checked each time that it runs
		return "DISCARD PLANS", nil
	case pg.DiscardMode_DISCARD_TEMP:
		return "DISCARD TEMP", nil
	case pg.DiscardMode_DISCARD_SEQUENCES:
		clear(s.sequenceValues)
		return "DISCARD SEQUENCES", nil
	}
	if s.inBlock() {
		return "", pgerr.New(pgerr.ActiveSQLTransaction, "DISCARD ALL cannot run inside a transaction block")
	}
	s.closePortals(func(*Portal) bool { return true })
	s.resetAll()
	clear(s.statements)
	clear(s.sequenceValues)
	return "DISCARD ALL", nil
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
		// The grammar numbers the modes from 1, in the engine's order.
		if _, err := s.ddlContext(nil).LockTable(relation.GetRangeVar(), engine.LockMode(n.Mode-1), wait); err != nil {
			return err
		}
	}
	return nil
}

// ddlContext returns what a schema change needs of the session. Its queries take p's parameters.
func (s *Session) ddlContext(p *Portal) *ddl.Context {
	return &ddl.Context{
		Env: s.env(), Engine: s.host.engine, Txn: s.txn.Txn, Stats: s.host.stats,
		InBlock: s.inBlock() || s.txn.hasRead, ReadOnly: s.txn.readOnly,
		Binder:     func() binder.Env { return s.binderEnv(p.paramTypes()) },
		SessionsIn: s.host.sessionsIn,
		InUse:      s.isReading,
		Write: func(statement *pg.Node) (int64, error) {
			cached, err := s.planOnce(statement, p.paramTypes())
			if err != nil {
				return 0, err
			}
			e, err := s.execute(cached, p.params)
			if err != nil {
				return 0, err
			}
			_, changed, err := s.finish(e)
			return changed, err
		},
	}
}

// isReading reports whether an open portal of this session reads a table.
func (s *Session) isReading(table catalog.ID) bool {
	for _, p := range s.portals {
		source := p.rows
		if p.cursor != nil {
			source = p.cursor.source
		}
		if e, ok := source.(*execution); ok && e.runner != nil {
			for _, use := range e.plan.statement.Uses {
				if use.Table.ID == table {
					return true
				}
			}
		}
	}
	return false
}
