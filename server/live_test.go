package server_test

import (
	"fmt"
	"io/fs"
	"maps"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/cgsql/cgsql/internal/servertest"
)

const (
	createSpots = `CREATE EXTENSION vector; CREATE EXTENSION postgis;
		CREATE TABLE spots (id int PRIMARY KEY, geom geometry(Point, 4326), embedding vector(4), note int)`
	indexSpots = "INDEX %s near ON spots USING cubegraph (embedding vector_l2_ops, geom)"
	// manySpots is enough for graphs in the four cubes of layer 1.
	manySpots = 10_000
)

// A spot has whole numbers, so that its distances are exact.
type spot struct {
	x, y   int
	vector [4]int
}

func randomSpot(r *rand.Rand) spot {
	return spot{r.IntN(80), r.IntN(80), [4]int{r.IntN(500), r.IntN(500), r.IntN(500), r.IntN(500)}}
}

func (s spot) embedding() string {
	return "'" + strings.ReplaceAll(fmt.Sprint(s.vector), " ", ",") + "'"
}
func (s spot) values() string {
	return fmt.Sprintf("'SRID=4326;POINT(%d %d)', %s", s.x, s.y, s.embedding())
}

func (s spot) distance(other spot) (squared int) {
	for i, x := range s.vector {
		squared += (x - other.vector[i]) * (x - other.vector[i])
	}
	return squared
}

// A spotModel is what the table should hold, by ID.
type spotModel map[int]spot

// insert adds random spots to the model, and returns the statement that adds them to the table.
func (m spotModel) insert(r *rand.Rand, first, count int) string {
	rows := make([]string, count)
	for i := range rows {
		m[first+i] = randomSpot(r)
		rows[i] = fmt.Sprintf("(%d, %s)", first+i, m[first+i].values())
	}
	return "INSERT INTO spots VALUES " + strings.Join(rows, ", ")
}

func loadSpots(c *servertest.Conn, r *rand.Rand) spotModel {
	m := spotModel{}
	c.Run(createSpots)
	c.Run(m.insert(r, 0, manySpots))
	return m
}

// A history makes random changes to the table and to its model.
type history struct {
	*rand.Rand
	t             *testing.T
	model         spotModel
	nextID        int
	found, wanted int // of the true nearest rows, over all searches
}

func (h *history) change() string {
	id, count := h.IntN(h.nextID), 1+h.IntN(200)
	switch h.IntN(4) {
	case 0:
		h.nextID += count
		return h.model.insert(h.Rand, h.nextID-count, count)
	case 1:
		maps.DeleteFunc(h.model, func(other int, _ spot) bool { return other >= id && other < id+count })
		return fmt.Sprintf("DELETE FROM spots WHERE id >= %d AND id < %d", id, id+count)
	case 2:
		return fmt.Sprintf("UPDATE spots SET note = id WHERE id >= %d AND id < %d", id, id+count)
	}
	moved := randomSpot(h.Rand)
	if _, found := h.model[id]; found {
		h.model[id] = moved
	}
	return fmt.Sprintf("UPDATE spots SET (geom, embedding) = (%s) WHERE id = %d", moved.values(), id)
}

// search checks that an answer is full, in order, and made of rows that the model has in the region.
func (h *history) search(c *servertest.Conn, model spotModel, exact bool) {
	q, side, k := randomSpot(h.Rand), 1+h.IntN(50), 1+h.IntN(30)
	holds := func(s spot) bool { return max(s.x-q.x, q.x-s.x, s.y-q.y, q.y-s.y) <= side }
	var want, got []int
	for _, s := range model {
		if holds(s) {
			want = append(want, s.distance(q))
		}
	}
	slices.Sort(want)
	want = want[:min(k, len(want))]
	sql := fmt.Sprintf("SELECT id FROM spots WHERE ST_Intersects(geom, ST_Expand(ST_Point(%d, %d, 4326), %d)) ORDER BY embedding <-> %s LIMIT %d",
		q.x, q.y, side, q.embedding(), k)
	seen := map[int]bool{}
	for _, row := range c.Run(sql) {
		id, _ := strconv.Atoi(row)
		s, found := model[id]
		if !found || !holds(s) || seen[id] {
			h.t.Fatalf("%s: row %d is wrong", sql, id)
		}
		if got, seen[id] = append(got, s.distance(q)), true; s.distance(q) <= want[len(want)-1] {
			h.found++
		}
	}
	if h.wanted += len(want); len(got) != len(want) || !slices.IsSorted(got) || exact && !slices.Equal(got, want) {
		h.t.Fatalf("%s\n got: %v\nwant: %v", sql, got, want)
	}
}

