package server_test

import (
	"testing"
	"time"

	"github.com/cgsql/cgsql/internal/servertest"
)

// Without polling or a better method, each of these takes minutes or hours.
func TestLongWorkAnswersOrIsCancelled(t *testing.T) {
	const (
		guard   = 30 * time.Second
		text    = "repeat('a', 4000000)"
		numbers = "ARRAY(SELECT generate_series(1, 200000))"
		objects = "(SELECT jsonb_agg(jsonb_build_object('n', n)) FROM generate_series(1, 50000) n)"
	)
	statements := []string{
		"SELECT " + text + " LIKE '%' || repeat('a', 100000) || 'b'",
		"SELECT " + text + " ILIKE '%' || repeat('_', 100000) || 'b'",
		"SELECT " + text + " ~ (repeat('[ab]', 5000) || 'c')",
		"SELECT regexp_count(" + text + ", 'a*b|a')",
		"SELECT regexp_replace(" + text + ", '^b|a*b|a', '', 'g')",
		"SELECT to_jsonb(" + text + ") @@ ('$ like_regex \"' || repeat('[ab]', 5000) || 'c\"')::jsonpath",
		"SELECT a @> a, a <@ a, a && array_fill(0, ARRAY[200000]) FROM (SELECT " + numbers + ") s (a)",
		"SELECT a @> a FROM to_jsonb(" + numbers + ") a",
		"SELECT a @> a FROM " + objects + " s (a)",
		"SELECT to_jsonb(a) ?| a::text[] FROM (SELECT " + numbers + ") s (a)",
	}
	for _, query := range []string{
		"SELECT " + nested(900, "(SELECT ", "1", " FROM t)"),
		"SELECT FROM t WHERE " + nested(450, "n IN (SELECT n FROM t WHERE ", "true", ")"),
		"SELECT FROM t WHERE " + nested(450, "n = (SELECT max(n) FROM t WHERE ", "true", ")"),
		"SELECT * FROM " + nested(450, "(SELECT * FROM ", "t", " ORDER BY n LIMIT 5) s"),
	} {
		statements = append(statements, query, "EXPLAIN "+query, "EXPLAIN (FORMAT JSON) "+query)
	}
	conn := servertest.Start(t).Connect()
	conn.Run("CREATE TABLE t (n int); SET statement_timeout = '300ms'")
	for _, sql := range statements {
		start := time.Now()
		if _, err := conn.Try(sql); err != nil && servertest.Code(err) != "57014" {
			t.Errorf("%.80s: %v", sql, err)
		}
		if took := time.Since(start); took > guard {
			t.Fatalf("%.80s: went on for %v", sql, took)
		}
	}
}

func TestContainmentOfLongValues(t *testing.T) {
	conn := servertest.Start(t).Connect()
	conn.Run(`CREATE TABLE t AS SELECT array_agg(n::numeric) AS a, array_agg(n * 1.0) AS same, array_agg(-n::numeric) AS other,
		jsonb_object_agg(n, ARRAY[n, 0]) AS wide, jsonb_object_agg(n, ARRAY[n]) AS narrow FROM generate_series(1, 1000) n`)
	for _, condition := range []string{
		"a @> same", "NOT a @> (same || 0.0)", "NOT (a || NULL::numeric) @> (same || NULL::numeric)",
		"NOT (a || NULL::numeric) && (other || NULL::numeric)", "a && (other || 7.00)",
		"to_jsonb(a) @> to_jsonb(same)", "NOT to_jsonb(a) @> (to_jsonb(same) || '\"1\"')", "NOT to_jsonb(a) @> (to_jsonb(same) || '[[1]]')",
		"(to_jsonb(a) || '[[1, 2]]') @> (to_jsonb(same) || '[[1]]')", "wide @> narrow", "NOT narrow @> wide", "NOT (wide - '9') @> narrow",
	} {
		conn.Expect("SELECT count(*) FROM t WHERE "+condition, "1")
	}
}
