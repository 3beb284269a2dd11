package server_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/cgsql/cgsql/internal/servertest"
)

// A world draws rows and conditions from all over the globe, with the awkward ones well represented.
type world struct {
	*rand.Rand
	shapes bool // rows may be lines and polygons
}

func (w world) pick(choices ...string) string { return choices[w.IntN(len(choices))] }

// place falls on whole degrees half the time, where it meets the edges of regions.
func (w world) place() (x, y float64) {
	if w.IntN(2) == 0 {
		return float64(w.IntN(19)*20 - 180), float64(w.IntN(19)*10 - 90)
	}
	return w.Float64()*360 - 180, w.Float64()*180 - 90
}

func (w world) vector() string {
	parts := make([]string, 6)
	for i := range parts {
		parts[i] = fmt.Sprintf("%.3f", w.NormFloat64())
	}
	return "[" + strings.Join(parts, ",") + "]"
}

func (w world) instant() string {
	return fmt.Sprintf("2025-%02d-%02d %02d:00", 1+w.IntN(12), 1+w.IntN(28), w.IntN(24))
}

func (w world) row(id int) string {
	x, y := w.place()
	fields := []string{fmt.Sprint(id), fmt.Sprintf("SRID=4326;POINT(%v %v)", x, y), w.instant(), fmt.Sprint(1<<53 + w.IntN(8)), w.vector()}
	switch odd := w.IntN(100); {
	case odd < 4:
		fields[1+odd] = `\N`
	case odd == 4:
		fields[1], fields[2] = "SRID=4326;POINT EMPTY", w.pick("infinity", "-infinity")
	case odd == 5:
		fields[4] = "[0,0,0,0,0,0]"
	case odd < 14:
		fields[4] = "[1,1,1,0,0,0]"
	case odd < 24 && w.shapes:
		fields[1] = fmt.Sprintf(w.pick("SRID=4326;LINESTRING(%v %v, %v %v)", "SRID=4326;POLYGON((%[1]v %[2]v, %[3]v %[2]v, %[3]v %[4]v, %[1]v %[2]v))"), x, y, x+9, y+4)
	}
	return strings.Join(fields, "\t") + "\n"
}

func (w world) shape() string {
	x, y := w.place()
	box := fmt.Sprintf("ST_MakeEnvelope(%v, %v, %v, %v, 4326)", x, y, x+float64(20+20*w.IntN(8)), y+float64(10+10*w.IntN(8)))
	disc := fmt.Sprintf("ST_Buffer(ST_Point(%v, %v, 4326), %d)", x, y, 5+w.IntN(60))
	return w.pick(box, box, disc, "ST_Difference("+box+", "+disc+")", fmt.Sprintf("ST_Union(%s, ST_Expand(ST_Point(%v, 0, 4326), 20))", disc, -x))
}

func (w world) condition(depth int) string {
	if depth > 0 && w.IntN(3) > 0 {
		return fmt.Sprintf(w.pick("(%s AND %s)", "(%s AND %s)", "(%s OR %s)", "(%s AND NOT %s)", "NOT (%s AND %s)"), w.condition(depth-1), w.condition(depth-1))
	}
	x, y := w.place()
	choices := []string{
		fmt.Sprintf(w.pick("ST_Within(geom, %s)", "ST_Intersects(geom, %s)", "ST_Covers(%s, geom)", "geom && %s", "ST_Disjoint(geom, %s)"), w.shape()),
		fmt.Sprintf("ST_DWithin(geom, ST_Point(%v, %v, 4326), %d)", x, y, 20*w.IntN(5)),
		fmt.Sprintf("%s %s '%s'", w.pick("ts", "ts", "ts::date", "date_trunc('month', ts)"), w.pick("<", "<=", ">", ">=", "="), w.instant()),
		fmt.Sprintf("big %s %d", w.pick("<", ">=", "=", "<>"), 1<<53+w.IntN(8)),
		w.pick("id % 3 = 0", "id % 499 = 0", "ts IS NULL", "v IS NULL"),
	}
	if !w.shapes {
		choices = append(choices, fmt.Sprintf("ST_DWithin(geom::geography, 'POINT(%v %v)', %s)", x, y, w.pick("0", "500000", "3000000", "10000000")),
			fmt.Sprintf("ST_Y(geom) <= %v", y))
	}
	return w.pick(choices...)
}

// TestSearchesAreNeverWrongAndNeverShort holds random searches against a copy of the table that has no index.
func TestSearchesAreNeverWrongAndNeverShort(t *testing.T) {
	for seed, metric := range [][2]string{{"l2", "<->"}, {"cosine", "<=>"}, {"ip", "<#>"}} {
		t.Run(metric[0], func(t *testing.T) {
			t.Parallel()
			w := world{rand.New(rand.NewPCG(uint64(seed), 0)), seed == 2}
			conn := servertest.Start(t).Connect()
			w.load(t, conn, metric[0])
			for range 30 {
				key := "v " + metric[1] + " '" + w.pick(w.vector(), w.vector(), "[1,1,1,0,0,0]") + "'"
				order := w.pick(key, key, key, "1 - ("+key+") DESC")
				checkSearch(t, conn, fmt.Sprintf("SELECT id, %s FROM TABLE WHERE %s ORDER BY %s", key, w.condition(2), order), []int{1, 20, 300}[w.IntN(3)])
			}
		})
	}
}

