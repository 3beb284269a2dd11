// Package sqllogic records what a PostgreSQL server answers to a SQL script,
// and checks another server against those answers.
//
// It is a plain client and shares no code with cgsql. Each file runs in a
// database of its own. testdata/sqllogic/README.md describes the format.
//
// Start at sqllogic.go.
package sqllogic

import (
	"context"
	"fmt"
	"strings"
)

// A Server says where and how statements are sent.
type Server struct {
	URL      string
	Extended bool // use the extended query protocol
	InPlace  bool // run in the URL's database instead of a new one
}

// Record runs a psql-style script, and returns it with its answers as the text
// of an .slt file.
func (s Server) Record(ctx context.Context, script string) (string, error) {
	db, err := openDatabase(ctx, s)
	if err != nil {
		return "", err
	}
	defer db.close(ctx)
	var out strings.Builder
	for _, r := range splitScript(script) {
		if r.want, err = db.run(ctx, r); err != nil {
			return "", fmt.Errorf("%s: %w", r.sql, err)
		}
		out.WriteString(r.String() + "\n")
	}
	return out.String(), nil
}

// A Report is the outcome of checking one file.
type Report struct {
	Passed   int
	Failures []Failure
}

// A Failure is a record that the server answered differently.
type Failure struct {
	Line      int
	SQL       string
	Want, Got string // shortened for reading
}

// String starts with the line number, so it reads well after "file:".
func (f Failure) String() string {
	return fmt.Sprintf("%d\n%s\n  want: %s\n  got:  %s\n", f.Line, f.SQL, f.Want, f.Got)
}

// Check runs the text of an .slt file. It fails only if it cannot start.
func (s Server) Check(ctx context.Context, text string) (Report, error) {
	var report Report
	db, err := openDatabase(ctx, s)
	if err != nil {
		return report, err
	}
	defer db.close(ctx)
	for _, r := range parseRecords(text) {
		got, err := db.run(ctx, r)
		if err != nil {
			got = answer{header: "no answer:", message: err.Error()}
		}
		if got.matches(r.want) {
			report.Passed++
			continue
		}
		report.Failures = append(report.Failures, Failure{Line: r.line, SQL: r.sql, Want: r.want.brief(), Got: got.brief()})
	}
	return report, nil
}
