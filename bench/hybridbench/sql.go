package main

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"slices"
	"time"
)

// ordinary are queries on the same table that have no vector in them. $1 is a random id.
var ordinary = []struct {
	name, sql string
	hasID     bool
}{
	{"grouped aggregate", "SELECT category, count(*), max(ts), sum(id) FROM items GROUP BY category ORDER BY category", false},
	{"join with a small table", "SELECT c.name, count(*) FROM items i JOIN categories c ON c.id = i.category WHERE i.id % 2 = 0 GROUP BY c.name ORDER BY c.name", false},
	{"top-N sort", "SELECT id, ts FROM items ORDER BY category, id % 1000 DESC, id LIMIT 20", false},
	{"primary-key lookup", "SELECT category, ts FROM items WHERE id = $1", true},
}

// compareOrdinary times each ordinary query on both servers, and returns how many answers differed.
func compareOrdinary(ours, peer *server) (faults int) {
	for _, s := range []*server{ours, peer} {
		must(s.conn.Exec(ctx, `RESET ALL; DROP TABLE IF EXISTS categories;
			CREATE TABLE categories AS SELECT id, 'category ' || id AS name FROM generate_series(0, 9) id; ANALYZE categories`).ReadAll())
	}
	out := newColumns()
	fmt.Fprintln(out, "query\tms\tpeer ms\ttimes the peer's\t")
	for _, q := range ordinary {
		var times [2][]time.Duration
		var answers [2]string
		// The servers take turns, so that a slow spell of the machine falls on both.
		const turns = 4
		for turn := range 2 * turns {
			took, answer := []*server{ours, peer}[turn%2].repeat(q.sql, q.hasID, uint64(turn/2), *budget/2)
			times[turn%2], answers[turn%2] = append(times[turn%2], took...), answer
		}
		if answers[0] != answers[1] {
			faults++
		}
		a, b := percentile(times[0], 0.5), percentile(times[1], 0.5)
		fmt.Fprintf(out, "%s\t%.3f\t%.3f\t%.2f\t\n", q.name, a, b, a/b)
	}
	a, b := compareCopies(ours, peer)
	fmt.Fprintf(out, "binary COPY\t%.0f\t%.0f\t%.2f\t\n", a, b, a/b)
	_ = out.Flush()
	return faults
}

// compareCopies loads the rows into a new table on each server in turn, and returns the median times.
func compareCopies(ours, peer *server) (a, b float64) {
	const turns = 3
	var times [2][]time.Duration
	rows := encodeCopy(ours.table, 0, len(ours.table.items))
	for turn := range 2 * turns {
		conn := []*server{ours, peer}[turn%2].conn
		must(conn.Exec(ctx, "CREATE TABLE copied (LIKE items, PRIMARY KEY (id))").ReadAll())
		start := time.Now()
		must(conn.CopyFrom(ctx, bytes.NewReader(rows), "COPY copied FROM STDIN (FORMAT binary)"))
		times[turn%2] = append(times[turn%2], time.Since(start))
		must(conn.Exec(ctx, "DROP TABLE copied").ReadAll())
	}
	return percentile(times[0], 0.5), percentile(times[1], 0.5)
}

// repeat runs a prepared query for a while, and returns each run's time and the first answer.
func (s *server) repeat(sql string, hasID bool, seed uint64, budget time.Duration) (times []time.Duration, first string) {
	must(s.conn.Exec(ctx, "DEALLOCATE ALL").ReadAll())
	must(s.conn.Prepare(ctx, "q", sql, nil))
	random := rand.New(rand.NewPCG(seed, 0))
	for start := time.Now(); time.Since(start) < budget; {
		var parameters [][]byte
		if hasID {
			parameters = append(parameters, encodeInt8(random.Int64N(int64(len(s.table.items)))))
		}
		began := time.Now()
		result := s.conn.ExecPrepared(ctx, "q", parameters, inBinary, inBinary).Read()
		if times = append(times, time.Since(began)); len(times) == 1 || result.Err != nil {
			first = fmt.Sprint(must(result.Rows, result.Err))
		}
	}
	return times, first
}

// percentile returns, in milliseconds, the time that a share of times do not exceed.
func percentile(times []time.Duration, share float64) float64 {
	slices.Sort(times)
	return times[int(share*float64(len(times)-1))].Seconds() * 1000
}
