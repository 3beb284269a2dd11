package server_test

import (
	"os/exec"
	"slices"
	"strings"
	"testing"
)

// layers lists the packages from the top down. Each stands for those below its folder too.
var layers = []string{
	"cmd", "bench", "internal/demo", "internal/servertest", "internal/sqllogic", "internal/backup", "internal/importer", "server", "internal/metrics", "pgwire", "internal/replica",
	"internal/session", "internal/ddl", "internal/plpgsql", "internal/trigger", "internal/routine",
	"internal/explain", "internal/deparse", "internal/copydata",
	"sql/exec", "sql/planner", "internal/stats", "internal/binder", "internal/shape", "internal/plan", "internal/pgcatalog",
	"internal/builtin", "internal/settings", "internal/access", "engine", "catalog", "engine/cubegraph",
	"sql/parser", "internal/tag", "internal/types", "internal/cell", "geom", "internal/simd", "internal/progress", "internal/pacer", "internal/version", "internal/memory", "internal/pgerr",
}

const module = "github.com/cgsql/cgsql/"

// layerOf returns the position of the longest layer that holds a package, or -1.
func layerOf(path string) int {
	for path = strings.TrimPrefix(path, module); ; path = path[:strings.LastIndex(path, "/")] {
		if i := slices.Index(layers, path); i >= 0 || !strings.Contains(path, "/") {
			return i
		}
	}
}

func TestImportsPointDown(t *testing.T) {
	listing, err := exec.CommandContext(t.Context(), "go", "list", "-f", `{{.ImportPath}} {{join .Imports " "}}`, module+"...").Output()
	if err != nil {
		t.Fatal(err)
	}
	for line := range strings.Lines(string(listing)) {
		fields := strings.Fields(line)
		own := layerOf(fields[0])
		if own < 0 {
			t.Errorf("%s has no place among the layers", fields[0])
		}
		for _, imported := range fields[1:] {
			if strings.HasPrefix(imported, module) && layerOf(imported) < own {
				t.Errorf("%s imports %s, which is above it", fields[0], imported)
			}
			if strings.HasPrefix(imported, "github.com/jackc/pgproto3") {
				t.Errorf("%s imports %s, which is not safe on a network and is only for tests", fields[0], imported)
			}
		}
	}
}
