package session

import (
	"errors"
	"hash/maphash"
	"time"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/engine"
	"github.com/cgsql/cgsql/engine/cubegraph"
	"github.com/cgsql/cgsql/internal/access"
	"github.com/cgsql/cgsql/internal/binder"
	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/sql/exec"
	"github.com/cgsql/cgsql/sql/parser"
)

// lockedIndex returns an index as it is once its table has been locked. It shows the
// table's values, so the current role must be allowed to read the table.
func (s *services) lockedIndex(id catalog.ID) (*catalog.Index, error) {
	index, err := object[*catalog.Index](s, id, "an index")
	if err != nil {
		return nil, err
	}
	if path := s.Path(); !path.Rights().May(catalog.MaySelect, path.Table(index.Table)) {
		return nil, access.Denied(path.Table(index.Table))
	}
	if err := s.txn.LockTable(s.interrupt, index.Table, engine.AccessShare, engine.Block); err != nil {
		return nil, err
	}
	return object[*catalog.Index](s, id, "an index")
}

func (s *services) CheckIndex(id catalog.ID) error {
	index, err := s.lockedIndex(id)
	if err != nil {
		return err
	}
	return s.host.engine.CheckIndex(s.interrupt, index)
}

func (s *services) IndexInfo(id catalog.ID) (*catalog.Index, cubegraph.Info, error) {
	index, err := s.lockedIndex(id)
	if err != nil {
		return nil, cubegraph.Info{}, err
	}
	if index.Method != catalog.CubeGraph {
		return nil, cubegraph.Info{}, pgerr.New(pgerr.WrongObjectType, "\"%s\" is not a cubegraph index", index.Name)
	}
	return index, s.host.engine.IndexInfo(index), nil
}

func (s *services) IndexCubes(index *catalog.Index, layer int) []cubegraph.Cube {
	return s.host.engine.IndexCubes(index, layer)
}

func (s *services) MeasureRecall(sql string) (builtin.Recall, error) {
	recall, err := (*Session)(s).measureRecall(sql)
	if failure, ok := errors.AsType[*pgerr.Error](err); ok {
		failure.Offset = 0 // its place is in sql, and the client would look for it in the statement
	}
	return recall, err
}

func (s *Session) measureRecall(sql string) (r builtin.Recall, _ error) {
	if s.measuringRecall {
		return r, pgerr.Unsupported("a call of cubegraph_recall within another")
	}
	statements, err := parser.Parse(sql)
	if err != nil {
		return r, err
	}
	if len(statements) != 1 || statements[0].Node.GetSelectStmt() == nil || !binder.CanBind(statements[0].Node) {
		return r, pgerr.New(pgerr.InvalidParameterValue, "cubegraph_recall needs one SELECT statement")
	}
	query, given, readOnly := statements[0].Node, s.settings, s.txn.readOnly
	s.measuringRecall, s.txn.readOnly = true, true
	defer func() {
		s.measuringRecall, s.txn.readOnly = false, readOnly
		s.useSettings(given)
	}()
	// The snapshot that both runs share must come after the locks.
	if _, err := s.planOnce(query, nil); err != nil {
		return r, err
	}
	view := s.view()
	defer view.Close()

	if err := s.set("cubegraph.strategy", new(cubegraph.Exact.String()), true); err != nil {
		return r, err
	}
	exact, took, err := s.countRows(query, view)
	if r.ExactTime = took; err != nil {
		return r, err
	}
	s.useSettings(given)
	found, took, err := s.countRows(query, view)
	r.Time = took
	for row, count := range exact {
		r.Rows, r.Found = r.Rows+count, r.Found+min(count, found[row])
	}
	return r, err
}

var rowSeed = maphash.MakeSeed()

// countRows runs a query, and returns how often it gave each row, by the row's hash.
func (s *Session) countRows(query *pg.Node, view *engine.View) (counts map[uint64]int, took time.Duration, _ error) {
	cached, err := s.planOnce(query, nil)
	if err != nil {
		return nil, 0, err
	}
	if cached.statement.Writes {
		return nil, 0, pgerr.New(pgerr.ReadOnlySQLTransaction, "cubegraph_recall cannot run a query that changes or locks rows")
	}
	runner, list := exec.Compile(cached.statement), &rowList{}
	defer runner.Close()
	start := time.Now()
	err = each(&execution{s: s, plan: cached, runner: runner, context: s.execContext(nil, view)}, func(row types.Row) error { return s.keep(list, row) })
	took, counts = time.Since(start), map[uint64]int{}
	var text []byte
	for _, row := range list.rows {
		text = text[:0]
		for i, result := range cached.statement.Results {
			text = result.Type.AppendField(&s.format, text, row[i], false)
		}
		counts[maphash.Bytes(rowSeed, text)]++
	}
	return counts, took, err
}
