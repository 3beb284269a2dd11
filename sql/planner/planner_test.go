package planner_test

import (
	"flag"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/cgsql/cgsql/internal/servertest"
)

var rewrite = flag.Bool("rewrite", false, "write the plans into testdata instead of checking them")

// TestPlans checks the plan of each query in testdata, on the tables of schema.sql.
//
// Records are separated by a blank line. Each is a query, a line of four dashes, and its plan.
func TestPlans(t *testing.T) {
	conn := withSchema(t)
	files, err := filepath.Glob("testdata/*.plan")
	if err != nil || len(files) == 0 {
		t.Fatalf("found no plans: %v", err)
	}
	for _, file := range files {
		records := strings.Split(strings.TrimSpace(read(t, file)), "\n\n")
		for i, record := range records {
			query, _, _ := strings.Cut(record, "\n----")
			records[i] = query + "\n----\n" + planOf(conn, query)
			if records[i] != record && !*rewrite {
				t.Errorf("%s: got\n%s\nwant\n%s", file, records[i], record)
			}
		}
		if *rewrite {
			if err := os.WriteFile(file, []byte(strings.Join(records, "\n\n")+"\n"), 0o644); err != nil {
				t.Fatal(err)
			}
		}
	}
}

func read(t *testing.T, file string) string {
	t.Helper()
	text, err := os.ReadFile(file)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func withSchema(t *testing.T) *servertest.Conn {
	t.Helper()
	conn := servertest.Start(t).Connect()
	conn.Run(read(t, "testdata/schema.sql"))
	return conn
}

// planOf leaves out the lines that tell the index's own choices, which are not the planner's.
func planOf(conn *servertest.Conn, query string) string {
	var lines []string
	for _, line := range conn.Run("EXPLAIN (COSTS OFF) " + query) {
		switch name, _, _ := strings.Cut(strings.TrimSpace(line), ":"); name {
		case "Strategy", "Layer", "Cubes Chosen", "Rows in Cubes", "Estimated Matches":
		default:
			lines = append(lines, line)
		}
	}
	return strings.Join(lines, "\n")
}
