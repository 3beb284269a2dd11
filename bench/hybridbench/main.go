// Command hybridbench measures filtered nearest-neighbour queries over the PostgreSQL protocol: recall
// against an exact answer computed here, and queries a second, with a prepared statement.
//
//	go run ./bench/hybridbench -url CGSQL_URL -peer PGVECTOR_URL [-data sift|text] [-rows N] [-layout uniform|cities] [-only REGEXP]
//
// Either server may be left out. Each is given its best chance: cgsql a sweep of cubegraph.ef_search; the peer
// a table clustered on its GiST index, and the better of an exact plan and a sweep of iterative HNSW scans.
// It exits 1 if cgsql returns a row outside the filter, a row twice, rows out of order, a wrong value, or too few rows.
package main

import (
	"flag"
	"fmt"
	"log"
	"os"
	"time"
)

var (
	url         = flag.String("url", "", "cgsql's URL")
	peerURL     = flag.String("peer", "", "the URL of a PostgreSQL with PostGIS and pgvector")
	data        = flag.String("data", "sift", "the vectors, as make-datasets names them; text uses cosine distance")
	rows        = flag.Int("rows", 1_000_000, "how many of them to load, at most")
	layout      = flag.String("layout", "uniform", "where the rows lie: uniform, or cities (around real cities)")
	only        = flag.String("only", "", "run the workloads whose names match")
	seed        = flag.Uint64("seed", 1, "seeds positions, times and filters")
	reuse       = flag.Bool("reuse", false, "use the table that an earlier run with the same flags loaded")
	stream      = flag.Bool("index-first", false, "cgsql only: create the index on the empty table, then load in batches")
	forced      = flag.String("strategy", "", "cgsql only: force cubegraph.strategy (scan, predetermined, on_the_fly or exact), or compare them (all)")
	withSQL     = flag.Bool("sql", false, "also time ordinary queries on both servers: an aggregate, a join, a sort, a lookup and a COPY")
	live        = flag.Bool("live", false, "cgsql only: then time queries beside a writer, and replace half the rows, which spoils the table for -reuse")
	program     = flag.String("serve", "", "start this cgsql program at -url, on a temporary directory; -live then times restarts too")
	copyGB      = flag.Float64("copy-gb", 0, "with -serve: only stream one COPY of this many GB, and report the server's peak memory")
	checked     = flag.Int("queries", 200, "queries whose answers are checked, for each workload")
	budget      = flag.Duration("time", 2*time.Second, "how long each setting is timed")
	k           = flag.Int("k", 20, "the rows that each query asks for")
	connections = flag.Int("connections", 1, "how many connections ask at once")
	axes        = flag.Int("axes", 0, "filter by ranges on this many number columns, up to 4, instead of by place and time")
	join        = flag.Int("join", 1, "make each vector from this many of the data set's, end to end")
	chart       = flag.String("chart", "", "draw recall against rate into this SVG file")
	inProcess   = flag.Bool("graphs", false, "use no server: compare the stitched graphs with other ways to search them")
	verbose     = flag.Bool("v", false, "print every point of the sweeps")
)

func main() {
	log.SetFlags(0)
	flag.Parse()
	if *inProcess {
		compareGraphs(makeTable())
		return
	}
	if *axes < 0 || *axes > len(item{}.numbers) || *k < 1 || *connections < 1 {
		log.Fatal("-axes is from 0 to 4, and -k and -connections are 1 or more")
	}
	if *axes > 0 {
		useNumberIndexes()
	}
	if *url == "" && *peerURL == "" {
		log.Fatal("give -url, -peer or both")
	}
	if *withSQL && (*url == "" || *peerURL == "") {
		log.Fatal("-sql needs both -url and -peer")
	}
	if *copyGB > 0 && *program == "" || *program != "" && *url == "" {
		log.Fatal("-copy-gb needs -serve, and -serve needs -url")
	}
	if *forced != "" && *url == "" {
		log.Fatal("-strategy needs -url")
	}
	if run() > 0 {
		os.Exit(1)
	}
}

func run() (faults int) {
	if *program != "" {
		startChild()
		defer removeChild()
	}
	if *copyGB > 0 {
		child.streamCopy()
		return 0
	}
	table := makeTable()
	ours, peer := open(cgsql, *url, table), open(pgvector, *peerURL, table)
	switch *forced {
	case "":
	case "all":
		return ours.compareStrategies()
	default:
		ours.strategy = *forced
	}

	var outcomes []outcome
	for _, w := range chosenWorkloads(table) {
		queries, share := w.generate(table)
		a, aFaults := ours.sweep(w, queries)
		b, _ := peer.sweep(w, queries)
		faults, outcomes = faults+aFaults, append(outcomes, outcome{w.name, share, a, b})
	}
	if printOutcomes(outcomes); *chart != "" && outcomes != nil {
		drawChart(*chart, outcomes)
	}
	if ours != nil {
		fmt.Printf("cgsql: the index has %d bytes a row beyond the vectors\n", ours.indexInfo("bytes")/len(table.items))
	}
	if child != nil {
		fmt.Printf("cgsql: %s resident, and %s at the peak\n", child.memory("VmRSS"), child.memory("VmHWM"))
	}
	if *withSQL {
		faults += compareOrdinary(ours, peer)
	}
	if *live && ours != nil {
		faults += ours.measureLive()
	}
	printVerdict(outcomes, faults)
	return faults
}

func must[T any](value T, err error) T {
	if err != nil {
		removeChild()
		log.Fatal(err)
	}
	return value
}
