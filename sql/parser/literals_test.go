package parser

import (
	"strings"
	"testing"

	"google.golang.org/protobuf/proto"
)

func TestLiftingLiteralsChangesNoTree(t *testing.T) {
	for text, lifts := range map[string]bool{
		"SELECT a FROM t WHERE b = '[]' ORDER BY e <-> '#' LIMIT 3":                true,
		"INSERT INTO t VALUES ('#', 'é'), ('#'::vector, x); SELECT vector '#', y;": true,
		"SELECT a -- '#'\n, b":       false,
		"SELECT $$ '#' $$, '#'":      false,
		"SELECT 'it''#''s', b":       false,
		"SELECT E'#', \"'#'\"":       false,
		"SELECT '#'\n'more', b":      false,
		"COMMENT ON TABLE t IS '#'":  false,
		"SELECT '[', '#', b'1' AS c": true,
	} {
		sql := strings.ReplaceAll(text, "#", "["+strings.Repeat("-1.5e-3, ", 200)+"1]")
		want, err := parseTree(sql)
		if err != nil {
			t.Fatal(err)
		}
		if got := parseLifted(sql); (got != nil) != lifts || lifts && !proto.Equal(got, want) {
			t.Errorf("%s: got %v, want %v", text, got, want)
		}
	}
}
