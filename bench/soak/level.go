package main

import (
	"fmt"
	"os"
	"runtime"
	"runtime/debug"
	"time"
)

// A sample is what the process holds while no client is acting.
type sample struct{ heapMB, residentMB, goroutines int }

func measure() sample {
	time.Sleep(time.Second) // for the server to finish with dropped connections
	debug.FreeOSMemory()
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	var size, resident int
	if pages, err := os.ReadFile("/proc/self/statm"); err == nil { // only Linux has it
		_, _ = fmt.Sscan(string(pages), &size, &resident)
	}
	return sample{int(stats.HeapAlloc >> 20), resident * os.Getpagesize() >> 20, runtime.NumGoroutine()}
}

// checkLevel compares the last third of a run with its first half. Index rebuilds
// and the store's write buffers come and go, so a leak shows as a floor that has passed the old peak.
func checkLevel(before sample, samples []sample, after sample) error {
	const backgroundGoroutines = 10 // a compaction or an index's upkeep may be running
	if after.goroutines > before.goroutines+backgroundGoroutines {
		return fmt.Errorf("%d goroutines are left of the clients", after.goroutines-before.goroutines)
	}
	for _, figure := range []struct {
		name  string
		of    func(sample) int
		slack int
	}{
		{"the heap's megabytes", func(s sample) int { return s.heapMB }, 8},
		{"the resident megabytes", func(s sample) int { return s.residentMB }, 64},
		{"the goroutines", func(s sample) int { return s.goroutines }, backgroundGoroutines},
	} {
		peak, floor := 0, figure.of(samples[len(samples)-1])
		for _, s := range samples[:len(samples)/2] {
			peak = max(peak, figure.of(s))
		}
		for _, s := range samples[len(samples)*2/3:] {
			floor = min(floor, figure.of(s))
		}
		if floor > peak+peak/10+figure.slack {
			return fmt.Errorf("%s grew from at most %d to at least %d", figure.name, peak, floor)
		}
	}
	return nil
}
