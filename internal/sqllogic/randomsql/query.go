// Package randomsql writes scripts of random queries, to be answered by PostgreSQL and checked against cgsql.
//
// Each query has one right answer: it cannot overflow or divide by zero, and
// whatever depends on the order of rows is given a total one.
package randomsql

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
)

// A kind is a SQL type.
type kind string

const (
	integer kind = "int"
	decimal kind = "numeric"
	text    kind = "text"
	boolean kind = "bool"
	date    kind = "date"
)

var kinds = []kind{integer, integer, decimal, text, boolean, date}

// A column is a name that an expression may use.
type column struct {
	name string
	kind kind
}

var tableColumns = []column{{"id", integer}, {"a", integer}, {"b", integer}, {"n", decimal}, {"s", text}, {"f", boolean}, {"d", date}}

type generator struct {
	*rand.Rand
	aliases int
}

// Script returns the statements that make some tables, and then that many queries on them.
func Script(seed uint64, queries int) string {
	g := &generator{Rand: rand.New(rand.NewPCG(seed, 0))}
	var script strings.Builder
	for table, rows := range []int{4, 9, 14, 400} {
		values := make([]string, rows)
		for id := range values {
			cells := []string{fmt.Sprint(id)}
			for _, c := range tableColumns[1:] {
				cells = append(cells, g.literal(c.kind))
			}
			values[id] = "(" + strings.Join(cells, ", ") + ")"
		}
		fmt.Fprintf(&script, "CREATE TABLE t%d (id int PRIMARY KEY, a int, b bigint, n numeric(6,2), s text, f bool, d date);\n", table)
		fmt.Fprintf(&script, "INSERT INTO t%d VALUES %s;\n", table, strings.Join(values, ", "))
		fmt.Fprintf(&script, "CREATE INDEX ON t%[1]d (a, s DESC);\nCREATE INDEX ON t%[1]d (d NULLS FIRST) WHERE f;\n", table)
	}
	for range queries {
		g.aliases = 0
		shape := g.shape()
		// The rows are folded into a digest, which keeps the recorded answers short.
		fmt.Fprintf(&script, "SELECT count(*), md5(string_agg(q::text, '' ORDER BY q::text)) FROM (%s) q;\n", g.query(nil, shape, 3))
	}
	return script.String()
}

func pick[T any](g *generator, choices ...T) T { return choices[g.IntN(len(choices))] }

func (g *generator) chance(percent int) bool { return g.IntN(100) < percent }

func (g *generator) shape() []kind {
	shape := make([]kind, 1+g.IntN(3))
	for i := range shape {
		shape[i] = pick(g, kinds...)
	}
	return shape
}

func (g *generator) alias() string {
	g.aliases++
	return fmt.Sprintf("x%d", g.aliases)
}

// query returns a query with columns c0, c1... of those kinds, which may read the outer columns.
func (g *generator) query(outer []column, shape []kind, depth int) string {
	var sql string
	switch {
	case depth > 0 && g.chance(12):
		sql = fmt.Sprintf("(%s) %s (%s)", g.query(outer, shape, depth-1),
			pick(g, "UNION", "UNION ALL", "INTERSECT", "INTERSECT ALL", "EXCEPT", "EXCEPT ALL"), g.query(outer, shape, depth-1))
	case depth > 0 && g.chance(10):
		name, inner := g.alias(), g.shape()
		first, second := g.alias(), g.alias()
		from := fmt.Sprintf("%s %s", name, first)
		own := outputs(first, inner)
		if g.chance(50) {
			own = append(own, outputs(second, inner)...)
			from += fmt.Sprintf(" JOIN %s %s ON %s", name, second, g.expr(own, boolean, 1))
		}
		sql = fmt.Sprintf("WITH %s AS %s (%s) %s", name, pick(g, "", "", "MATERIALIZED"), g.query(outer, inner, depth-1), g.selection(outer, own, from, shape, depth-1))
	default:
		from, own := g.from(outer, depth)
		sql = g.selection(outer, own, from, shape, depth)
	}
	if g.chance(20) {
		order := make([]string, len(shape))
		for i := range order {
			order[i] = fmt.Sprint(i+1) + pick(g, "", "", " DESC", " NULLS FIRST", " DESC NULLS LAST")
		}
		sql += " ORDER BY " + strings.Join(order, ", ") + pick(g, " LIMIT 1", " LIMIT 4", " LIMIT 3 OFFSET 2", " FETCH FIRST 2 ROWS WITH TIES")
	}
	return sql
}

