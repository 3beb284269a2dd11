package pacer

import (
	"runtime"
	"runtime/metrics"
	"testing"
)

func TestPaceFollowsTheHeap(t *testing.T) {
	t.Setenv("GOGC", "")
	Start()
	awaitPercent := func(least, most uint64) {
		setting := []metrics.Sample{{Name: "/gc/gogc:percent"}}
		for range 10000 {
			runtime.GC()
			if metrics.Read(setting); least <= setting[0].Value.Uint64() && setting[0].Value.Uint64() <= most {
				return
			}
		}
		t.Fatalf("GOGC stayed at %d, outside %d to %d", setting[0].Value.Uint64(), least, most)
	}
	index := make([]byte, 480<<20)
	awaitPercent(50, 54)
	runtime.KeepAlive(index)
	awaitPercent(2000, 6400)
}
