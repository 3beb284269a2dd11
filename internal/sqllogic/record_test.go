package sqllogic

import (
	"slices"
	"strings"
	"testing"
)

func TestScriptSurvivesTheFileFormat(t *testing.T) {
	records := splitScript(`-- A comment.
SELECT ';', $f$ ; $f$;
\set ignored
-- connection other
COPY t FROM STDIN;
1	a
\.
SELECT 2`)
	if len(records) != 3 || records[0].sql != `SELECT ';', $f$ ; $f$` || records[1].connection != "other" {
		t.Fatalf("got %q", records)
	}
	records[0].want = answer{header: "query text,text", rows: []string{"a\tb", ";\t ; "}}
	records[1].want = answer{header: "statement ok COPY 1"}
	records[2].want = answer{header: "statement error 42601", message: "two\nlines"}
	var file strings.Builder
	for _, r := range records {
		file.WriteString(r.String() + "\n")
	}
	same := func(a, b record) bool {
		return a.sql == b.sql && a.input == b.input && a.connection == b.connection && a.want.matches(b.want)
	}
	if got := parseRecords(file.String()); !slices.EqualFunc(got, records, same) {
		t.Errorf("read back %q from\n%s", got, &file)
	}
}

func TestMatches(t *testing.T) {
	query := func(types, value string) answer { return answer{header: "query " + types, rows: []string{"x", value}} }
	failure := func(code string) answer { return answer{header: "statement error " + code} }
	for _, c := range []struct {
		got, want answer
		matches   bool
	}{
		{query("float8", "1.0000001"), query("float8", "1"), true},
		{query("float8", "1.00001"), query("float8", "1"), false},
		{query("numeric", "1.0000001"), query("numeric", "1"), false},
		{query("int4", "1"), query("int8", "1"), false},
		{failure("22023"), failure("XX000"), true},
		{failure("0A000"), failure("XX000"), false},
		{failure("22023"), failure("22P02"), false},
	} {
		if c.got.matches(c.want) != c.matches {
			t.Errorf("%v against %v: want %t", c.got, c.want, c.matches)
		}
	}
}
