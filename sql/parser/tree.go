package parser

import (
	pg "github.com/pganalyze/pg_query_go/v5"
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
	var trees [2]*pg.Node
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
func operandsOf(expr proto.Message) []*pg.Node {
	switch n := expr.(type) {
	case *pg.A_Expr:
		if n.Kind == pg.A_Expr_Kind_AEXPR_SIMILAR { // the grammar has put the pattern in a call, which is not printed
			return append([]*pg.Node{n.Lexpr}, n.Rexpr.GetFuncCall().GetArgs()...)
		}
		return append([]*pg.Node{n.Lexpr, n.Rexpr}, n.Rexpr.GetList().GetItems()...)
	case *pg.BoolExpr:
		return n.Args
	case *pg.SubLink:
		return []*pg.Node{n.Testexpr}
	case interface{ GetArg() *pg.Node }:
		switch expr.(type) {
		case *pg.NullTest, *pg.BooleanTest, *pg.TypeCast, *pg.CollateClause, *pg.A_Indirection:
			return []*pg.Node{n.GetArg()}
		}
	}
	return nil
}

// wrapOperands turns each operand that may need parentheses into the argument of a call, and reports whether there was any.
func wrapOperands(tree *pg.Node, function string) bool {
	var operands []*pg.Node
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
		operand.Node = pg.MakeFuncCallNode([]*pg.Node{pg.MakeStrNode(function)}, []*pg.Node{{Node: operand.Node}}, -1).Node
	}
	return len(operands) > 0
}
