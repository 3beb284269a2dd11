// Package pacer tells Go's collector how much garbage to allow between its cycles.
//
// Go's own rule, as much again as is live, fits cgsql badly at both ends. A small heap is
// collected hundreds of times a second under load. A large one is mostly indexes, which
// cost nothing to collect because they hold no pointers, so doubling it only wastes memory.
package pacer

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

const leastGarbage = 256 << 20

// Start sets the pace after every cycle from now on, unless GOGC is set. It acts on the whole process.
func Start() {
	if os.Getenv("GOGC") == "" {
		adjust(struct{}{})
	}
}

func adjust(struct{}) {
	heap := []metrics.Sample{{Name: "/gc/heap/live:bytes"}, {Name: "/gc/scan/heap:bytes"}}
	metrics.Read(heap)
	debug.SetGCPercent(percent(heap[0].Value.Uint64(), heap[1].Value.Uint64()))
	runtime.AddCleanup(new(*byte), adjust, struct{}{}) // the next cycle frees it
}

// percent allows as much garbage as the collector has to scan, within limits.
func percent(live, scanned uint64) int {
	const leastHeap = 4 << 20 // the collector scales this minimum by the percentage too
	return int(max(100*max(leastGarbage, scanned)/max(live, leastHeap), 10))
}
