package all

import (
	"cmp"
	"flag"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/cgsql/cgsql/internal/builtin"
	_ "github.com/cgsql/cgsql/internal/pgcatalog" // declares the functions that describe the schema
	"github.com/cgsql/cgsql/internal/settings"
	"github.com/cgsql/cgsql/internal/types"
)

var rewrite = flag.Bool("rewrite", false, "write the manual's generated pages instead of checking them")

const generatedNote = "Generated from the declarations by `go test ./internal/builtin/all -rewrite`.\n"

// TestTheManualMatchesTheDeclarations keeps the generated pages current.
func TestTheManualMatchesTheDeclarations(t *testing.T) {
	for name, want := range map[string]string{"functions.md": functionsPage(t), "settings.md": settingsPage()} {
		file := "../../../docs/" + name
		if *rewrite {
			if err := os.WriteFile(file, []byte(want), 0o644); err != nil {
				t.Fatal(err)
			}
		}
		if got, err := os.ReadFile(file); err != nil || string(got) != want {
			t.Errorf("docs/%s is out of date (%v). %s", name, err, generatedNote)
		}
	}
}

func settingsPage() string {
	var page strings.Builder
	page.WriteString("# Settings\n\n" + generatedNote + "\nA name with a dot in it, such as `app.tenant`, may be set to any text.\n\n| setting | default | meaning |\n|---|---|---|\n")
	for _, d := range settings.Definitions {
		fmt.Fprintf(&page, "| `%s` | %s | %s |\n", d.Name, d.Default, d.Doc)
	}
	return page.String()
}

var sections = []string{"Functions", "Set-returning functions", "Aggregates", "Window functions", "Operators", "pgvector", "PostGIS"}

func sectionOf(f *builtin.Func) string {
	switch {
	case f.Extension == "vector":
		return "pgvector"
	case f.Extension == "postgis":
		return "PostGIS"
	case f.Operator != "":
		return "Operators"
	case f.Set != nil:
		return "Set-returning functions"
	case f.Aggregate != nil:
		return "Aggregates"
	case f.Window != nil:
		return "Window functions"
	}
	return "Functions"
}

// functionsPage has a row for each name and description, with all the overloads that share them.
func functionsPage(t *testing.T) string {
	rows := map[[3]string][]string{}
	for f := range builtin.All() {
		if f.Doc == "" {
			t.Errorf("%s has no Doc", f.Name)
		}
		name := f.Name
		if f.Operator != "" && f.Extension != "" && !strings.HasPrefix(name, f.Args[0].Name+"_") {
			name += "`, `" + f.Operator
		} else if f.Operator != "" {
			name = f.Operator
		}
		key := [3]string{sectionOf(f), name, f.Doc}
		rows[key] = append(rows[key], signature(f))
	}
	keys := slices.SortedFunc(maps.Keys(rows), func(a, b [3]string) int {
		return cmp.Or(slices.Index(sections, a[0])-slices.Index(sections, b[0]), slices.Compare(a[:], b[:]))
	})
	var page strings.Builder
	page.WriteString("# Functions and operators\n\n" + generatedNote + "They behave as in PostgreSQL, pgvector and PostGIS. A `?` marks an argument with a default.\n")
	escape := strings.NewReplacer("|", `\|`).Replace
	for i, key := range keys {
		if i == 0 || key[0] != keys[i-1][0] {
			page.WriteString("\n## " + key[0] + "\n\n| name | signatures | what it gives |\n|---|---|---|\n")
		}
		signatures := strings.Join(slices.Sorted(slices.Values(rows[key])), "; ")
		if slices.Contains([]string{"=", "<>", "<", "<=", ">", ">="}, key[1]) {
			signatures = "two values of a type that has an order"
		}
		fmt.Fprintf(&page, "| `%s` | %s | %s |\n", escape(key[1]), signatures, escape(key[2]))
	}
	return page.String()
}

func signature(f *builtin.Func) string {
	short := func(t *types.Type) string {
		if t.Elem != nil {
			return t.Elem.Name + "[]"
		}
		return t.Name
	}
	args := make([]string, len(f.Args))
	for i, t := range f.Args {
		if args[i] = short(t); i >= len(args)-len(f.Defaults) {
			args[i] += "?"
		}
	}
	if f.Variadic {
		args = append(args, "…")
	}
	return "(" + strings.Join(args, ", ") + ") → " + short(f.Result)
}
