package server_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/cgsql/cgsql/internal/servertest"
	"github.com/cgsql/cgsql/internal/sqllogic"
)

const casesDir = "../testdata/sqllogic/"

// TestSQLLogic holds the server to PostgreSQL's recorded answers, over both protocols.
func TestSQLLogic(t *testing.T) {
	// Each has a server of its own, since the roles that a file makes belong to no database.
	checkCases(t, "*/*.slt", map[string]sqllogic.Server{"simple": {URL: servertest.Start(t).URL()}, "extended": {URL: servertest.Start(t).URL(), Extended: true}})
}

// TestSQLLogicUnderEachStrategy can ask for the exact answers because these tables are small beside the effort.
func TestSQLLogicUnderEachStrategy(t *testing.T) {
	url := servertest.Start(t).URL()
	ways := map[string]sqllogic.Server{}
	for _, strategy := range strategies {
		ways[strategy] = sqllogic.Server{URL: url + "?cubegraph.ef_search=2000&cubegraph.strategy=" + strategy}
	}
	checkCases(t, "hybrid/*.slt", ways)
}

var strategies = []string{"exact", "scan", "predetermined", "on_the_fly"}

func checkCases(t *testing.T, pattern string, ways map[string]sqllogic.Server) {
	files, err := filepath.Glob(casesDir + pattern)
	if err != nil || len(files) == 0 {
		t.Fatalf("found no cases: %v", err)
	}
	for _, file := range files {
		text, err := os.ReadFile(file)
		if err != nil {
			t.Fatal(err)
		}
		for name, way := range ways {
			t.Run(strings.TrimPrefix(file, casesDir)+"/"+name, func(t *testing.T) {
				t.Parallel()
				report, err := way.Check(t.Context(), string(text))
				if err != nil || report.Passed == 0 {
					t.Fatalf("no case passed: %v", err)
				}
				for _, failure := range report.Failures {
					t.Errorf("%s:%s", file, failure)
				}
			})
		}
	}
}
