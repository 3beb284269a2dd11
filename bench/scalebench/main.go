// Scalebench measures cgsql beside a PostgreSQL: as its follower, and as its shards.
//
// Run it from the repository's root. It builds and starts its own cgsql servers, makes
// databases of its own in the PostgreSQL, and removes both. docs/scaling.md explains the figures.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"os"
	"os/signal"
	"slices"
	"strings"
	"time"
)

var (
	postgres = flag.String("postgres", "postgres://postgres@127.0.0.1:55432/postgres", "the `URL` of a PostgreSQL on this machine, as bench/reference-pg starts it")
	rows     = flag.Int("rows", 100_000, "the rows in the table")
	dims     = flag.Int("dims", 128, "the dimensions of a vector")
	queries  = flag.Int("queries", 200, "the searches for each filter")
	seconds  = flag.Int("seconds", 5, "how long each rate of steady writes lasts")
	parts    = flag.String("parts", "follow,shard", "what to measure")
	seed     = flag.Uint64("seed", 1, "the seed of the rows and the queries")
)

// ctx ends at an interrupt, so that the deferred clean-ups run.
var ctx, _ = signal.NotifyContext(context.Background(), os.Interrupt)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func main() {
	flag.Parse()
	defer func() {
		if failure := recover(); failure != nil {
			log.Fatal(failure)
		}
	}()
	work := must(os.MkdirTemp("", "scalebench"))
	defer os.RemoveAll(work)
	f := newFleet(work)
	fmt.Printf("%d rows of %d dimensions\n", *rows, *dims)
	for part := range strings.SplitSeq(*parts, ",") {
		switch part {
		case "follow":
			measureFollower(f)
		case "shard":
			measureShards(f)
		default:
			must(0, fmt.Errorf("there is no part %q", part))
		}
	}
}

// milliseconds returns a percentile of some times.
func milliseconds(times []time.Duration, percentile int) float64 {
	return slices.Sorted(slices.Values(times))[(len(times)-1)*percentile/100].Seconds() * 1000
}
