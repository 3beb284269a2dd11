package main

import (
	"encoding/binary"
	"fmt"
	"log"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/jackc/pgx/v5/pgconn"
)

// A point is one setting's result.
type point struct {
	rate, recall float64
	p50, p99     float64 // milliseconds
	short, wrong int     // answers with too few rows; rows outside the filter, repeated, out of order or with a wrong value
}

// A summary is one server's results on one workload.
type summary struct {
	untuned point
	points  []point // every setting's, the untuned included
}

// rateAt returns the best queries a second at a recall or more.
func (s summary) rateAt(recall float64) (best float64) {
	for _, p := range s.points {
		if p.recall >= recall {
			best = max(best, p.rate)
		}
	}
	return best
}

func (s *server) sweep(w workload, queries []query) (result summary, faults int) {
	if s == nil {
		return result, 0
	}
	try := func(setting string) point {
		p := s.measure(w, queries, setting)
		if *verbose {
			log.Printf("%s %s %+v %s", s.name, w.name, p, setting[max(0, strings.LastIndex(setting, "SET")):])
		}
		faults, result.points = faults+p.short+p.wrong, append(result.points, p)
		return p
	}
	result.untuned = try("")
	if s.strategy != "" {
		fmt.Printf("%s, %s: %d of %d searches fell back to a scan\n", w.name, s.strategy, s.fallbacks(w, queries[:*checked]), *checked)
	}
	for _, settings := range s.sweeps {
		for _, setting := range settings {
			if p := try(setting); p.recall >= 0.99 || p.rate < 0.7*result.rateAt(0.99) {
				break
			}
		}
	}
	return result, faults
}

// fallbacks counts the queries whose plan says that another strategy than the forced one ran or finished them.
func (s *server) fallbacks(w workload, queries []query) (count int) {
	for _, q := range queries {
		result := s.conn.ExecParams(ctx, "EXPLAIN ANALYZE "+s.searchSQL(w), q.arguments(), nil, inBinary, nil).Read()
		plan := fmt.Sprintf("%s", must(result.Rows, result.Err))
		if !strings.Contains(plan, "Strategy: "+s.strategy) || strings.Contains(plan, "Completed By") {
			count++
		}
	}
	return count
}

// prepare gives a connection a workload's query, under one setting and the forced strategy.
func (s *server) prepare(conn *pgconn.PgConn, w workload, setting string) {
	if s.strategy != "" {
		setting = "SET cubegraph.strategy = " + s.strategy + "; " + setting
	}
	must(conn.Exec(ctx, "RESET ALL; DEALLOCATE ALL; "+setting).ReadAll())
	must(conn.Prepare(ctx, "q", s.searchSQL(w), nil))
}

// measure checks the first answers, which also warms the server, then times the others in turn.
func (s *server) measure(w workload, queries []query, setting string) point {
	conns := append([]*pgconn.PgConn{s.conn}, s.others...)
	for _, conn := range conns {
		s.prepare(conn, w, setting)
	}
	p := s.check(queries[:*checked])
	times, wrong, start := make([][]time.Duration, len(conns)), make([]int, len(conns)), time.Now()
	var group sync.WaitGroup
	for i, conn := range conns {
		group.Go(func() {
			for done := 0; time.Since(start) < *budget || done < 10; done++ {
				began := time.Now()
				s.ask(conn, queries[(*checked+done*len(conns)+i)%len(queries)], &wrong[i])
				times[i] = append(times[i], time.Since(began))
			}
		})
	}
	group.Wait()
	all := slices.Concat(times...)
	p.rate = float64(len(all)) / time.Since(start).Seconds()
	p.p50, p.p99, p.wrong = percentile(all, 0.5), percentile(all, 0.99), p.wrong+slices.Max(wrong)
	return p
}

// ask runs the prepared query, and counts the rows that come with a wrong value.
func (s *server) ask(conn *pgconn.PgConn, q query, wrong *int) (ids []int) {
	reader := conn.ExecPrepared(ctx, "q", q.arguments(), inBinary, inBinary)
	for reader.NextRow() {
		id := int(binary.BigEndian.Uint64(reader.Values()[0]))
		if int64(binary.BigEndian.Uint64(reader.Values()[1])) != s.table.items[id].time {
			*wrong++
		}
		ids = append(ids, id)
	}
	must(reader.Close())
	return ids
}

// check holds the server's answers against the exact ones.
func (s *server) check(queries []query) (p point) {
	found, wanted, start := 0, 0, time.Now()
	for i, q := range queries {
		ids, seen := s.ask(s.conn, q, &p.wrong), map[int]bool{}
		wanted += len(q.nearest)
		if len(ids) < len(q.nearest) {
			p.short++
		}
		previous := float32(0)
		for _, id := range ids {
			d := distance(q.vector, s.table.vectors[id])
			if seen[id] || s.table.items[id].deleted || !q.accepts(s.table.items[id]) {
				p.wrong++
			} else if q.isNear(d) {
				found++
			}
			if d < previous*(1-1e-4)-1e-5 {
				p.wrong++
			}
			seen[id], previous = true, d
		}
		if i >= 20 && time.Since(start) > 3**budget { // a slow plan is judged on a sample
			p.short = p.short * len(queries) / (i + 1)
			break
		}
	}
	p.recall = float64(found) / float64(max(1, wanted))
	return p
}
