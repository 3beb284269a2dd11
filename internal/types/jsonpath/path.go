// Package jsonpath is the SQL/JSON path language: accessors, filters,
// comparisons, arithmetic and the item methods, in lax and strict mode. Of dates
// and times it has only .datetime() without a template.
//
// parse.go builds the tree of path.go, and evaluate.go and predicate.go run it.
package jsonpath

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/cgsql/cgsql/internal/types/jsonb"
	"github.com/cgsql/cgsql/internal/types/pattern"
)

// A Path is a parsed path. It is read-only.
type Path struct {
	strict bool
	root   *node
	size   int
}

// An op is a kind of node. Operators are their own text.
type op string

const (
	// Starting points.
	opRoot, opCurrent, opLast op = "$", "@", "last"
	opLiteral, opVariable     op = "literal", "variable"

	// Accessors, which apply to each item of left.
	opKey, opAnyKey, opDescend op = ".", ".*", ".**"
	opIndex, opAnyIndex        op = "[]", "[*]"
	opFilter, opMethod         op = "?", "()"

	// Conditions, other than the comparisons.
	opAnd, opOr, opNot        op = "&&", "||", "!"
	opExists, opUnknown       op = "exists", "is unknown"
	opStartsWith, opLikeRegex op = "starts with", "like_regex"
)

type node struct {
	op          op
	left, right *node       // a sign has only a right
	name        string      // of a key, variable or method; a pattern's flags
	value       jsonb.Value // of a literal
	ranges      [][2]*node  // of an index; the second is nil for a single one
	levels      [2]int      // that .** visits
	regexp      *pattern.Regexp
}

// How tightly nodes bind.
const (
	bindsAsOr = iota
	bindsAsAnd
	bindsAsComparison
	bindsAsSum
	bindsAsProduct
	bindsAsSign
	bindsAsAccessor
)

var binaryOps = map[op]int{
	opOr: bindsAsOr, opAnd: bindsAsAnd,
	"==": bindsAsComparison, "!=": bindsAsComparison, "<": bindsAsComparison, "<=": bindsAsComparison,
	">": bindsAsComparison, ">=": bindsAsComparison, opStartsWith: bindsAsComparison, opLikeRegex: bindsAsComparison,
	"+": bindsAsSum, "-": bindsAsSum, "*": bindsAsProduct, "/": bindsAsProduct, "%": bindsAsProduct,
}

func (n *node) binding() int {
	switch binding, ok := binaryOps[n.op]; {
	case !ok:
		return bindsAsAccessor
	case n.left == nil:
		return bindsAsSign
	default:
		return binding
	}
}

func (n *node) isCondition() bool {
	return n.binding() <= bindsAsComparison || n.op == opNot || n.op == opExists || n.op == opUnknown
}

// Size estimates the bytes that p keeps alive.
func (p *Path) Size() int { return p.size }

// String returns the path in PostgreSQL's normal form.
func (p *Path) String() string {
	if p.strict {
		return "strict " + p.root.within(bindsAsSign)
	}
	return p.root.within(bindsAsSign)
}

func quote(s string) string { return string(jsonb.AppendQuoted(nil, s)) }

// within returns n's text, in parentheses unless it binds tighter than its context.
func (n *node) within(context int) string {
	if n.binding() <= context {
		return "(" + n.String() + ")"
	}
	return n.String()
}

func (n *node) String() string {
	switch n.op {
	case opRoot, opCurrent, opLast:
		return string(n.op)
	case opLiteral:
		return n.value.String()
	case opVariable:
		return "$" + quote(n.name)
	case opNot:
		return "!(" + n.left.String() + ")"
	case opExists:
		return "exists (" + n.left.String() + ")"
	case opUnknown:
		return "(" + n.left.String() + ") is unknown"
	}
	switch binding := n.binding(); {
	case binding == bindsAsAccessor && n.left.op == opLiteral && n.left.value.Kind() == jsonb.Number:
		return "(" + n.left.String() + ")" + n.accessorText()
	case binding == bindsAsAccessor:
		return n.left.within(bindsAsSign) + n.accessorText()
	case binding == bindsAsSign:
		return string(n.op) + n.right.within(binding)
	case n.name != "":
		return fmt.Sprintf("%s %s %s flag %s", n.left.within(binding), n.op, n.right, quote(n.name))
	default:
		return n.left.within(binding) + " " + string(n.op) + " " + n.right.within(binding)
	}
}

func (n *node) accessorText() string {
	switch n.op {
	case opKey:
		return "." + quote(n.name)
	case opMethod:
		return "." + n.name + "()"
	case opFilter:
		return "?(" + n.right.String() + ")"
	case opIndex:
		parts := make([]string, len(n.ranges))
		for i, r := range n.ranges {
			if parts[i] = r[0].String(); r[1] != nil {
				parts[i] += " to " + r[1].String()
			}
		}
		return "[" + strings.Join(parts, ",") + "]"
	}
	switch from, to := n.levels[0], n.levels[1]; {
	case n.op != opDescend || from == 0 && to == lastLevel:
		return string(n.op)
	case from == to:
		return ".**{" + levelText(from) + "}"
	default:
		return ".**{" + levelText(from) + " to " + levelText(to) + "}"
	}
}

const lastLevel = math.MaxInt32

func levelText(level int) string {
	if level == lastLevel {
		return "last"
	}
	return strconv.Itoa(level)
}
