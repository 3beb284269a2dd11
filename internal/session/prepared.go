package session

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/internal/binder"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/plan"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/sql/parser"
)

// A Prepared is a statement whose parameters and results are known.
type Prepared struct {
	Params  []*types.Type
	Results []plan.Result // nil if it returns no rows

	node        *pg.Node // nil for the empty statement
	source      string   // the text that node's locations refer to
	cached      *cachedPlan
	isCursor    bool
	streamRows  int              // see plan.Statement
	variables   binder.Variables // those of the function that it is a part of
	addsSystems bool             // it is an INSERT into spatial_ref_sys
}

// Parse prepares a statement under a name. A parameter's type is inferred where its OID is 0 or missing.
func (s *Session) Parse(name, sql string, paramOIDs []uint32) error {
	s.markActive(sql)
	err := s.guard(sql, func() error {
		if name == "" {
			delete(s.statements, name)
		}
		statements, err := s.parse(sql)
		if err != nil {
			return err
		}
		if len(statements) > 1 {
			return pgerr.New(pgerr.SyntaxError, "cannot insert multiple commands into a prepared statement")
		}
		params := make([]*types.Type, len(paramOIDs))
		for i, oid := range paramOIDs {
			if oid == 0 || oid == types.Unknown.OID {
				continue
			}
			t, found := s.path().Declared(oid)
			if params[i] = t.DataType(); !found {
				return pgerr.Unsupported("the type with OID %d, of parameter $%d,", oid, i+1)
			}
		}
		return s.prepareAs(name, append(statements, parser.Statement{})[0], sql, params)
	})
	if err != nil { // otherwise it counts when it runs
		s.markDone(err)
	}
	return err
}

func (s *Session) prepareAs(name string, statement parser.Statement, source string, params []*types.Type) error {
	prepared, err := s.prepare(statement, binder.Env{Params: params, MoreParams: true})
	if err != nil {
		return err
	}
	if s.statements[name] != nil {
		return pgerr.New(pgerr.DuplicatePreparedStatement, "prepared statement \"%s\" already exists", name)
	}
	prepared.source, s.statements[name] = source, prepared
	return nil
}

// prepare works out a statement's parameters and results. Of given, only the fields about parameters count.
func (s *Session) prepare(statement parser.Statement, given binder.Env) (*Prepared, error) {
	if err := s.admit(statement.Node); err != nil {
		return nil, err
	}
	p := &Prepared{node: statement.Node, Params: given.Params}
	query := queryWithin(p.node)
	if insert := p.node.GetInsertStmt(); s.isSpatialRefSys(insert.GetRelation()) {
		query, p.addsSystems = insert.SelectStmt, true
	}
	if query != nil {
		env := s.binderEnv(given.Params)
		env.MoreParams, env.Variables = given.MoreParams, given.Variables
		bound, err := binder.Bind(env, query)
		if err != nil {
			return nil, err
		}
		if p.Params = bound.Params; query == p.node {
			p.Results, p.cached = bound.Results, &cachedPlan{statement: bound, basis: s.planBasis(env.Path)}
			return p, nil
		}
	}
	for i, t := range p.Params {
		if t == nil {
			p.Params[i] = types.Text.Type
		}
	}
	p.Results = s.commandResults(p.node)
	return p, nil
}

// queryWithin returns the part of a statement that is planned and may have parameters, or nil.
func queryWithin(node *pg.Node) *pg.Node {
	switch n := node.GetNode().(type) {
	case *pg.Node_ExplainStmt:
		return queryWithin(n.ExplainStmt.Query)
	case *pg.Node_DeclareCursorStmt:
		node = n.DeclareCursorStmt.Query
	case *pg.Node_CreateTableAsStmt:
		node = n.CreateTableAsStmt.Query
	}
	if !binder.CanBind(node) {
		return nil
	}
	return node
}

// Statement returns the statement that was prepared under a name.
func (s *Session) Statement(name string) (*Prepared, error) {
	if p := s.statements[name]; p != nil {
		return p, nil
	}
	if name == "" {
		return nil, pgerr.New(pgerr.InvalidSQLStatementName, "unnamed prepared statement does not exist")
	}
	return nil, pgerr.New(pgerr.InvalidSQLStatementName, "prepared statement \"%s\" does not exist", name)
}

// CloseStatement forgets a prepared statement, if there is one with that name.
func (s *Session) CloseStatement(name string) { delete(s.statements, name) }

func (s *Session) prepareStatement(n *pg.PrepareStmt, source string) error {
	params := make([]*types.Type, len(n.Argtypes))
	for i, name := range n.Argtypes {
		t, err := binder.ResolveType(s.binderEnv(nil), name.GetTypeName())
		if err != nil {
			return err
		}
		if t.DataType() != types.Unknown.Type {
			params[i] = t.DataType()
		}
	}
	return s.prepareAs(n.Name, parser.Statement{Node: n.Query}, source, params)
}

// executeStatement returns the statement that EXECUTE names, and the values of its arguments.
func (s *Session) executeStatement(n *pg.ExecuteStmt) (*Prepared, types.Row, error) {
	prepared, err := s.Statement(n.Name)
	if err != nil {
		return nil, nil, err
	}
	if len(n.Params) != len(prepared.Params) {
		return nil, nil, pgerr.New(pgerr.SyntaxError, "wrong number of parameters for prepared statement \"%s\"", n.Name).
			WithDetail("Expected %d parameters but got %d.", len(prepared.Params), len(n.Params))
	}
	values, err := s.evaluateArguments(n.Params, prepared.Params)
	return prepared, values, err
}

func (s *Session) deallocate(name string) (tag string, err error) {
	if name == "" {
		clear(s.statements)
		return "DEALLOCATE ALL", nil
	}
	_, err = s.Statement(name)
	s.CloseStatement(name)
	return "DEALLOCATE", err
}

func sameResults(a, b []plan.Result) bool {
	return slices.EqualFunc(a, b, func(a, b plan.Result) bool {
		return a.Name == b.Name && a.Type.OID == b.Type.OID && a.Modifier == b.Modifier
	})
}
