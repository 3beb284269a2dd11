package shape_test

import (
	"fmt"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/cgsql/cgsql/internal/servertest"
	"github.com/cgsql/cgsql/internal/shape"
)

func TestOf(t *testing.T) {
	for sql, want := range map[string]string{
		`UPDATE t1 SET "a 2""3" = é4 + -05 WHERE t1.id=999999999;`: `UPDATE t1 SET "a 2""3" = é4 + -$1 WHERE t1.id=$2; [5 999999999]`,
		"BEGIN": "BEGIN []", `SELECT "1`: `SELECT "$1 [1]`,
		"SELECT 1.5": "", "SELECT .5": "", "SELECT 1.": "", "SELECT 1e5": "", "SELECT 0x1": "", "SELECT 1_0": "", "SELECT 2147483648": "",
		"SELECT '1'": "", "SELECT $1": "", "SELECT 1 -- 2": "", "SELECT /* 1 */": "", `SELECT U&"\0061"`: "",
	} {
		var got string
		if text, values, ok := shape.Of(sql); ok {
			numbers := []int64{}
			for _, v := range values {
				numbers = append(numbers, v.Int())
			}
			got = fmt.Sprint(text, " ", numbers)
		}
		if got != want {
			t.Errorf("%s: got %q, want %q", sql, got, want)
		}
	}
}

// A comment keeps a statement from having a shape, so the second server plans each one afresh.
func TestSharedPlansChangeNothing(t *testing.T) {
	shared, fresh := servertest.Start(t).Connect(), servertest.Start(t).Connect()
	const create = `DROP TABLE IF EXISTS t; CREATE TABLE t (id bigint PRIMARY KEY, a int, small int2, price numeric(3), note varchar(2));
		INSERT INTO t SELECT i, i, i, i FROM generate_series(0, 2) i`
	statements := []string{
		"SELECT * FROM t WHERE id = %d AND a <> %d", "SELECT a, %d FROM t WHERE id = %d", "SELECT a, id FROM t WHERE id = %d ORDER BY %d",
		"SELECT a::numeric(%d) FROM t WHERE id = %d", "SELECT a FROM t WHERE id = %d LIMIT %d", "SELECT a FROM t WHERE id = %d AND small >= %d",
		"INSERT INTO t (id, small) VALUES (%d, %d) RETURNING *", "INSERT INTO t (id, note) VALUES (%d, %d)", "DELETE FROM t WHERE id = %d AND price < %d",
		"UPDATE t SET a = a + %d WHERE id = %d RETURNING a", "UPDATE t SET a = %d WHERE id = %d", "UPDATE t SET small = %d WHERE id = %d",
		"UPDATE t SET price = price - %d WHERE id = %d", "UPDATE t SET a = 1 / %d WHERE id = %d",
	}
	others := []string{"BEGIN", "COMMIT", "ROLLBACK", "ALTER TABLE t ADD b int", "ALTER TABLE t DROP a", "ALTER TABLE t ALTER a TYPE int2", "TABLE t ORDER BY id"}
	number := rapid.SampledFrom([]int{0, 1, 2, 3, -1, 40000, 999999999, -2147483648})
	rapid.Check(t, func(t *rapid.T) {
		shared.Run("ROLLBACK;" + create)
		fresh.Run("ROLLBACK;" + create)
		few := rapid.SliceOfN(rapid.SampledFrom(statements), 1, 3).Draw(t, "statements")
		for range 30 {
			sql := fmt.Sprintf(rapid.SampledFrom(few).Draw(t, "statement"), number.Draw(t, "first"), number.Draw(t, "second"))
			if rapid.IntRange(0, 7).Draw(t, "kind") == 7 {
				sql = rapid.SampledFrom(others).Draw(t, "other")
			}
			got, gotErr := shared.Try(sql)
			want, wantErr := fresh.Try(sql + " -- afresh")
			if !slices.Equal(got, want) || fmt.Sprint(gotErr) != fmt.Sprint(wantErr) {
				t.Fatalf("%s\n got: %q, %v\nwant: %q, %v", sql, got, gotErr, want, wantErr)
			}
		}
	})
}
