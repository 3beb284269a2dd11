package main

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5/pgconn"
)

// liveWorkloads are a narrow scan, a wide one and a walk, and one for the cities layout.
var liveWorkloads = []string{"box-1%", "box+time-10%", "unfiltered", "country"}

// The writer commits writerBatch rows at a time, and writerRate a second.
const writerRate, writerBatch = 1000, 10

// measureLive measures cgsql while its table changes, and returns the faults. It leaves the table changed.
func (s *server) measureLive() (faults int) {
	chosen := slices.DeleteFunc(workloads(s.table), func(w workload) bool { return !slices.Contains(liveWorkloads, w.name) })
	fresh, original := s.indexInfo("bytes + vector_bytes"), len(s.table.items)
	s.compareLatency(chosen)

	start := time.Now()
	s.replaceHalf(original)
	fmt.Printf("live: %.1f s: delete half the rows, insert as many, and VACUUM\n", time.Since(start).Seconds())
	size := s.indexInfo("bytes + vector_bytes")
	fmt.Printf("live: the index has %d MB, %.2f times its %d MB before\n", size>>20, float64(size)/float64(fresh), fresh>>20)
	for _, w := range chosen {
		queries, _ := w.generate(s.table)
		p := s.measure(w, queries, "")
		faults += p.short + p.wrong
		fmt.Printf("live: %s: recall %.3f at %.0f q/s\n", w.name, p.recall, p.rate)
	}
	if child != nil {
		s.timeRestarts(chosen[0])
	}
	return faults
}

func (s *server) indexInfo(expression string) int {
	result := s.conn.ExecParams(ctx, "SELECT "+expression+" FROM cubegraph_info('items_search')", nil, nil, nil, nil).Read()
	return must(strconv.Atoi(string(must(result.Rows, result.Err)[0][0])))
}

// compareLatency times each workload alone, and then beside a writer.
func (s *server) compareLatency(chosen []workload) {
	for _, w := range chosen {
		queries, _ := w.generate(s.table)
		quiet := s.latencies(w, queries)
		var done atomic.Bool
		var writer sync.WaitGroup
		var rate float64
		writer.Go(func() { rate = s.writeUntil(&done) })
		busy := s.latencies(w, queries)
		done.Store(true)
		writer.Wait()
		a, b := percentile(quiet, 0.99), percentile(busy, 0.99)
		fmt.Printf("live: %s: p99 %.2f ms quiet, %.2f ms beside %.0f rows/s: %.1f times\n", w.name, a, b, rate, b/a)
		must(s.conn.Exec(ctx, "VACUUM items").ReadAll()) // so that the next is quiet again
	}
}

func (s *server) latencies(w workload, queries []query) (times []time.Duration) {
	timeNext := s.timer(w, queries)
	for start := time.Now(); time.Since(start) < 3**budget; {
		times = append(times, timeNext())
	}
	return times
}

// timer returns a function that times one query after another, at the default settings.
func (s *server) timer(w workload, queries []query) func() time.Duration {
	s.prepare(s.conn, w, "")
	asked := 0
	return func() time.Duration {
		q, began := queries[asked%len(queries)], time.Now()
		asked++
		must(s.conn.ExecPrepared(ctx, "q", q.arguments(), inBinary, inBinary).Close())
		return time.Since(began)
	}
}

// writeUntil adds rows at a steady pace, and returns the rate that it reached.
func (s *server) writeUntil(done *atomic.Bool) float64 {
	conn := must(pgconn.Connect(ctx, *url))
	defer func() { _ = conn.Close(ctx) }()
	random, start, written := rand.New(rand.NewPCG(*seed, uint64(len(s.table.items)))), time.Now(), 0
	for ; !done.Load(); written += writerBatch {
		time.Sleep(time.Until(start.Add(time.Duration(written) * time.Second / writerRate)))
		s.appendCopies(conn, random, writerBatch)
	}
	return float64(written) / time.Since(start).Seconds()
}

// appendCopies is appendRows with random sources.
func (s *server) appendCopies(conn *pgconn.PgConn, random *rand.Rand, count int) {
	sources := make([]int, count)
	for i := range sources {
		sources[i] = random.IntN(len(s.table.items))
	}
	s.appendRows(conn, random, sources)
}

// appendRows adds rows that are later than all others, with the vectors of some sources and the places of random rows.
func (s *server) appendRows(conn *pgconn.PgConn, random *rand.Rand, sources []int) {
	t := s.table
	first, step := len(t.items), t.items[1].time-t.items[0].time
	for _, source := range sources {
		it := t.items[random.IntN(first)]
		it.time, it.deleted = t.items[len(t.items)-1].time+step, false
		t.items, t.vectors = append(t.items, it), append(t.vectors, t.vectors[source])
	}
	must(conn.CopyFrom(ctx, bytes.NewReader(encodeCopy(t, first, len(t.items))), "COPY items FROM STDIN (FORMAT binary)"))
}

// replaceHalf deletes every other one of the first rows, and all after them, and brings the vectors of the former back as new rows.
func (s *server) replaceHalf(original int) {
	must(s.conn.Exec(ctx, fmt.Sprint("DELETE FROM items WHERE id % 2 = 1 OR id >= ", original)).ReadAll())
	var gone []int
	for id := range s.table.items {
		if s.table.items[id].deleted = id%2 == 1 || id >= original; id%2 == 1 && id < original {
			gone = append(gone, id)
		}
	}
	random := rand.New(rand.NewPCG(*seed, 1))
	for sources := range slices.Chunk(gone, 1000) {
		s.appendRows(s.conn, random, sources)
	}
	must(s.conn.Exec(ctx, "VACUUM items").ReadAll())
}
