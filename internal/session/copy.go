package session

import (
	"io"
	"slices"
	"sync"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/internal/access"
	"github.com/cgsql/cgsql/internal/binder"
	"github.com/cgsql/cgsql/internal/copydata"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/plan"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/sql/exec"
	"github.com/cgsql/cgsql/sql/parser"
)

func (s *Session) copy(n *pg.CopyStmt) (rows int64, _ error) {
	if n.Filename != "" && !s.path().Rights().Superuser {
		return 0, access.Refuse("permission denied to COPY with a file or program on the server").WithHint(`Use STDIN or STDOUT, as psql's \copy does.`)
	}
	if n.Filename != "" {
		return 0, pgerr.Unsupported("COPY with a file or program on the server").WithHint(`Use STDIN or STDOUT, as psql's \copy does.`)
	}
	switch {
	case isBackup(n):
		return 0, s.copyBackup(n)
	case !n.IsFrom:
		return s.copyTo(n)
	case s.isSpatialRefSys(n.Relation):
		return s.copyReferenceSystems(n)
	}
	return s.copyFrom(n)
}

func (s *Session) copyLayout(n *pg.CopyStmt, columns []copydata.Column) (*copydata.Layout, error) {
	layout, err := copydata.NewLayout(n.Options, columns, n.IsFrom)
	if err != nil {
		return nil, err
	}
	namesUTF8 := slices.ContainsFunc(n.Options, func(o *pg.Node) bool { return o.GetDefElem().GetDefname() == "encoding" })
	if charset := s.Charset(); charset != nil && (layout.Binary || namesUTF8) {
		return nil, pgerr.Unsupported("COPY in binary, or with ENCODING, in the client encoding %s", charset.Name)
	}
	return layout, nil
}

func (s *Session) copyFrom(n *pg.CopyStmt) (int64, error) {
	var given []catalog.Column
	cached, err := s.lockAndPlan(nil, nil, func(env binder.Env) (statement *plan.Statement, err error) {
		statement, given, err = binder.BindCopyFrom(env, n)
		return statement, err
	})
	if err != nil {
		return 0, err
	}
	columns := make([]copydata.Column, len(given))
	for i, c := range given {
		columns[i] = copydata.Column{Name: c.Name, Type: c.DataType(), Modifier: c.Modifier, Default: s.defaultOf(c)}
	}
	layout, err := s.copyLayout(n, columns)
	if err != nil {
		return 0, err
	}
	e, err := s.execute(cached, nil)
	if err != nil {
		return 0, err
	}
	defer e.close()
	data, err := s.client.CopyIn(layout.Binary, len(columns))
	if err != nil {
		return 0, err
	}
	reader := copydata.NewReader(layout, &s.format, data)
	e.context.Copy = reader.Read
	_, changed, err := s.finish(e)
	if err != nil {
		failure := pgerr.From(err)
		failure.Where = "COPY " + n.Relation.Relname + ", " + reader.Position()
		return 0, failure
	}
	if reader.Skipped > 0 {
		s.notice("NOTICE", pgerr.New(pgerr.SuccessfulCompletion, "%d rows were skipped due to data type incompatibility", reader.Skipped))
	}
	_, err = io.Copy(io.Discard, data) // what follows the end marker
	return changed, err
}

// defaultOf returns what computes a column's default. Few COPYs ask for it, so it is compiled when one does.
func (s *Session) defaultOf(c catalog.Column) func() (types.Value, error) {
	compile := sync.OnceValues(func() (func(types.Row) (types.Row, error), error) {
		if c.Default == "" {
			return nil, pgerr.New(pgerr.BadCopyFileFormat, "unexpected default marker in COPY data").WithDetail("Column \"%s\" has no default value.", c.Name)
		}
		node, err := parser.ParseExpr(c.Default)
		if err != nil {
			return nil, err
		}
		statement, err := binder.BindScalars(s.binderEnv(nil), nil, binder.Scalar{Node: node, Into: &c})
		if err != nil {
			return nil, err
		}
		return exec.RowFunc(new(s.env()), statement), nil
	})
	return func() (types.Value, error) {
		compute, err := compile()
		if err != nil {
			return types.Null, err
		}
		values, err := compute(nil)
		return values[0], err
	}
}

func (s *Session) copyTo(n *pg.CopyStmt) (rows int64, _ error) {
	query := n.Query
	if query == nil {
		query = selectColumns(n.Relation, n.Attlist)
	}
	if !binder.CanBind(query) {
		return 0, pgerr.Unsupported("COPY of this kind of statement")
	}
	cached, err := s.planOnce(query, nil)
	if err != nil {
		return 0, err
	}
	if cached.statement.Results == nil {
		return 0, pgerr.New(pgerr.FeatureNotSupported, "COPY query must have a RETURNING clause")
	}
	var columns []copydata.Column
	for _, result := range cached.statement.Results {
		columns = append(columns, copydata.Column{Name: result.Name, Type: result.Type})
	}
	layout, err := s.copyLayout(n, columns)
	if err != nil {
		return 0, err
	}
	e, err := s.execute(cached, nil)
	if err != nil {
		return 0, err
	}
	defer e.close()
	return s.writeCopy(layout, e)
}

func (s *Session) writeCopy(layout *copydata.Layout, source rowSource) (rows int64, _ error) {
	out := s.client.CopyOut(layout.Binary, len(layout.Columns))
	writer, err := copydata.NewWriter(layout, &s.format, out)
	if err != nil {
		return 0, err
	}
	if err := each(source, func(row types.Row) error { rows++; return writer.Write(row) }); err != nil {
		return 0, err
	}
	if err := writer.Close(); err != nil {
		return 0, err
	}
	return rows, out.Close()
}

// selectColumns returns the query for some columns of a table, or for all if none are named.
func selectColumns(table *pg.RangeVar, names []*pg.Node) *pg.Node {
	if len(names) == 0 {
		names = []*pg.Node{pg.MakeAStarNode()}
	}
	query := &pg.SelectStmt{Op: pg.SetOperation_SETOP_NONE, FromClause: []*pg.Node{{Node: &pg.Node_RangeVar{RangeVar: table}}}}
	for _, name := range names {
		query.TargetList = append(query.TargetList, pg.MakeResTargetNodeWithVal(pg.MakeColumnRefNode([]*pg.Node{name}, -1), -1))
	}
	return &pg.Node{Node: &pg.Node_SelectStmt{SelectStmt: query}}
}
