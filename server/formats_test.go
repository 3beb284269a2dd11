package server_test

import (
	"log/slog"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/cgsql/cgsql/internal/servertest"
	"github.com/cgsql/cgsql/server"
)

// TestEveryReleasedFormatOpens reads data directories that earlier versions wrote.
func TestEveryReleasedFormatOpens(t *testing.T) {
	samples, err := filepath.Glob("../testdata/formats/*/data.tar.gz")
	if err != nil || len(samples) == 0 {
		t.Fatal("no samples:", err)
	}
	for _, sample := range samples {
		lines := func(name string) []string {
			text, err := os.ReadFile(filepath.Join(filepath.Dir(sample), name))
			if err != nil {
				t.Fatal(err)
			}
			return strings.Split(strings.TrimSpace(string(text)), "\n")
		}
		var log servertest.Log
		dir := t.TempDir()
		if output, err := exec.CommandContext(t.Context(), "tar", "-C", dir, "-xzf", sample).CombinedOutput(); err != nil {
			t.Fatalf("%v: %s", err, output)
		}
		conn := servertest.StartWith(t, server.Config{DataDir: dir, Logger: log.Logger(slog.LevelWarn)}).Connect()
		conn.Expect("SET cubegraph.strategy = scan; SELECT cubegraph_check('app.search')", "t")
		var got []string
		for _, query := range lines("read.sql") {
			got = append(got, conn.Run(query)...)
		}
		if want := lines("answers.txt"); !slices.Equal(got, want) || log.String() != "" {
			t.Errorf("%s: got\n%s\nwant\n%s\nand the server logged %q", sample, strings.Join(got, "\n"), strings.Join(want, "\n"), log.String())
		}
	}
}
