package binder

import (
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/sql/parser"
)

// plainJSON rewrites the SQL standard's JSON syntax as the calls that do the same.
// It returns nil if node is something else.
func plainJSON(node *pg.Node) *pg.Node {
	switch n := node.GetNode().(type) {
	case *pg.Node_JsonObjectConstructor:
		c := n.JsonObjectConstructor
		var args []*pg.Node
		for _, pair := range c.Exprs {
			args = append(args, jsonPair(pair.GetJsonKeyValue(), c.Unique)...)
		}
		return jsonResult(callNode("json_build_object", c.AbsentOnNull && len(args) > 0, args, c.Location), c.Output)
	case *pg.Node_JsonArrayConstructor:
		c := n.JsonArrayConstructor
		var args []*pg.Node
		for _, value := range c.Exprs {
			args = append(args, jsonValue(value.GetJsonValueExpr()))
		}
		return jsonResult(callNode("json_build_array", c.AbsentOnNull && len(args) > 0, args, c.Location), c.Output)
	case *pg.Node_JsonArrayQueryConstructor:
		c := n.JsonArrayQueryConstructor
		gather := must(parser.ParseExpr("(SELECT pg_catalog.json_agg_strict(item) FROM (SELECT) AS items (item))"))
		gather.GetSubLink().Subselect.GetSelectStmt().FromClause[0].GetRangeSubselect().Subquery = c.Query
		return jsonResult(gather, c.Output)
	case *pg.Node_JsonObjectAgg:
		a := n.JsonObjectAgg
		return jsonAggregate("json_object_agg", a.AbsentOnNull, jsonPair(a.Arg, a.Unique), a.Constructor)
	case *pg.Node_JsonArrayAgg:
		a := n.JsonArrayAgg
		return jsonAggregate("json_agg", a.AbsentOnNull, []*pg.Node{jsonValue(a.Arg)}, a.Constructor)
	case *pg.Node_JsonIsPredicate:
		p := n.JsonIsPredicate
		refuseUniqueKeys(p.UniqueKeys)
		kind := strings.Replace(strings.ToLower(strings.TrimPrefix(p.ItemType.String(), "JS_TYPE_")), "any", "value", 1)
		return callNode("is_json", false, []*pg.Node{castNode(p.Expr, typeNamed("text")), pg.MakeAConstStrNode(kind, -1)}, p.Location)
	}
	return nil
}

func refuseUniqueKeys(wanted bool) {
	if wanted {
		fail(pgerr.Unsupported("WITH UNIQUE KEYS"))
	}
}

func jsonPair(pair *pg.JsonKeyValue, unique bool) []*pg.Node {
	refuseUniqueKeys(unique)
	return []*pg.Node{pair.Key, jsonValue(pair.Value)}
}

func jsonValue(value *pg.JsonValueExpr) *pg.Node {
	if value.Format.GetFormatType() == pg.JsonFormatType_JS_FORMAT_JSON {
		return castNode(value.RawExpr, typeNamed("json"))
	}
	return value.RawExpr
}

func jsonAggregate(name string, strict bool, args []*pg.Node, n *pg.JsonAggConstructor) *pg.Node {
	node := callNode(name, strict, args, n.Location)
	call := node.GetFuncCall()
	call.AggFilter, call.AggOrder, call.Over = n.AggFilter, n.AggOrder, n.Over
	return jsonResult(node, n.Output)
}

func jsonResult(call *pg.Node, output *pg.JsonOutput) *pg.Node {
	if output == nil {
		return call
	}
	return castNode(call, output.TypeName)
}

// callNode calls a function, or the form of it that leaves NULLs out.
func callNode(name string, strict bool, args []*pg.Node, location int32) *pg.Node {
	if strict {
		name += "_strict"
	}
	return pg.MakeFuncCallNode([]*pg.Node{pg.MakeStrNode("pg_catalog"), pg.MakeStrNode(name)}, args, location)
}

func castNode(arg *pg.Node, to *pg.TypeName) *pg.Node {
	return &pg.Node{Node: &pg.Node_TypeCast{TypeCast: &pg.TypeCast{Arg: arg, TypeName: to, Location: -1}}}
}

func typeNamed(name string) *pg.TypeName {
	return &pg.TypeName{Names: []*pg.Node{pg.MakeStrNode(name)}, Location: -1}
}
