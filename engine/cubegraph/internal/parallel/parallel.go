// Package parallel spreads a loop over the processors.
package parallel

import (
	"context"
	"runtime"
	"sync"
	"sync/atomic"
)

// For calls body(worker, i) for each i below n, on one goroutine for each worker,
// in roughly rising order. It stops early, with ctx's error, if ctx ends.
func For[W any](ctx context.Context, workers []W, n int, body func(worker W, i int)) error {
	chunk := max(min(n, 4), min(64, n/(8*len(workers))), 1)
	var next atomic.Int64
	var group sync.WaitGroup
	for _, worker := range workers[:min(len(workers), (n+chunk-1)/chunk)] {
		group.Go(func() {
			for ctx.Err() == nil {
				first := int(next.Add(int64(chunk))) - chunk
				if first >= n {
					return
				}
				for i := first; i < min(n, first+chunk); i++ {
					body(worker, i)
				}
				runtime.Gosched() // queries share these processors
			}
		})
	}
	group.Wait()
	return ctx.Err()
}
