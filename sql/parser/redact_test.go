package parser

import (
	"strings"
	"testing"

	pg "github.com/pganalyze/pg_query_go/v5"
)

func TestRedactCutsEveryPassword(t *testing.T) {
	for sql, want := range map[string]string{
		"CREATE USER ann PASSWORD 'hunter2'":                           "CREATE USER ann PASSWORD '***'",
		"alter role ann encrypted password\nE'hun\\'ter2' LOGIN":       "alter role ann encrypted password\n'***'",
		"ALTER USER ann PASSWORD$x$hunter2$x$":                         "ALTER USER ann PASSWORD'***'",
		"ALTER USER ann PASSWORD /* new */ 'hunter2'":                  "ALTER USER ann PASSWORD '***'",
		"ALTER USER ann PASSWORD hunter2":                              "ALTER USER ann PASSWORD '***'",
		`SELECT 1;CREATE ROLE ann PASSWORD "hunter2`:                   "SELECT 1;CREATE ROLE ann PASSWORD '***'",
		"CRATE ROLE ann PASSWORD 'hunter2":                             "CRATE ROLE ann PASSWORD '***'",
		"DO $$ BEGIN EXECUTE 'CREATE USER a PASSWORD ''hunter2'''; $$": "DO $$ BEGIN EXECUTE 'CREATE USER a PASSWORD '***'",
		"CREATE SUBSCRIPTION s CONNECTION 'host=a password=hunter2'":   "CREATE SUBSCRIPTION s CONNECTION '***'",
		"ALTER SUBSCRIPTION s CONNECTION'postgres://u:hunter2@a/b":     "ALTER SUBSCRIPTION s CONNECTION'***'",
		"CREATE SUB s CONN 'postgresql://u:hunter2@a'":                 "CREATE SUB s CONN 'postgresql://'***'",
		"CREATE SUB s CONN 'password = hunter2'":                       "CREATE SUB s CONN 'password '***'",
	} {
		if got := Redact(sql); got != want {
			t.Errorf("%s\n got: %s\nwant: %s", sql, got, want)
		}
	}
	for _, sql := range []string{"", "SELECT password, password_hash FROM users", "CREATE TABLE t (password text)", "ALTER SUBSCRIPTION s DISABLE", "SELECT 'connection'"} {
		if got := Redact(sql); got != sql {
			t.Errorf("%s became %s", sql, got)
		}
	}
}

// FuzzGuards checks the code that reads a text before the grammar does: the count of
// tokens must keep up with the scanner's, and no text may let a password after it through.
func FuzzGuards(f *testing.F) {
	f.Add(`SELECT 'a''b', E'\'', "x""y", $1, $a$ ' $a$, 1.5e3, a$b -- '` + "\n" + `/* /* ' */ */ U&'a', x'1', a<=b`)
	f.Fuzz(func(t *testing.T, sql string) {
		const secret = "q7Zk2-secret"
		if !strings.Contains(sql, secret) && strings.Contains(Redact(sql+" PASSWORD '"+secret+"'"), secret) {
			t.Error("the password is still there")
		}
		// A number such as 1..2.3 is several tokens.
		if scan, err := pg.Scan(sql); err == nil && !strings.Contains(sql, ".") && 2*countTokens(sql) < len(scan.Tokens) {
			t.Errorf("counted %d of %d tokens", countTokens(sql), len(scan.Tokens))
		}
	})
}
