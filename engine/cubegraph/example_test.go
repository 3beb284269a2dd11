package cubegraph_test

import (
	"context"
	"fmt"
	"log"

	"github.com/cgsql/cgsql/engine/cubegraph"
)

func Example() {
	// The axes are x, y and a year.
	entry := func(id uint64, x, y, year float64, vector ...float32) cubegraph.Entry {
		place := cubegraph.Point{x, y, year}
		return cubegraph.Entry{ID: id, Vector: vector, Bounds: cubegraph.Box{Min: place, Max: place}}
	}
	rows := func(yield func(cubegraph.Entry, error) bool) {
		_ = yield(entry(1, 0, 0, 2024, 3, 4), nil) &&
			yield(entry(2, 9, 9, 2025, 0, 0), nil) && // too far away
			yield(entry(3, 1, 0, 2019, 0, 1), nil) // too old
	}
	ctx := context.Background()
	index, err := cubegraph.Build(ctx, cubegraph.Config{Dims: 2, Axes: 3, Metric: cubegraph.L2}, rows)
	if err != nil {
		log.Fatal(err)
	}
	const commit = 1
	if err := index.Put(entry(4, 1, 1, 2025, 0, 2), commit); err != nil {
		log.Fatal(err)
	}

	recent := cubegraph.Interval(2, cubegraph.Bound{Value: 2020, Kind: cubegraph.Closed}, cubegraph.Bound{})
	search, err := index.Search(ctx, cubegraph.Query{
		Vector:   []float32{0, 0},
		Region:   cubegraph.And(cubegraph.Disc(0, 0, 0, 5), recent),
		K:        10,
		Snapshot: commit,
	})
	if err != nil {
		log.Fatal(err)
	}
	for hit, ok := search.Next(); ok; hit, ok = search.Next() {
		fmt.Println("row", hit.ID, "at distance", hit.Distance)
	}
	search.Close()
	index.Close()
	// Output:
	// row 4 at distance 2
	// row 1 at distance 5
}
