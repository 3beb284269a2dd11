package vectors

import (
	"path/filepath"
	"runtime"
	"slices"
	"testing"
)

func TestViewsOutliveGrowth(t *testing.T) {
	const dims = heapLimit / 4
	for _, folder := range []string{"", t.TempDir()} {
		s := NewStore(dims, folder)
		var views []View
		for i := range 24 { // past the heap's limit, and then the first mapping's
			err := s.Append(slices.Repeat([]float32{float32(i)}, dims))
			view, viewErr := s.View()
			if err != nil || viewErr != nil {
				t.Fatal(err, viewErr)
			}
			views = append(views, view)
		}
		s.Close()
		runtime.GC()
		for i, view := range views {
			if view.Len() != i+1 || view.At(0)[0] != 0 || view.At(uint32(i))[dims-1] != float32(i) {
				t.Errorf("view %d has changed", i)
			}
		}
		if mapped := views[23].mapping != nil; mapped != (canMap && folder != "") {
			t.Errorf("with the folder %q, mapped is %v", folder, mapped)
		}
	}
}

func TestFailedWriteLeavesTheStoreWhole(t *testing.T) {
	s := NewStore(heapLimit, filepath.Join(t.TempDir(), "missing"))
	first, second := s.Append(make([]float32, heapLimit)), s.Append(make([]float32, heapLimit))
	if first != nil || (second != nil) != canMap || canMap && s.Len() != 1 {
		t.Errorf("got %v, then %v, and %d vectors", first, second, s.Len())
	}
}
