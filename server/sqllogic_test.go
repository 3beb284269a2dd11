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
	files, err := filepath.Glob(casesDir + "*/*.slt")
	if err != nil || len(files) == 0 {
		t.Fatalf("found no cases: %v", err)
	}
	url := servertest.Start(t).URL()
	for _, file := range files {
		text, err := os.ReadFile(file)
		if err != nil {
			t.Fatal(err)
		}
		for protocol, extended := range map[string]bool{"simple": false, "extended": true} {
			t.Run(strings.TrimPrefix(file, casesDir)+"/"+protocol, func(t *testing.T) {
				t.Parallel()
				report, err := sqllogic.Server{URL: url, Extended: extended}.Check(t.Context(), string(text))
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
