package session

import (
	"maps"
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/internal/binder"
	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/deparse"
	"github.com/cgsql/cgsql/internal/pgcatalog"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/routine"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/sql/parser"
)

// names is a Session as the reg types see it: a types.Names.
type names Session

func (n *names) Lookup(reg *types.Type, text string) (uint32, error) {
	s := (*Session)(n)
	switch reg {
	case types.RegType.Type:
		t, err := (*services)(s).NamedType(text)
		return t.OID(), err
	case types.RegProcedure.Type:
		return s.lookUpSignature(text)
	}
	id, err := pgcatalog.Lookup(s.path(), reg, text)
	return uint32(id), err
}

func (s *services) NamedType(text string) (catalog.Type, error) {
	cast, err := parser.ParseExpr("NULL::" + text)
	if err != nil || cast.GetTypeCast().GetArg().GetAConst() == nil {
		return catalog.Type{}, pgerr.New(pgerr.SyntaxError, "invalid type name \"%s\"", text)
	}
	t, err := binder.ResolveType((*Session)(s).binderEnv(nil), cast.GetTypeCast().TypeName)
	if err != nil {
		return t, routine.Unplaced(err)
	}
	return t, nil
}

func (s *Session) lookUpSignature(text string) (uint32, error) {
	statements, err := parser.Parse("DROP FUNCTION " + text)
	if err != nil || len(statements) != 1 || statements[0].Node.GetDropStmt().Objects[0].GetObjectWithArgs().ArgsUnspecified {
		return 0, pgerr.New(pgerr.InvalidTextRepresentation, "expected a name and a list of types in parentheses")
	}
	signature := statements[0].Node.GetDropStmt().Objects[0].GetObjectWithArgs()
	var inputs []uint32
	for _, arg := range signature.Objargs {
		t, err := binder.ResolveType(s.binderEnv(nil), arg.GetTypeName())
		if err != nil {
			return 0, routine.Unplaced(err)
		}
		inputs = append(inputs, t.OID())
	}
	name := append([]string{""}, binder.Names(signature.Objname)...)
	if id := pgcatalog.LookupSignature(s.path(), name[len(name)-2], name[len(name)-1], inputs); id != 0 {
		return uint32(id), nil
	}
	return 0, pgerr.New(pgerr.UndefinedFunction, "function \"%s\" does not exist", text)
}

func (n *names) Name(reg *types.Type, oid uint32) string {
	return pgcatalog.Name((*Session)(n).path(), reg, catalog.ID(oid))
}

// storedEnv is binderEnv for describing stored SQL, which anyone may read.
func (s *Session) storedEnv() binder.Env {
	env := s.binderEnv(nil)
	env.Path.Trusted = true
	return env
}

func (s *services) ShowExpr(stored string, table *catalog.Table, into *catalog.Column, pretty bool) string {
	return deparse.Expr((*Session)(s).storedEnv(), stored, table, into, pretty)
}

func (s *services) ShowQuery(view *catalog.Table, pretty bool) string {
	return deparse.Query((*Session)(s).storedEnv(), view, pretty)
}

func (s *services) ShowCondition(trigger *catalog.Trigger, pretty bool) string {
	return deparse.Condition((*Session)(s).binderEnv(nil), trigger, pretty)
}

func (s *services) IsUpdatable(view *catalog.Table) bool {
	target := &pg.RangeVar{Schemaname: s.Path().SchemaOf(view).Name, Relname: view.Name, Inh: true}
	env := (*Session)(s).storedEnv()
	for t := range env.Path.Triggers(view.ID) { // the question is whether it can do without them
		env.Path.Snapshot = env.Path.Without(t.ID)
	}
	_, err := binder.Bind(env, &pg.Node{Node: &pg.Node_DeleteStmt{DeleteStmt: &pg.DeleteStmt{Relation: target}}})
	return err == nil
}

func (s *services) RowCount(table *catalog.Table) int64 { return s.host.engine.RowCount(table) }

func (s *services) PreparedStatements() (list []builtin.Prepared) {
	for _, name := range slices.Sorted(maps.Keys(s.statements)) {
		if name == "" {
			continue
		}
		p := s.statements[name]
		described := builtin.Prepared{Name: name, Text: p.source, Params: p.Params}
		for _, result := range p.Results {
			described.Results = append(described.Results, result.Type)
		}
		statements, _ := parser.Parse(p.source) // it has been parsed before
		described.FromSQL = slices.ContainsFunc(statements, func(s parser.Statement) bool { return s.Node.GetPrepareStmt().GetName() == name })
		list = append(list, described)
	}
	return list
}

func (s *services) Cursors() (list []builtin.Cursor) {
	for _, name := range slices.Sorted(maps.Keys(s.portals)) {
		if cursor := s.portals[name].declared; cursor.Name != "" {
			list = append(list, cursor)
		}
	}
	return list
}

func (s *services) CatalogMemo() *any { return &s.catalogMemo }