// transaction makes some changes, searches among them, and may undo some or all.
func (h *history) transaction(c *servertest.Conn, exact bool) {
	begun := maps.Clone(h.model)
	c.Run("BEGIN; " + h.change() + "; SAVEPOINT s")
	saved := maps.Clone(h.model)
	for range h.IntN(4) {
		c.Run(h.change())
		h.search(c, h.model, exact)
	}
	switch h.IntN(4) {
	case 0:
		c.Run("ROLLBACK")
		h.model = begun
	case 1:
		c.Run("ROLLBACK TO s; COMMIT")
		h.model = saved
	default:
		c.Run("COMMIT")
	}
}

func TestHistoryAgreesWithAModel(t *testing.T) {
	for seed, strategy := range []string{"auto", "exact", "scan", "predetermined", "on_the_fly"} {
		t.Run(strategy, func(t *testing.T) {
			s := servertest.Start(t)
			writer, old, exact := s.Connect(), s.Connect(), strategy == "exact"
			h := &history{Rand: rand.New(rand.NewPCG(uint64(seed), 4)), t: t, nextID: manySpots}
			h.model = loadSpots(writer, h.Rand)
			writer.Run("CREATE " + fmt.Sprintf(indexSpots, ""))
			writer.Expect("SELECT graph_layers FROM cubegraph_info('near')", "{0,1}")
			writer.Run("SET cubegraph.strategy = " + strategy)
			old.Run("SET cubegraph.strategy = " + strategy)
			for range 6 {
				old.Run("BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT id FROM spots LIMIT 1")
				then := maps.Clone(h.model)
				for range 12 {
					h.transaction(writer, exact)
					h.search(writer, h.model, exact)
					h.search(old, then, exact)
				}
				old.Run("COMMIT")
				if h.IntN(2) == 0 {
					writer.Run("VACUUM spots")
				}
			}
			writer.Expect("SELECT cubegraph_check('near'), rows FROM cubegraph_info('near')", fmt.Sprint("t|", len(h.model)))
			if 100*h.found < 95*h.wanted {
				t.Errorf("the searches found %d of %d nearest rows", h.found, h.wanted)
			}
		})
	}
}

// beside calls each of some steps over and over, on a connection of its own, for as long as work runs.
func beside(t *testing.T, url string, work func(), steps ...func(*servertest.Conn, *rand.Rand) error) {
	var done atomic.Bool
	var group sync.WaitGroup
	defer group.Wait()
	defer done.Store(true)
	for i, step := range steps {
		c, r := servertest.Connect(t, url), rand.New(rand.NewPCG(uint64(i), 5))
		group.Go(func() {
			for !done.Load() {
				if err := step(c, r); err != nil {
					t.Error(err)
					return
				}
			}
		})
	}
	work()
}

// answers returns a step that checks the rows of a query.
func answers(sql string, want ...string) func(*servertest.Conn, *rand.Rand) error {
	return func(c *servertest.Conn, _ *rand.Rand) error {
		got, err := c.Try(sql)
		if err != nil || !slices.Equal(got, want) {
			return fmt.Errorf("%s: got %s, want %q", sql, outcomeOf(got, err), want)
		}
		return nil
	}
}

func TestTransfersKeepTheirSum(t *testing.T) {
	s := servertest.Start(t)
	c := s.Connect()
	c.Run("CREATE TABLE accounts (id int PRIMARY KEY, balance int); INSERT INTO accounts SELECT id, 100 FROM generate_series(0, 7) id")
	var committed atomic.Int64
	transfer := func(c *servertest.Conn, r *rand.Rand) error {
		_, err := c.Try(fmt.Sprintf(`BEGIN ISOLATION LEVEL %s; UPDATE accounts SET balance = balance - %d WHERE id = %d;
			UPDATE accounts SET balance = balance + %[2]d WHERE id = %[4]d; COMMIT`,
			[]string{"READ COMMITTED", "REPEATABLE READ"}[r.IntN(2)], r.IntN(50), r.IntN(8), r.IntN(8)))
		if code := servertest.Code(err); code == "40001" || code == "40P01" {
			_, err = c.Try("ROLLBACK")
			return err
		}
		committed.Add(1)
		return err
	}
	beside(t, s.URL(), func() {
		for committed.Load() < 1000 && !t.Failed() {
			c.Expect("SELECT sum(balance) FROM accounts", "800")
		}
	}, transfer, transfer, transfer, transfer)
	c.Expect("SELECT sum(balance), cubegraph_check('accounts_pkey') FROM accounts", "800|t")
}