func (w world) load(t *testing.T, conn *servertest.Conn, metric string) {
	var data strings.Builder
	for id := range 36000 {
		data.WriteString(w.row(id))
	}
	kind := map[bool]string{true: "Geometry", false: "Point"}[w.shapes]
	conn.Run("SET TIME ZONE 'America/Santiago'; CREATE TABLE plain (id int, geom geometry(" + kind + ", 4326), ts timestamptz, big bigint, v vector(6))")
	if _, err := conn.CopyFrom(t.Context(), strings.NewReader(data.String()), "COPY plain FROM STDIN"); err != nil {
		t.Fatal(err)
	}
	// Some rows come after the build, and some go.
	conn.Run("CREATE TABLE indexed AS SELECT * FROM plain WHERE id < 35000; CREATE INDEX ON indexed USING cubegraph (v vector_" + metric + "_ops, geom, ts, big)")
	conn.Run("INSERT INTO indexed SELECT * FROM plain WHERE id >= 35000; DELETE FROM indexed WHERE id % 50 = 7; DELETE FROM plain WHERE id % 50 = 7")
}

// checkSearch takes a query for an id and a distance, from TABLE and without a LIMIT.
func checkSearch(t *testing.T, conn *servertest.Conn, query string, limit int) {
	all := conn.Run(strings.Replace(query, "TABLE", "plain", 1))
	// A row's rank is the position of the first row at its distance.
	ranks, byDistance := map[string]int{}, map[string]int{}
	for position, row := range slices.Backward(all) {
		byDistance[strings.Split(row, "|")[1]] = position
	}
	for _, row := range all {
		ranks[row] = byDistance[strings.Split(row, "|")[1]]
	}
	query = fmt.Sprintf("%s LIMIT %d", strings.Replace(query, "TABLE", "indexed", 1), limit)
	for _, strategy := range append([]string{"auto"}, strategies...) {
		conn.Run("SET cubegraph.strategy = " + strategy)
		if plan := strings.Join(conn.Run("EXPLAIN ANALYZE "+query), "\n"); !strings.Contains(plan, "Strategy: "+strings.TrimPrefix(strategy, "auto")) {
			t.Fatalf("%s did not run:\n%s", strategy, plan)
		}
		got := conn.Run(query)
		if len(got) != min(limit, len(all)) || len(slices.Compact(slices.Sorted(slices.Values(got)))) != len(got) {
			t.Fatalf("%s\nunder %s gives %d rows, or some twice, of %d that match", query, strategy, len(got), len(all))
		}
		for i, row := range got {
			rank, matches := ranks[row]
			if !matches || i > 0 && rank < ranks[got[i-1]] || strategy == "exact" && rank != ranks[all[i]] {
				t.Fatalf("%s\nunder %s, row %d is %s: it matches is %t, and its rank is %d", query, strategy, i, row, matches, rank)
			}
		}
	}
}

// TestSpatialIndexFindsWhatAScanDoes holds map windows and joins against a copy of the table that has no index.
func TestSpatialIndexFindsWhatAScanDoes(t *testing.T) {
	w := world{rand.New(rand.NewPCG(9, 0)), true}
	conn := servertest.Start(t).Connect()
	w.load(t, conn, "l2")
	conn.Run("CREATE INDEX ON indexed USING gist (geom); CREATE INDEX ON indexed USING gist ((geom::geography)) WHERE id < 3000")
	for range 40 {
		x, y := w.place()
		for _, query := range []string{
			fmt.Sprintf("SELECT id FROM TABLE WHERE %s ORDER BY id", fmt.Sprintf(
				w.pick("geom && %s", "ST_Intersects(%s, geom)", "ST_Within(geom, %s)", "ST_DWithin(geom, %s, 1)"), fmt.Sprintf("ST_Expand(ST_Point(%v, %v, 4326), 5)", x, y))),
			fmt.Sprintf("SELECT id FROM TABLE JOIN (VALUES (%v, %v), (0, 0)) p (x, y) ON ST_Covers(geom, ST_Point(x, y, 4326)) ORDER BY id", x, y),
			fmt.Sprintf("SELECT id FROM TABLE WHERE id < 3000 AND ST_DWithin(geom::geography, 'POINT(%v %v)', 900000) ORDER BY id", x, y),
		} {
			indexed := strings.Replace(query, "TABLE", "indexed", 1)
			if plan := strings.Join(conn.Run("EXPLAIN "+indexed), "\n"); !strings.Contains(plan, "Window: ") {
				t.Fatalf("%s\nreads no spatial index:\n%s", indexed, plan)
			}
			conn.Expect(indexed, conn.Run(strings.Replace(query, "TABLE", "plain", 1))...)
		}
	}
}
