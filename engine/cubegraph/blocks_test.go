package cubegraph

import (
	"testing"

	"pgregory.net/rapid"

	"github.com/cgsql/cgsql/internal/simd"
)

func TestSketchKeepsEveryBlockWithAMatch(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		rows := make([]row, simd.BlockRows+rapid.IntRange(1, 2).Draw(t, "rows in the last block"))
		for i := range rows {
			rows[i].point = drawPoint(t)
		}
		sketches := sketchBlocks(rows)
		for range 30 {
			region := drawRegion(t, 2)
			window := sketches.sketch(new(region.hull(false)))
			for slot, r := range rows {
				if region.atPoint(&r.point)&MayBeTrue != 0 && !sketches.blocks[slot/simd.BlockRows].meets(window) {
					t.Fatalf("%v holds %v, whose block is skipped", region, r.point)
				}
			}
		}
	})
}

func TestScanSkipsMostOfTheLeavesThatAStripCuts(t *testing.T) {
	w := newWorld(1, 8)
	ix := mustBuild(t, Config{Dims: 8, Axes: 1}, w.entries(2000, uniform))
	_, stats := take(t, ix, Query{Vector: w.vector(), Region: between(0, 0.3, 0.301), K: 1, Strategy: Scan}, 1)
	if stats.Rows < minLeafRows || stats.Distances >= stats.Rows*2/3 {
		t.Errorf("%d distances for %d rows", stats.Distances, stats.Rows)
	}
}