func TestBuildsLetReadersOn(t *testing.T) {
	s := servertest.Start(t)
	builder, reader := s.Connect(), s.Connect()
	loadSpots(builder, rand.New(rand.NewPCG(1, 6)))
	const search = "SELECT count(*) FROM (SELECT id FROM spots ORDER BY embedding <-> '[1,2,3,4]' LIMIT 7) nearest"
	for _, build := range []string{"CREATE " + fmt.Sprintf(indexSpots, ""), "REINDEX TABLE spots"} {
		builder.Run("BEGIN; " + build) // which keeps its locks
		reader.Expect(search, "7")
		builder.Run("COMMIT")
	}

	// A plan that is running outlasts the storage of the indexes that it names.
	reader.Run(`BEGIN; DECLARE pairs CURSOR FOR SELECT (SELECT id FROM spots WHERE id = n),
		(SELECT count(*) FROM (SELECT FROM spots ORDER BY embedding <-> ARRAY[n, n, n, n]::vector LIMIT 3) nearest) FROM generate_series(1, 2) n`)
	builder.Run("REINDEX TABLE spots")
	reader.Expect("FETCH pairs", "1|3")
	builder.Run("REINDEX TABLE spots")
	reader.Expect("FETCH pairs", "2|3")
	reader.Run("COMMIT")

	builder.Run("DELETE FROM spots WHERE id >= 100; SET cubegraph.strategy = scan")
	beside(t, s.URL(), func() {
		for range 40 {
			builder.Run("REINDEX TABLE spots; ALTER TABLE spots ADD extra int")
			builder.Run("REINDEX TABLE spots")
			builder.Run("ALTER TABLE spots DROP extra")
		}
	}, answers("SET cubegraph.strategy = scan; "+search, "7"), answers("SELECT id FROM spots WHERE id = 5", "5"))
}

func TestConcurrentBuildsLetWritersOn(t *testing.T) {
	s := servertest.Start(t)
	c, builder, open := s.Connect(), newClient(t, s.URL()), s.Connect()
	h := &history{Rand: rand.New(rand.NewPCG(1, 7)), t: t, nextID: manySpots}
	h.model = loadSpots(c, h.Rand)
	c.Run("UPDATE spots SET note = id")
	for _, build := range []string{
		"CREATE " + fmt.Sprintf(indexSpots, "CONCURRENTLY"),
		"CREATE UNIQUE INDEX CONCURRENTLY notes ON spots (note)",
		"REINDEX INDEX CONCURRENTLY near",
		"REINDEX TABLE CONCURRENTLY spots",
	} {
		// The build cannot end before this writer does, and must then take in all that it did.
		open.Run("BEGIN; UPDATE spots SET note = -1 - note WHERE id < 0")
		builder.step(build, "waits")
		for range 20 {
			open.Run(h.change())
		}
		h.search(open, h.model, false)
		c.Expect("SELECT count(*) > 0 FROM spots", "t")
		open.Run("COMMIT")
		builder.step("", "nothing")
		beside(t, s.URL(), func() { c.Run("REINDEX INDEX CONCURRENTLY near") }, func(c *servertest.Conn, _ *rand.Rand) error {
			_, err := c.Try(h.change())
			return err
		})
		h.search(c, h.model, false)
		c.Expect("SELECT cubegraph_check('near'), cubegraph_check('spots_pkey')", "t|t")
	}
	s.Restart()
	c = s.Connect()
	c.Expect("SELECT cubegraph_check('near'), cubegraph_check('notes')", "t|t")
	c.Fail("25001", "BEGIN; REINDEX INDEX CONCURRENTLY near")
}

func TestConcurrentBuildChecksLateKeys(t *testing.T) {
	s := servertest.Start(t)
	writer, builder := s.Connect(), newClient(t, s.URL())
	writer.Run("CREATE TABLE t AS SELECT id, id AS n FROM generate_series(1, 2) id")
	for change, outcome := range map[string]string{"UPDATE t SET n = 3 - n": "nothing", "INSERT INTO t VALUES (3, 1)": "23505"} {
		writer.Run("DELETE FROM t WHERE id = 3; DROP INDEX IF EXISTS keys")
		writer.Run("BEGIN; " + change)
		builder.step("CREATE UNIQUE INDEX CONCURRENTLY keys ON t (n)", "waits")
		writer.Run("COMMIT")
		builder.step("", outcome)
	}
}

func folderSize(dir, suffix string) (size int64) {
	_ = filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && strings.HasSuffix(path, suffix) {
			if info, err := entry.Info(); err == nil { // a file may go while it is listed
				size += info.Size()
			}
		}
		return nil
	})
	return size
}

func TestSpaceComesBack(t *testing.T) {
	s := servertest.Start(t)
	c := s.Connect()
	loadSpots(c, rand.New(rand.NewPCG(1, 8)))
	c.Run("CREATE " + fmt.Sprintf(indexSpots, ""))
	sizes := func() []int64 {
		c.Run("VACUUM spots")
		memory, _ := strconv.ParseInt(c.Run("SELECT bytes + vector_bytes FROM cubegraph_info('near')")[0], 10, 64)
		s.Restart() // Pebble removes files in the background
		c = s.Connect()
		return []int64{memory, folderSize(s.Dir, ".sst"), folderSize(s.Dir, ".cubegraph")}
	}
	full := sizes()
	c.Run(fmt.Sprint("DELETE FROM spots WHERE id >= ", manySpots/10))
	for i, size := range sizes() {
		if size == 0 || size > full[i]/5 {
			t.Errorf("%s: %d bytes are left of %d", []string{"memory", "store", "checkpoint"}[i], size, full[i])
		}
	}
}
