package server_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/cgsql/cgsql/internal/servertest"
)

func TestCursorStreamsFromTheIndexOnRequest(t *testing.T) {
	conn := servertest.Start(t).Connect()
	createItems(conn, 20000)
	conn.Run("UPDATE items SET embedding = NULL WHERE id % 1000 = 1")
	query := "SELECT id FROM items WHERE ts < '2025-10-01' AND category <> 3 ORDER BY embedding <-> '" + mainParams[0] + "'"
	streams := func(sql string) bool {
		plan := strings.Join(conn.Run("EXPLAIN "+sql), "\n")
		return strings.Contains(plan, "CubeGraph Scan") && !strings.Contains(plan, "Sort")
	}
	const declare = "DECLARE c CURSOR FOR "
	if streams(declare + query) {
		t.Error("a cursor streams by default")
	}
	exact := conn.Run(query)

	conn.Run("SET cubegraph.cursor_rows = 20")
	for sql, want := range map[string]bool{
		declare + query: true, query: false, declare + query + " LIMIT 5": false, declare + query + ", id": false, declare + query + " DESC": false,
		declare + strings.Replace(query, "<->", "<=>", 1): false,
	} {
		if streams(sql) != want {
			t.Errorf("streaming is %v for %s", !want, sql)
		}
	}
	conn.Run("BEGIN;" + declare + query)
	first := conn.Run("FETCH 20 FROM c")
	if missed := slices.DeleteFunc(slices.Clone(exact[:20]), func(id string) bool { return slices.Contains(first, id) }); len(missed) > 2 {
		t.Errorf("the first rows lack %v", missed)
	}
	conn.Run("DELETE FROM items")
	all := slices.Concat(first, conn.Run("FETCH ALL FROM c"))
	if last := all[len(all)-1]; last != "1" && !strings.HasSuffix(last, "001") {
		t.Errorf("the last row is %s, which has a vector", last)
	}
	if !slices.Equal(slices.Sorted(slices.Values(all)), slices.Sorted(slices.Values(exact))) {
		t.Errorf("the cursor gave %d rows, which are not the query's %d", len(all), len(exact))
	}
}
