package importer_test

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/cgsql/cgsql/internal/importer"
	"github.com/cgsql/cgsql/internal/servertest"
	"github.com/cgsql/cgsql/sql/parser"
)

type options = importer.Options

// A fixture imports into one server.
type fixture struct {
	*servertest.Conn
	t           *testing.T
	url         string
	tables      int
	report, log strings.Builder // of the latest import
}

func newFixture(t *testing.T) *fixture {
	s := servertest.Start(t)
	return &fixture{Conn: s.Connect(), t: t, url: s.URL()}
}

func (f *fixture) write(name, content string) string {
	path := filepath.Join(f.t.TempDir(), name)
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		f.t.Fatal(err)
	}
	return path
}

// try imports some content, into a new table unless the options name one. It returns the table's name as SQL.
func (f *fixture) try(content string, o options) (string, error) {
	f.tables++
	f.report.Reset()
	f.log.Reset()
	o.URL, o.Table, o.Report, o.Log = f.url, cmp.Or(o.Table, fmt.Sprint("t", f.tables)), &f.report, &f.log
	if o.Stdin = strings.NewReader(content); o.File == "" {
		o.File = f.write("rows", content)
	}
	return parser.QuoteIdentifier(o.Table), importer.Run(f.t.Context(), o)
}

// dump returns a table's columns on one line, and then its rows.
func (f *fixture) dump(table string) string {
	var columns, values []string
	for _, column := range f.Run("SELECT format_type(atttypid, atttypmod), quote_ident(attname) FROM pg_attribute WHERE attrelid = $1::regclass AND attnum > 0 ORDER BY attnum", table) {
		typeName, name, _ := strings.Cut(column, "|")
		if columns = append(columns, name+" "+shortNames.Replace(typeName)); strings.HasPrefix(typeName, "geo") {
			name = "ST_AsText(" + name + ", 6)"
		}
		values = append(values, name)
	}
	return strings.Join(append([]string{strings.Join(columns, ", ")}, f.Run("SELECT "+strings.Join(values, ", ")+" FROM "+table)...), "\n")
}

var shortNames = strings.NewReplacer("timestamp with time zone", "timestamptz", "double precision", "float8", "geometry(Point,4326)", "point")

// expect imports some content, checks the table, and runs the query that was printed.
func (f *fixture) expect(what, content string, o options, want ...string) {
	f.t.Helper()
	table, err := f.try(content, o)
	if err != nil {
		f.t.Errorf("%s: %v", what, err)
		return
	}
	if got := f.dump(table); got != strings.Join(want, "\n") {
		f.t.Errorf("%s\n got: %s\nwant: %s", what, got, strings.Join(want, "\n"))
	}
	_, query, _ := strings.Cut(f.report.String(), "-- A first query:")
	if rows, err := f.Try(query); len(rows) == 0 {
		f.t.Errorf("%s: the printed query gave no rows and %v:%s", what, err, query)
	}
}

// refuse checks that an import fails, in certain words, and leaves no table.
func (f *fixture) refuse(content string, o options, words ...string) {
	f.t.Helper()
	table, err := f.try(content, o)
	if err == nil {
		f.t.Errorf("%q was imported as\n%s", content, f.dump(table))
		return
	}
	f.mentions(err.Error(), words...)
	if o.Table == "" {
		f.Expect("SELECT to_regclass('"+table+"')", "NULL")
	}
}

func (f *fixture) mentions(text string, words ...string) {
	f.t.Helper()
	for _, word := range words {
		if !strings.Contains(text, word) {
			f.t.Errorf("%q is not in: %s", word, text)
		}
	}
}

func lines(rows ...string) string { return strings.Join(rows, "\n") + "\n" }
