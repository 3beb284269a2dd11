package parser

import (
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/cgsql/cgsql/internal/pgerr"
)

func TestParseSplitsStatements(t *testing.T) {
	statements, err := Parse(" SELECT 'é;' ;; SELECT x\n")
	if err != nil {
		t.Fatal(err)
	}
	if len(statements) != 2 || statements[0].Text != "SELECT 'é;'" || statements[1].Text != "SELECT x" {
		t.Fatalf("got %v", statements)
	}
	if at := statements[1].Node.GetSelectStmt().TargetList[0].GetResTarget().Location; at != 24 {
		t.Errorf("x is at %d, want 24", at)
	}
	if statements, err = Parse("-- nothing"); err != nil || len(statements) != 0 {
		t.Errorf("a comment gave %v, %v", statements, err)
	}
}

func TestErrors(t *testing.T) {
	for _, c := range []struct {
		sql    string
		code   pgerr.Code
		offset int
	}{
		{"SELECT 'éé' FROM FROM", pgerr.SyntaxError, 20},
		{"SELECT 1 +", pgerr.SyntaxError, 11},
		{"SELECT 1 1 'not supported'", pgerr.SyntaxError, 10},
		{"SELECT 'not supported", pgerr.SyntaxError, 8},
		{"SELECT 1 LIMIT 1, 2", pgerr.SyntaxError, 10},
		{"CREATE TABLE t (a int REFERENCES u MATCH PARTIAL)", pgerr.FeatureNotSupported, 36},
		{"SELECT 1::float(99)", pgerr.InvalidParameterValue, 17},
		{"SELECT sum(1) OVER (ROWS UNBOUNDED FOLLOWING)", pgerr.WindowingError, 26},
		{"SELECT '\xff'", pgerr.CharacterNotInRepertoire, 0},
		{"SELECT 1\x00, 2", pgerr.CharacterNotInRepertoire, 0},
		{`SELECT E'\xff'`, pgerr.CharacterNotInRepertoire, 0},
	} {
		_, err := Parse(c.sql)
		if !pgerr.Is(err, c.code) || pgerr.From(err).Offset != c.offset {
			t.Errorf("%q: got %#v, want %s at %d", c.sql, err, c.code, c.offset)
		}
	}
}

// Each shape is a start, a part repeated before the middle, the middle, and a
// part repeated after it.
type shape [4]string

func (s shape) sql(n int) string {
	return s[0] + strings.Repeat(s[1], n) + s[2] + strings.Repeat(s[3], n)
}

func TestDeepStatementsAreRefused(t *testing.T) {
	for _, s := range []shape{
		{"SELECT ", "1+", "1", ""},
		{"SELECT ", "(", "1", ")"},
		{"SELECT ", "f(1,", "1", ")"},
		{"SELECT ARRAY", "[", "1", "]"},
		{"SELECT ", "NOT ", "true", ""},
		{"SELECT ", "- ", "x", ""},
		{"SELECT ", "", "1", "::int"},
		{"SELECT ", "", "x", ` COLLATE "C"`},
		{"SELECT ", "", "x", " ISNULL"},
		{"SELECT ", "", "x", " BETWEEN 1 AND 2 IS TRUE"},
		{"SELECT ", "t./**/or+", "1", ""},
		{"SELECT ", "join(1,2)+", "1", ""},
		{"SELECT ", "CASE WHEN a THEN 1 END+", "1", ""},
		{"SELECT ", "CASE WHEN a THEN ", "1", " END"},
		{"SELECT ", "(a OR b AND ", "c", ")"},
		{"SELECT ", "(SELECT ", "1", ")"},
		{"", "SELECT 1, 2 UNION ", "SELECT 1, 2", ""},
		{"SELECT FROM a", "", "", " JOIN a ON x AND y"},
	} {
		if _, err := Parse(s.sql(300)); err != nil {
			t.Errorf("%q, 300 times: %v", s, err)
		}
		if _, err := Parse(s.sql(64000)); !pgerr.Is(err, pgerr.StatementTooComplex) {
			t.Errorf("%q, 64,000 times: got %v", s, err)
		}
		if _, err := Parse(s.sql(maxDepth - 10)); err != nil && !pgerr.Is(err, pgerr.StatementTooComplex) {
			t.Errorf("%q, near the limit: %v", s, err)
		}
	}
}

func TestLongFlatStatementsPass(t *testing.T) {
	for _, s := range []shape{
		{"VALUES ", "(1, -2, 'a'::text), ", "(1, 2, 'b')", ""},
		{"SELECT x IN (", "-1, ", "1)", ""},
		{"SELECT ", "(x = 1 AND NOT y) OR ", "z", ""},
		{"SELECT ", "x BETWEEN 1 AND 2 AND ", "z", ""},
		{"SELECT CASE ", "WHEN x = 1 THEN -2 ", "END", ""},
		{"", "SELECT 1 UNION SELECT 1 + 1;", "", ""},
	} {
		if _, err := Parse(s.sql(2 * maxDepth)); err != nil {
			t.Errorf("%q: %v", s, err)
		}
	}
}

func TestExpressionsRoundTrip(t *testing.T) {
	for _, text := range []string{"(a + 1) * 2", `lower("Name") = 'it''s'`, "nextval('s'::regclass)", "x IS NULL OR y > 0"} {
		expr, err := ParseExpr(text)
		if err != nil {
			t.Fatal(err)
		}
		if got, err := DeparseExpr(expr); got != text || err != nil {
			t.Errorf("%s came back as %s, %v", text, got, err)
		}
	}
	for _, text := range []string{"", "1, 2", "1 FROM t", "1 AS x", "1; SELECT 2", "1 UNION SELECT 2", "1 +"} {
		if _, err := ParseExpr(text); !pgerr.Is(err, pgerr.SyntaxError) {
			t.Errorf("%q: got %v", text, err)
		}
	}
}

func TestQuoteIdentifier(t *testing.T) {
	plain := []string{"items", "_a1", "name", "index"}
	for _, name := range append(plain, "Items", "1a", "a$", "user", "time", "left", "é", "") {
		if got := QuoteIdentifier(name); (got == name) != slices.Contains(plain, name) {
			t.Errorf("%q gave %s", name, got)
		}
	}
	rapid.Check(t, func(t *rapid.T) {
		name := rapid.StringMatching(`[a-cA"é0 .]{1,6}|select|all`).Draw(t, "name")
		expr, err := ParseExpr(QuoteIdentifier(name))
		if err != nil || expr.GetColumnRef().Fields[0].GetString_().Sval != name {
			t.Fatalf("got %v, %v", expr, err)
		}
	})
}
