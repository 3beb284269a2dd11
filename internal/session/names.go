package session

import (
	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/internal/binder"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/sql/parser"
)

// names is a Session as the reg types see it: a types.Names.
type names Session

func (n *names) Lookup(reg *types.Type, text string) (uint32, error) {
	s := (*Session)(n)
	if reg == types.RegType.Type {
		return s.lookUpType(text)
	}
	parts, ok := parser.SplitIdentifiers(text, '.')
	if !ok || len(parts) == 0 || len(parts) > 3 {
		return 0, pgerr.New(pgerr.InvalidName, "invalid name syntax")
	}
	parts = append([]string{""}, parts...)
	schema, name, path := parts[len(parts)-2], parts[len(parts)-1], s.path()
	switch reg {
	case types.RegClass.Type:
		relation, err := path.Lookup(schema, name)
		if err != nil {
			return 0, err
		}
		return uint32(relation.Head().ID), nil
	case types.RegNamespace.Type:
		if found := path.Schema(path.DatabaseID, name); found != nil {
			return uint32(found.ID), nil
		}
		return 0, pgerr.New(pgerr.InvalidSchemaName, "schema \"%s\" does not exist", name)
	}
	return 0, pgerr.Unsupported("reading a %s by its name", reg)
}

func (s *Session) lookUpType(text string) (uint32, error) {
	cast, err := parser.ParseExpr("NULL::" + text)
	if err != nil || cast.GetTypeCast().GetArg().GetAConst() == nil {
		return 0, pgerr.New(pgerr.SyntaxError, "invalid type name \"%s\"", text)
	}
	t, _, err := binder.ResolveType(s.binderEnv(nil), cast.GetTypeCast().TypeName)
	if err != nil {
		pgerr.From(err).Offset = 0
		return 0, err
	}
	return t.OID, nil
}

func (n *names) Name(reg *types.Type, oid uint32) string {
	if t := (*Session)(n).path().Type(oid); reg == types.RegType.Type && t != nil {
		return t.SQLName
	}
	path := (*Session)(n).path()
	switch o := path.Object(catalog.ID(oid)).(type) {
	case *catalog.Schema:
		if reg == types.RegNamespace.Type {
			return parser.QuoteIdentifier(o.Name)
		}
	case *catalog.Table, *catalog.Index, *catalog.Sequence:
		if reg == types.RegClass.Type || reg == types.RegType.Type {
			return binder.RelationName(path, o)
		}
	}
	return ""
}
