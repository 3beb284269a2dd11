package binder

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/engine"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/plan"
)

var rowLockModes = map[pg.LockClauseStrength]engine.RowLockMode{
	pg.LockClauseStrength_LCS_FORKEYSHARE:    engine.ForKeyShare,
	pg.LockClauseStrength_LCS_FORSHARE:       engine.ForShare,
	pg.LockClauseStrength_LCS_FORNOKEYUPDATE: engine.ForNoKeyUpdate,
	pg.LockClauseStrength_LCS_FORUPDATE:      engine.ForUpdate,
}

var waitPolicies = map[pg.LockWaitPolicy]engine.Wait{
	pg.LockWaitPolicy_LockWaitBlock: engine.Block,
	pg.LockWaitPolicy_LockWaitSkip:  engine.SkipLocked,
	pg.LockWaitPolicy_LockWaitError: engine.NoWait,
}

func checkLockable(n *pg.SelectStmt, blk *block, grouped bool) {
	var with string
	switch {
	case len(n.DistinctClause) > 0:
		with = "DISTINCT clause"
	case grouped:
		with = "GROUP BY clause or aggregate functions"
	case len(blk.windows) > 0:
		with = "window functions"
	case len(blk.sets) > 0:
		with = "set-returning functions in the target list"
	default:
		return
	}
	fail(pgerr.New(pgerr.FeatureNotSupported, "FOR UPDATE is not allowed with %s", with))
}

// lock binds FOR UPDATE and its kin.
func (b *binder) lock(s *scope, input plan.Node, n *pg.SelectStmt, from fromItem) plan.Node {
	node := &plan.Lock{Input: input}
	for _, item := range n.LockingClause {
		clause := item.GetLockingClause()
		for _, src := range lockedSources(s, clause) {
			if src.nullable && len(src.locks) > 0 {
				fail(pgerr.New(pgerr.FeatureNotSupported, "FOR UPDATE cannot be applied to the nullable side of an outer join"))
			}
			for _, row := range src.locks {
				b.use(row.Table, engine.RowShare)
				b.lockers[row.First]()
				node.Rows = append(node.Rows, plan.RowLock{TableRow: row, Mode: rowLockModes[clause.Strength], Wait: waitPolicies[clause.WaitPolicy]})
			}
		}
	}
	if len(node.Rows) == 0 {
		return input
	}
	b.statement.Writes = true
	conditions := b.condition(s.plain("WHERE"), n.WhereClause, "WHERE").Conjuncts()
	for _, on := range from.conditions {
		conditions = append(conditions, on())
	}
	node.Recheck = plan.NewAnd(conditions...)
	return node
}

func lockedSources(s *scope, clause *pg.LockingClause) []*source {
	if len(clause.LockedRels) == 0 {
		return s.sources
	}
	var sources []*source
	for _, item := range clause.LockedRels {
		name := item.GetRangeVar()
		i := slices.IndexFunc(s.sources, func(src *source) bool { return src.name == name.Relname })
		if i < 0 {
			fail(pgerr.New(pgerr.UndefinedTable, "relation \"%s\" in FOR UPDATE clause not found in FROM clause", name.Relname).At(name.Location))
		}
		sources = append(sources, s.sources[i])
	}
	return sources
}

// lockableRows returns the tables of a subquery whose rows pass through it one by one.
func lockableRows(node plan.Node) (rows []plan.TableRow) {
	switch n := node.(type) {
	case *plan.Scan:
		return []plan.TableRow{n.TableRow}
	case *plan.With:
		return lockableRows(n.Input)
	case *plan.Filter, *plan.Project, *plan.Sort, *plan.Limit, *plan.Join:
		for _, input := range node.Parts().Inputs {
			rows = append(rows, lockableRows(*input)...)
		}
	}
	return rows
}
