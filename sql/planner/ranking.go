package planner

import (
	"math"
	"slices"
	"strings"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/internal/plan"
	"github.com/cgsql/cgsql/internal/types"
)

// A ranking is a sort whose first key orders rows from near to far.
type ranking struct {
	distance *plan.Expr // the call within the key
	metric   catalog.Metric
	negated  bool // the call returns minus the distance
}

var distances = map[string]ranking{
	"l2_distance":                   {metric: catalog.L2},
	"cosine_distance":               {metric: catalog.Cosine},
	"l1_distance":                   {metric: catalog.L1},
	"vector_negative_inner_product": {metric: catalog.InnerProduct},
	"inner_product":                 {metric: catalog.InnerProduct, negated: true},
}

// rankingOf looks through the monotonic functions around the distance in a sort's first key.
func rankingOf(sort *plan.Sort) (ranking, bool) {
	e, descending := sort.Keys[0].Expr, sort.Keys[0].Descending
	for e != nil {
		if e.Op == plan.Column {
			e = definitionOf(e.Col, sort.Input)
			continue
		}
		if r, ok := distances[e.Builtin()]; ok {
			r.distance = e
			return r, descending == r.negated
		}
		var falls bool
		e, falls = monotonicIn(e)
		descending = descending != falls
	}
	return ranking{}, false
}

// definitionOf returns the expression that a projection below n gives a column, or nil.
func definitionOf(c plan.Col, n plan.Node) (definition *plan.Expr) {
	plan.Walk(n, func(n plan.Node) {
		if project, ok := n.(*plan.Project); ok && slices.Contains(project.Cols, c) {
			definition = project.Exprs[slices.Index(project.Cols, c)]
		}
	})
	return definition
}

// monotonicIn returns the one argument that e depends on if e only rises, or only falls, with it.
func monotonicIn(e *plan.Expr) (arg *plan.Expr, falls bool) {
	if e.Op == plan.Fit || e.Op == plan.Relabel {
		return e.Args[0], false
	}
	if e.Op != plan.Call || len(e.Args) == 0 || e.Type.Category != types.NumericCategory || e.Args[0].Type.Category != types.NumericCategory {
		return nil, false
	}
	isConstant := func(e *plan.Expr) bool { return e.Op == plan.Const && !e.Value.IsNull() }
	if e.Operator() == "" {
		switch name := e.Builtin(); {
		case slices.ContainsFunc(e.Args[1:], func(arg *plan.Expr) bool { return !isConstant(arg) }):
		case e.Func.Operator == "-":
			return e.Args[0], true
		case name == "sqrt" && lowerBound(e.Args[0]) >= 0, name == "round", name == "exp", name == "float4", name == "float8", name == "numeric":
			return e.Args[0], false
		}
		return nil, false
	}
	side := slices.IndexFunc(e.Args, isConstant)
	if side < 0 {
		return nil, false
	}
	constant, _ := e.Args[side].Type.Coordinate(e.Args[side].Value)
	switch operator := e.Operator(); {
	case math.IsInf(constant, 0):
	case operator == "+", operator == "-":
		return e.Args[1-side], operator == "-" && side == 0
	case constant != 0 && (operator == "*" || operator == "/" && side == 1):
		return e.Args[1-side], constant < 0
	case constant != 0 && operator == "/" && lowerBound(e.Args[1]) > 0:
		return e.Args[1], constant > 0
	case constant > 0 && operator == "^" && side == 1 && lowerBound(e.Args[0]) >= 0:
		return e.Args[0], false
	}
	return nil, false
}

// lowerBound returns a number that e is never below.
func lowerBound(e *plan.Expr) float64 {
	switch {
	case e.Op == plan.Const && !e.Value.IsNull() && e.Type.Coordinate != nil:
		x, _ := e.Type.Coordinate(e.Value)
		return x
	case e.Op != plan.Call:
	case e.Operator() == "+":
		return lowerBound(e.Args[0]) + lowerBound(e.Args[1])
	case strings.HasSuffix(e.Builtin(), "_distance"):
		return 0
	}
	return math.Inf(-1)
}
