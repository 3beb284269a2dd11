// Package cubegraph finds the nearest vectors among the rows inside a region.
//
// A row has a vector and a place on up to four axes. The axes are cut into
// layers of cubes. The coarse layers have a proximity graph in each cube, with
// cross edges into the cubes next to it, so that a search can walk the cubes
// that a region touches as one graph. The finest layer has 1-bit codes, which
// are quicker to scan when few rows match. The method is CubeGraph, by Yang, Li
// and Wang; docs/index.md explains it, and where this package departs from it.
//
// # Invariants
//
//   - A search that is read to its end yields every visible row for which the
//     region may be true, exactly once. Graphs and codes only decide the order,
//     so a poor graph costs recall but never a row (TestAgreesWithModel).
//   - A row's slot is written before anything points at it, and only its deletion
//     mark and its tags change afterwards. That is why a search reads rows without a lock
//     (TestSearchDuringWrites).
//   - Every cube's bounds cover the rows in it (Index.Check).
//   - A warmed-up search allocates nothing (TestSearchAllocatesNothing).
//
// # Terms
//
// A generation is the index as last cut, with the changes since. Its rows have
// numbered slots: first the base, in the order of the finest cubes, then the rows
// added later, each of which is also listed in the tail of its finest cube.
//
// Start at index.go for writes and search.go for reads. A search plans (plan.go,
// cost.go), then scans (leaves.go, blocks.go, scan.go) or walks (walk.go), and
// measures the best (exact.go). Regions begin at region.go, and tags at tags.go.
package cubegraph