func outputs(alias string, shape []kind) []column {
	columns := make([]column, len(shape))
	for i, k := range shape {
		columns[i] = column{fmt.Sprintf("%s.c%d", alias, i), k}
	}
	return columns
}

func (g *generator) from(outer []column, depth int) (sql string, own []column) {
	sql, own = g.source(outer, depth, outer == nil && depth == 3)
	for joins := 0; joins < min(depth, 2) && g.chance(45); joins++ {
		kind := pick(g, "JOIN", "JOIN", "LEFT JOIN", "LEFT JOIN", "RIGHT JOIN", "FULL JOIN")
		visible, lateral := outer, ""
		if (kind == "JOIN" || kind == "LEFT JOIN") && g.chance(30) {
			visible, lateral = slices.Concat(outer, own), "LATERAL "
		}
		right, added := g.source(visible, depth, false)
		if !strings.HasPrefix(right, "(") {
			lateral = ""
		}
		// PostgreSQL takes a full join only on an equality of its two sides.
		left, other := pick(g, own...), pick(g, added...)
		on := fmt.Sprintf("%s::text = %s::text", left.name, other.name)
		if left.kind == other.kind {
			on = left.name + " = " + other.name
		} else if l, r := ofKind(own, integer), ofKind(added, integer); len(l) > 0 && len(r) > 0 {
			on = pick(g, l...).name + " = " + pick(g, r...).name
		}
		if own = slices.Concat(own, added); kind != "FULL JOIN" && g.chance(40) {
			on += pick(g, " AND ", " AND ", " OR ") + g.expr(slices.Concat(outer, own), boolean, 1)
		}
		sql += fmt.Sprintf(" %s %s%s ON %s", kind, lateral, right, on)
	}
	return sql, own
}

func (g *generator) source(outer []column, depth int, mayBeLarge bool) (string, []column) {
	alias := g.alias()
	if depth > 0 && g.chance(30) {
		shape := g.shape()
		return fmt.Sprintf("(%s) %s", g.query(outer, shape, depth-1), alias), outputs(alias, shape)
	}
	columns := slices.Clone(tableColumns)
	for i := range columns {
		columns[i].name = alias + "." + columns[i].name
	}
	if mayBeLarge && g.chance(40) {
		return "t3 " + alias, columns
	}
	return fmt.Sprintf("t%d %s", g.IntN(3), alias), columns
}

func (g *generator) selection(outer, own []column, from string, shape []kind, depth int) string {
	visible := slices.Concat(outer, own, own)
	tail := " FROM " + from
	if g.chance(70) {
		tail += " WHERE " + g.filter(visible, depth)
	}
	item := func(k kind) string { return g.expr(visible, k, depth) }
	switch {
	case g.chance(25):
		keys := []column{pick(g, own...), pick(g, own...)}
		tail += fmt.Sprintf(pick(g, " GROUP BY %s, %s", " GROUP BY %s, %s", " GROUP BY ROLLUP (%s, %s)", " GROUP BY GROUPING SETS (%s, %s, ())"), keys[0].name, keys[1].name)
		if g.chance(30) {
			tail += " HAVING " + g.aggregate(own, integer) + " > " + g.literal(integer)
		}
		item = func(k kind) string { return pick(g, g.expr(keys, k, min(depth, 1)), g.aggregate(own, k)) }
	case g.chance(8):
		item = func(k kind) string { return g.aggregate(own, k) }
	case g.chance(15):
		item = func(k kind) string { return pick(g, g.expr(visible, k, 1), g.window(own, k)) }
	}
	items := make([]string, len(shape))
	for i, k := range shape {
		items[i] = fmt.Sprintf("(%s)::%s AS c%d", item(k), strings.Replace(string(k), "numeric", "numeric(20,3)", 1), i)
	}
	return "SELECT " + pick(g, "", "", "", "DISTINCT ") + strings.Join(items, ", ") + tail
}

// filter leans towards the conditions that planners treat specially.
func (g *generator) filter(visible []column, depth int) string {
	c := pick(g, visible...)
	simple := fmt.Sprintf("%s %s %s", c.name, pick(g, "=", "=", "<", ">=", "<>"), g.expr(visible, c.kind, 0))
	return pick(g, simple, g.expr(visible, boolean, depth), simple+" AND "+g.expr(visible, boolean, depth), g.subqueryTest(visible, depth))
}
