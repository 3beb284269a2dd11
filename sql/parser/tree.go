package parser

import (
	pg_query "github.com/pganalyze/pg_query_go/v5"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
)

// Walk visits a part of a parse tree, and then the parts within it unless visit returns false.
func Walk(tree proto.Message, visit func(proto.Message) bool) {
	if !visit(tree) {
		return
	}
	tree.ProtoReflect().Range(func(field protoreflect.FieldDescriptor, value protoreflect.Value) bool {
		switch {
		case field.Message() == nil:
		case field.IsList():
			for i := range value.List().Len() {
				Walk(value.List().Get(i).Message().Interface(), visit)
			}
		default:
			Walk(value.Message().Interface(), visit)
		}
		return true
	})
}

// sameTree reports whether two texts are one statement, and differ at most in where its parts lie.
func sameTree(a, b string) bool {
	var trees [2]*pg_query.Node
	for i, text := range []string{a, b} {
		statements, err := Parse(text)
		if err != nil || len(statements) != 1 {
			return false
		}
		trees[i] = statements[0].Node
		Walk(trees[i], func(part proto.Message) bool {
			if location := part.ProtoReflect().Descriptor().Fields().ByName("location"); location != nil {
				part.ProtoReflect().Clear(location)
			}
			return true
		})
	}
	return proto.Equal(trees[0], trees[1])
}

// operandsOf returns the parts of an expression whose extent depends on the precedence of operators.
func operandsOf(expr proto.Message) []*pg_query.Node {
	switch n := expr.(type) {
	case *pg_query.A_Expr:
		if n.Kind == pg_query.A_Expr_Kind_AEXPR_SIMILAR { // the grammar has put the pattern in a call, which is not printed
			return append([]*pg_query.Node{n.Lexpr}, n.Rexpr.GetFuncCall().GetArgs()...)
		}
		return append([]*pg_query.Node{n.Lexpr, n.Rexpr}, n.Rexpr.GetList().GetItems()...)
	case *pg_query.BoolExpr:
		return n.Args
	case *pg_query.SubLink:
		return []*pg_query.Node{n.Testexpr}
	case interface{ GetArg() *pg_query.Node }:
		switch expr.(type) {
		case *pg_query.NullTest, *pg_query.BooleanTest, *pg_query.TypeCast, *pg_query.CollateClause, *pg_query.A_Indirection:
			return []*pg_query.Node{n.GetArg()}
		}
	}
	return nil
}

// wrapOperands turns each operand that may need parentheses into the argument of a call, and reports whether there was any.
func wrapOperands(tree *pg_query.Node, function string) bool {
	var operands []*pg_query.Node
	Walk(tree, func(part proto.Message) bool {
		for _, operand := range operandsOf(part) {
			isParam, isName := operand.GetParamRef() != nil, operand.GetColumnRef() != nil
			if operand.GetNode() != nil && operand.GetList() == nil && operand.GetAConst().GetSval() == nil && !isParam && !isName {
				operands = append(operands, operand)
			}
		}
		return true
	})
	for _, operand := range operands {
		operand.Node = pg_query.MakeFuncCallNode([]*pg_query.Node{pg_query.MakeStrNode(function)}, []*pg_query.Node{{Node: operand.Node}}, -1).Node
	}
	return len(operands) > 0
}
