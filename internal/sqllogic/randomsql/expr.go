package randomsql

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// templates lists the expressions of each kind. A word in braces stands for an expression of that kind.
var templates = map[kind][]string{
	integer: {
		"({int} + {int})", "({int} - {int})", "({int} * {int} % 11)", "({int} / nullif({int}, 0))", "abs({int})", "length({text})",
		"({date} - {date})", "({bool})::int", "({numeric})::int", "position({text} IN {text})", "(ARRAY[{int}, {int}])[{int}]",
	},
	decimal: {"({numeric} + {int})", "({numeric} * 0.5)", "round({numeric}, 1)", "({numeric} / 4)", "({int})::numeric", "ceil({numeric})", "(- {numeric})"},
	text:    {"({text} || {text})", "upper({text})", "left({text}, ({int})::int)", "({int})::text", "concat({text}, {int})", "to_char({date}, 'Mon')", "trim({text}, 'a')"},
	date:    {"({date} + ({int})::int)", "date_trunc('month', {date})::date", "({date} - interval '1 month')::date"},
	boolean: {
		"({int} = {int})", "({int} < {numeric})", "({text} >= {text})", "({date} <= {date})", "({bool} AND {bool})", "({bool} OR {bool})", "(NOT {bool})",
		"({int} IS NULL)", "({text} IS NOT NULL)", "({int} IS DISTINCT FROM {int})", "({bool} IS NOT TRUE)", "({int} BETWEEN {int} AND {int})",
		"({int} IN ({int}, {int}, 3))", "({int} NOT IN (1, {int}))", "({text} LIKE 'a%')", "(({int}, {text}) < ({int}, {text}))", "({int} > ALL (ARRAY[{int}, 1]))",
	},
}

// In these, same stands for the kind that is wanted.
var generic = []string{
	"coalesce({same}, {same})", "nullif({same}, {same})", "greatest({same}, {same})",
	"CASE WHEN {bool} THEN {same} ELSE {same} END", "CASE {int} WHEN {int} THEN {same} WHEN 2 THEN {same} END",
}

var aggregates = map[kind][]string{
	integer: {"count(*)", "count({int})", "count(DISTINCT {text})", "sum({int})", "max({int})", "count(*) FILTER (WHERE {bool})"},
	decimal: {"sum({numeric})", "avg({int})", "min({numeric})", "sum(DISTINCT {int})"},
	text:    {"min({text})", "max({text}) FILTER (WHERE {bool})"},
	boolean: {"bool_and({bool})", "bool_or({bool})"},
	date:    {"min({date})", "max({date})"},
}

var placeholder = regexp.MustCompile(`\{\w+\}`)

func (g *generator) fill(template string, same kind, expr func(kind) string) string {
	return placeholder.ReplaceAllStringFunc(template, func(word string) string {
		if word == "{same}" {
			return expr(same)
		}
		return expr(kind(word[1 : len(word)-1]))
	})
}

func (g *generator) literal(k kind) string {
	switch {
	case g.chance(12):
		return "NULL::" + string(k)
	case k == integer:
		return fmt.Sprintf("(%d)", g.IntN(9)-1)
	case k == decimal:
		return fmt.Sprintf("(%.2f)", float64(g.IntN(30)-5)/4)
	case k == text:
		return pick(g, "''", "'a'", "'ab'", "'B'", "'b'", "'ca'") + "::text"
	case k == date:
		return fmt.Sprintf("date '2024-0%d-0%d'", 1+g.IntN(2), 1+g.IntN(4))
	}
	return pick(g, "true", "false")
}

func ofKind(columns []column, k kind) []column {
	return slices.DeleteFunc(slices.Clone(columns), func(c column) bool { return c.kind != k })
}

func (g *generator) expr(visible []column, k kind, depth int) string {
	switch fitting := ofKind(visible, k); {
	case (depth == 0 || g.chance(35)) && len(fitting) > 0 && g.chance(85):
		return pick(g, fitting...).name
	case depth == 0:
		return g.literal(k)
	case g.chance(12) && k == boolean:
		return g.subqueryTest(visible, depth)
	case g.chance(6):
		return fmt.Sprintf("(SELECT c0 FROM (%s) %s ORDER BY 1 LIMIT 1)", g.query(visible, []kind{k}, depth-1), g.alias())
	}
	return g.fill(pick(g, pick(g, templates[k], templates[k], generic)...), k, func(k kind) string { return g.expr(visible, k, depth-1) })
}

func (g *generator) subqueryTest(visible []column, depth int) string {
	k := pick(g, kinds...)
	query := g.query(pick(g, visible, visible, []column{}), []kind{k}, max(0, depth-2))
	if g.chance(50) {
		return fmt.Sprintf("(%s (%s))", pick(g, "EXISTS", "NOT EXISTS"), query)
	}
	return fmt.Sprintf("(%s %s (%s))", g.expr(visible, k, 0), pick(g, "IN", "IN", "NOT IN", "< ANY", ">= ALL"), query)
}

// aggregate reads only the query's own columns, so that it belongs to that query.
func (g *generator) aggregate(own []column, k kind) string {
	return g.fill(pick(g, aggregates[k]...), k, func(k kind) string { return g.expr(own, k, 0) })
}

// window uses only frames of whole groups of peers, whose order among themselves is no matter.
func (g *generator) window(own []column, k kind) string {
	call := g.aggregate(own, k)
	for strings.Contains(call, "DISTINCT") {
		call = g.aggregate(own, k)
	}
	if k == integer {
		call = pick(g, call, "rank()", "dense_rank()")
	}
	return fmt.Sprintf("%s OVER (%sORDER BY %s%s%s)", call, pick(g, "", "PARTITION BY "+pick(g, own...).name+" "), pick(g, own...).name, pick(g, "", " DESC"),
		pick(g, "", " GROUPS 1 PRECEDING", " GROUPS BETWEEN CURRENT ROW AND 2 FOLLOWING EXCLUDE TIES", " RANGE BETWEEN CURRENT ROW AND UNBOUNDED FOLLOWING EXCLUDE GROUP"))
}
