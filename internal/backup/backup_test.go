package backup_test

import (
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/cgsql/cgsql/internal/backup"
	"github.com/cgsql/cgsql/internal/servertest"
	"github.com/cgsql/cgsql/server"
)

const writers, batch = 3, 50

// step adds a batch of rows, removes one of them, and counts itself, all in one transaction.
func step(writer int) string {
	return fmt.Sprintf(`BEGIN;
		INSERT INTO spots (writer, v, geom) SELECT %d, ARRAY[random(), random(), n]::vector, ST_Point(random(), random()) FROM generate_series(0, %d) n;
		DELETE FROM spots WHERE id = lastval();
		UPDATE progress SET steps = steps + 1 WHERE writer = %[1]d;
		COMMIT`, writer, batch)
}

func TestBackupUnderLoadRestores(t *testing.T) {
	s := servertest.Start(t)
	admin := s.Connect()
	admin.Run(fmt.Sprintf(`CREATE TABLE spots (id bigserial PRIMARY KEY, writer int, v vector(3), geom geometry);
		CREATE INDEX near ON spots USING cubegraph (v vector_l2_ops, geom);
		CREATE TABLE progress AS SELECT writer, 0 AS steps FROM generate_series(0, %d) writer;
		CREATE TABLE bulk (filler text)`, writers-1))
	admin.Run(step(0))
	s.Restart() // so that the index has a checkpoint to be copied

	var acknowledged atomic.Int64
	var over atomic.Bool
	var group sync.WaitGroup
	defer group.Wait()
	defer over.Store(true)
	for writer := range writers {
		c := s.Connect()
		group.Go(func() {
			for ; !over.Load(); acknowledged.Add(1) {
				if _, err := c.Try(step(writer)); err != nil {
					t.Error(err)
					return
				}
			}
		})
	}
	// A commit this large enters the store as files, and not through its log.
	bulk := s.Connect()
	group.Go(func() {
		if _, err := bulk.Try("INSERT INTO bulk SELECT repeat('x', 10000) FROM generate_series(1, 4000)"); err != nil {
			t.Error(err)
		}
	})

	least := map[string]int64{}
	for range 5 {
		dir := filepath.Join(t.TempDir(), "copy")
		least[dir] = acknowledged.Load() + 1
		if _, err := backup.Save(t.Context(), s.URL(), dir); err != nil {
			t.Fatal(err)
		}
	}
	over.Store(true)
	for dir, steps := range least {
		checkRestored(t, dir, steps)
	}
	if left, _ := filepath.Glob(filepath.Join(s.Dir, "tmp", "backup*")); len(left) > 0 {
		t.Errorf("the server kept %v", left)
	}
}

func checkRestored(t *testing.T, dir string, leastSteps int64) {
	var log strings.Builder
	restored, err := server.Start(server.Config{DataDir: dir, Listen: "127.0.0.1:0", Logger: slog.New(slog.NewTextHandler(&log, nil))})
	if err != nil {
		t.Fatal(err)
	}
	c := servertest.Connect(t, restored.URL())
	c.Expect("SELECT sum(steps) >= "+strconv.FormatInt(leastSteps, 10)+" FROM progress", "t")
	c.Expect(fmt.Sprintf("SELECT writer FROM progress p WHERE steps * %d <> (SELECT count(*) FROM spots WHERE writer = p.writer)", batch))
	c.Expect("SELECT count(*) IN (0, 4000) FROM bulk", "t")
	c.Run(step(0)) // the sequence gives no value twice
	c.Expect("SELECT cubegraph_check('near'), cubegraph_check('spots_pkey')", "t|t")
	if err := restored.Close(); err != nil || log.Len() > 0 {
		t.Errorf("the restored server gave %v, and logged: %s", err, &log)
	}
}

func TestBackupOverwritesNothing(t *testing.T) {
	s := servertest.Start(t)
	if _, err := backup.Save(t.Context(), s.URL(), s.Dir); err == nil || !strings.Contains(err.Error(), "not empty") {
		t.Errorf("got %v", err)
	}
	s.Connect().Expect("SELECT 1", "1")
}

func TestHalfABackupIsRefused(t *testing.T) {
	s, dir := servertest.Start(t), t.TempDir()
	if _, err := backup.Save(t.Context(), s.URL(), dir); err != nil {
		t.Fatal(err)
	}
	if err := os.Remove(filepath.Join(dir, "FORMAT")); err != nil { // the last file
		t.Fatal(err)
	}
	if _, err := server.Start(server.Config{DataDir: dir, Listen: "127.0.0.1:0"}); err == nil || !strings.Contains(err.Error(), "not a cgsql data directory") {
		t.Errorf("got %v", err)
	}
}
