package server_test

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/cgsql/cgsql/internal/servertest"
	"github.com/cgsql/cgsql/sql/parser"
)

// assumed has the tables that a page may take for granted, unless it makes its own.
var assumed = map[string]string{
	"reports": `CREATE TABLE reports (id bigserial PRIMARY KEY, tenant text, body text, geom geometry(Point, 4326), ts timestamptz, embedding vector(3));
		INSERT INTO reports (geom, embedding) SELECT ST_Point(i % 50, i / 50, 4326), ARRAY[i, 1, 2] FROM generate_series(1, 1000) i;
		CREATE INDEX ON reports USING cubegraph (embedding vector_cosine_ops, geom, ts)`,
	"items":     "CREATE TABLE items (id bigint, category int, geom geometry(Point, 4326), embedding vector(3))",
	"documents": "CREATE TABLE documents (id bigint, embedding vector(384))",
	"sales":     "CREATE SCHEMA sales",
	"t":         "CREATE TABLE t (id int)",
}

var (
	sqlBlock = regexp.MustCompile("(?s)```sql\n(.*?)```")
	link     = regexp.MustCompile(`\]\(([^):#]*)(?:#([^)]*))?\)`)
	heading  = regexp.MustCompile(`(?m)^#+ (.*)`)
	// These need a PostgreSQL, and the tests of internal/replica run them against one.
	replication = regexp.MustCompile(`(?m)^(CREATE|ALTER|DROP) (PUBLICATION|SUBSCRIPTION)`)
)

func eachPage(t *testing.T, test func(t *testing.T, path, text string)) {
	pages, err := filepath.Glob("../docs/*.md")
	if err != nil || len(pages) == 0 {
		t.Fatal("no pages:", err)
	}
	for _, path := range append(pages, "../README.md") {
		text, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		t.Run(filepath.Base(path), func(t *testing.T) { test(t, path, string(text)) })
	}
}

// TestTheManualsSQLRuns runs each page's examples in order. Those with parameters are only prepared.
func TestTheManualsSQLRuns(t *testing.T) {
	eachPage(t, func(t *testing.T, _, text string) {
		conn := servertest.Start(t).Connect()
		for name, create := range assumed {
			if !strings.Contains(text, "CREATE TABLE "+name+" ") {
				conn.Run(create)
			}
		}
		for _, block := range sqlBlock.FindAllStringSubmatch(text, -1) {
			statements, err := parser.Parse(block[1])
			if err != nil {
				t.Fatalf("%s: %v", block[1], err)
			}
			for _, s := range statements {
				if strings.Contains(s.Text, "$1") {
					_, err = conn.Prepare(t.Context(), "", s.Text, nil)
				} else if !replication.MatchString(s.Text) {
					_, err = conn.Try(s.Text)
				}
				if err != nil {
					t.Fatalf("%s: %v", s.Text, err)
				}
			}
		}
	})
}

func TestTheManualsLinksLeadSomewhere(t *testing.T) {
	anchor := strings.NewReplacer(" ", "-", "`", "", ",", "", "'", "", ":", "")
	eachPage(t, func(t *testing.T, path, text string) {
		for _, l := range link.FindAllStringSubmatch(text, -1) {
			target := path
			if l[1] != "" {
				target = filepath.Join(filepath.Dir(path), l[1])
			}
			_, err := os.Stat(target)
			found := err == nil && l[2] == ""
			page, _ := os.ReadFile(target) // a folder has no headings
			for _, h := range heading.FindAllSubmatch(page, -1) {
				found = found || anchor.Replace(strings.ToLower(string(h[1]))) == l[2]
			}
			if !found {
				t.Errorf("%s leads nowhere", l[0])
			}
		}
	})
}
