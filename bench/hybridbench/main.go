// Command hybridbench measures filtered nearest-neighbour queries over the PostgreSQL protocol: recall@20
// against an exact answer computed here, and queries a second on one connection, with a prepared statement.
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
	"math"
	"os"
	"regexp"
	"text/tabwriter"
	"time"
)

const k = 20

var (
	url     = flag.String("url", "", "cgsql's URL")
	peerURL = flag.String("peer", "", "the URL of a PostgreSQL with PostGIS and pgvector")
	data    = flag.String("data", "sift", "the vectors, as make-datasets names them; text uses cosine distance")
	rows    = flag.Int("rows", 1_000_000, "how many of them to load, at most")
	layout  = flag.String("layout", "uniform", "where the rows lie: uniform, or cities (around real cities)")
	only    = flag.String("only", "", "run the workloads whose names match")
	seed    = flag.Uint64("seed", 1, "seeds positions, times and filters")
	reuse   = flag.Bool("reuse", false, "use the table that an earlier run with the same flags loaded")
	stream  = flag.Bool("index-first", false, "cgsql only: create the index on the empty table, then load in batches")
	forced  = flag.String("strategy", "", "cgsql only: force cubegraph.strategy (scan, predetermined, on_the_fly or exact)")
	withSQL = flag.Bool("sql", false, "also time ordinary queries on both servers: an aggregate, a join, a sort and a lookup")
	live    = flag.Bool("live", false, "cgsql only: then time queries beside a writer, and replace half the rows, which spoils the table for -reuse")
	program = flag.String("serve", "", "start this cgsql program at -url, on a temporary directory; -live then times restarts too")
	copyGB  = flag.Float64("copy-gb", 0, "with -serve: only stream one COPY of this many GB, and report the server's peak memory")
	checked = flag.Int("queries", 200, "queries whose answers are checked, for each workload")
	budget  = flag.Duration("time", 2*time.Second, "how long each setting is timed")
	verbose = flag.Bool("v", false, "print every point of the sweeps")
)

// A summary is one server's results on one workload.
type summary struct {
	untuned    point
	at95, at99 float64 // the best queries a second at that recall or more
}

func main() {
	log.SetFlags(0)
	flag.Parse()
	if *url == "" && *peerURL == "" {
		log.Fatal("give -url, -peer or both")
	}
	if *withSQL && (*url == "" || *peerURL == "") {
		log.Fatal("-sql needs both -url and -peer")
	}
	if *copyGB > 0 && *program == "" || *program != "" && *url == "" {
		log.Fatal("-copy-gb needs -serve, and -serve needs -url")
	}
	if *forced != "" {
		cgsql.always = "SET cubegraph.strategy = " + *forced + "; "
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

	out := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', tabwriter.AlignRight)
	fmt.Fprintln(out, "workload\tmatches\tuntuned q/s\trecall\tq/s@.95\tq/s@.99\t|\tpeer untuned\trecall\tshort\tq/s@.95\tq/s@.99\t|\tratio@.95\tratio@.99\t")
	var ratios95, ratios99 []float64
	worstRecall := 1.0
	for _, w := range workloads(table) {
		if !regexp.MustCompile(*only).MatchString(w.name) {
			continue
		}
		queries, share := w.generate(table)
		a, aFaults := ours.sweep(w, queries)
		b, _ := peer.sweep(w, queries)
		faults, worstRecall = faults+aFaults, min(worstRecall, a.untuned.recall)
		ratios95, ratios99 = append(ratios95, a.at95/b.at95), append(ratios99, a.at99/b.at99)
		fmt.Fprintf(out, "%s\t%.2f%%\t%.0f\t%.3f\t%.0f\t%.0f\t|\t%.0f\t%.3f\t%d%%\t%.0f\t%.0f\t|\t%.1f\t%.1f\t\n", w.name, 100*share,
			a.untuned.rate, a.untuned.recall, a.at95, a.at99,
			b.untuned.rate, b.untuned.recall, 100*b.untuned.short / *checked, b.at95, b.at99, a.at95/b.at95, a.at99/b.at99)
	}
	_ = out.Flush()
	if *withSQL {
		faults += compareOrdinary(ours, peer)
	}
	if *live && ours != nil {
		faults += ours.measureLive()
	}
	fmt.Printf("ratio@.95=%.1f ratio@.99=%.1f worst_untuned_recall=%.3f faults=%d\n",
		geometricMean(ratios95), geometricMean(ratios99), worstRecall, faults)
	return faults
}

func geometricMean(values []float64) float64 {
	sum := 0.0
	for _, v := range values {
		sum += math.Log(v)
	}
	return math.Exp(sum / float64(len(values)))
}

func must[T any](value T, err error) T {
	if err != nil {
		removeChild()
		log.Fatal(err)
	}
	return value
}
