package server_test

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/cgsql/cgsql/internal/servertest"
)

// taggedValues lists the awkward values of each column that the index keeps.
var taggedValues = [][]string{
	{"n", "0", "3", "-7", "9007199254740993", "9007199254740992", "-9223372036854775807"},
	{"f", "0.5", "'-0'", "0", "'NaN'", "'Infinity'", "'-Infinity'"},
	{"price", "1.10", "1.1", "2", "0.1000000000000000000001", "0.1", "'NaN'"},
	{"tenant", "'a'", "'b'", "''", "'A'"},
	{"mood", "'sad'", "'fine'", "'glad'"},
	{"open", "true", "false"},
	{"day", "'2025-01-01'", "'2025-01-02'", "'infinity'"},
}

func (w world) taggedValue(column []string) string {
	if w.IntN(8) == 0 {
		return "NULL"
	}
	return w.pick(column[1:]...)
}

func (w world) taggedQuery() string {
	column, shown := taggedValues[w.IntN(len(taggedValues))], taggedValues[w.IntN(len(taggedValues))][0]
	condition := w.pick(
		fmt.Sprintf("%s %s %s", column[0], w.pick("=", "=", "<", "<=", ">", ">=", "<>"), w.taggedValue(column)),
		fmt.Sprintf("%s IN (%s, %s)", column[0], w.taggedValue(column), w.taggedValue(column)),
		w.pick("open", "NOT open", "n = 3.0", "n > 0 AND id < 500", "true"))
	return fmt.Sprintf("SELECT id, %s FROM TABLE WHERE %s ORDER BY v <-> '%s', id LIMIT 15", shown, condition, w.vector())
}

// TestKeptColumnsAgreeWithTheTable filters and selects columns that the index keeps, as they change under an older snapshot.
func TestKeptColumnsAgreeWithTheTable(t *testing.T) {
	w, server := world{Rand: rand.New(rand.NewPCG(4, 0))}, servertest.Start(t)
	conn, old := server.Connect(), server.Connect()
	onBoth := func(sql string) {
		conn.Run(strings.Replace(sql, "TABLE", "plain", 1) + "; " + strings.Replace(sql, "TABLE", "indexed", 1))
	}
	compare := func(conn *servertest.Conn) {
		for range 40 {
			query := w.taggedQuery()
			conn.Expect(strings.Replace(query, "TABLE", "indexed", 1), conn.Run(strings.Replace(query, "TABLE", "plain", 1))...)
		}
	}
	conn.Run(`CREATE TYPE mood AS ENUM ('sad', 'fine', 'glad');
		CREATE TABLE plain (id int, n bigint, f float8, price numeric, tenant varchar, mood mood, open bool, day date, v vector(6));
		CREATE TABLE indexed (LIKE plain); CREATE INDEX kept ON indexed USING cubegraph (v vector_l2_ops, day) INCLUDE (f, price, tenant)`)
	var rows []string
	for id := range 1000 {
		row := fmt.Sprint(id)
		for _, column := range taggedValues {
			row += ", " + w.taggedValue(column)
		}
		rows = append(rows, fmt.Sprintf("(%s, '%s')", row, w.vector()))
	}
	onBoth("INSERT INTO TABLE VALUES " + strings.Join(rows, ", "))
	if plan := conn.Run("EXPLAIN SELECT id FROM indexed WHERE tenant = 'a' AND open ORDER BY v <-> '[0,0,0,0,0,0]' LIMIT 1"); !strings.Contains(fmt.Sprint(plan), "Skips By: tenant, open") {
		t.Errorf("the search does not test the kept columns: %s", plan)
	}
	for _, column := range taggedValues[:len(taggedValues)-1] {
		old.Run("BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT count(*) FROM plain")
		conn.Run("BEGIN")
		onBoth(fmt.Sprintf("UPDATE TABLE SET %s = %s WHERE id %% 5 = %d", column[0], w.taggedValue(column), w.IntN(5)))
		compare(conn)
		conn.Run("COMMIT")
		compare(conn)
		compare(old)
		old.Run("COMMIT")
	}
	conn.Expect("SELECT dead FROM cubegraph_info('kept')", "0")
	conn.Run("ALTER TABLE indexed DROP COLUMN mood")
	conn.Expect("SELECT cubegraph_check('kept')", "t")
}
