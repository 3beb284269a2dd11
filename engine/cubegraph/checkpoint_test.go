package cubegraph

import (
	"bytes"
	"errors"
	"io"
	"os"
	"runtime"
	"slices"
	"testing"
	"testing/iotest"
)

func saved(t testing.TB, ix *Index, commit uint64) []byte {
	t.Helper()
	var image bytes.Buffer
	must(t, ix.Save(&image, commit))
	return image.Bytes()
}

func TestLoadedIndexSearchesAlike(t *testing.T) {
	w := newWorld(10, 70)
	entries := w.entries(3000, clustered)
	config := Config{Dims: w.dims, Axes: 2, Metric: InnerProduct, MinCubeRows: 100}
	ix := mustBuild(t, config, entries[:2600])
	for i, e := range entries[2600:] {
		if must(t, ix.Put(e, 1)); i == 300 {
			must(t, ix.Maintain(t.Context(), 0))
		}
	}
	image := saved(t, ix, 1)
	loaded, err := Load(bytes.NewReader(image), config)
	must(t, err)
	defer loaded.Close()
	must(t, loaded.Check())
	if !bytes.Equal(saved(t, loaded, 0), image) {
		t.Error("the loaded index saves another image")
	}
	for _, strategy := range strategies {
		q := Query{Vector: w.vector(), Region: w.region(2, entries[0].Bounds.Min), K: 10, Strategy: strategy, Snapshot: 1}
		want, wantStats := take(t, ix, q, 30)
		if got, stats := take(t, loaded, q, 30); !slices.Equal(got, want) || stats != wantStats {
			t.Errorf("got %v with %+v, want %v with %+v", got, stats, want, wantStats)
		}
	}
}

func TestLoadRefusesDamage(t *testing.T) {
	w, config := newWorld(11, 3), Config{Dims: 3, Axes: 2}
	var entries []Entry
	for id := range uint64(12) {
		entries = append(entries, w.oddEntry(id))
	}
	image := saved(t, mustBuild(t, config, entries), 0)
	refuses := func(image []byte, config Config, what string, at int) {
		if _, err := Load(bytes.NewReader(image), config); !errors.Is(err, ErrCorrupt) {
			t.Fatalf("%s at %d: got %v", what, at, err)
		}
	}
	for at := range image {
		refuses(image[:at], config, "cut", at)
		image[at] ^= 1 << (at % 8)
		refuses(image, config, "flipped", at)
		image[at] ^= 1 << (at % 8)
	}
	refuses(image, Config{Dims: 3, Axes: 2, Metric: Cosine}, "another metric", 0)

	broken := errors.New("broken disk")
	if _, err := Load(io.MultiReader(bytes.NewReader(image[:500]), iotest.ErrReader(broken)), config); !errors.Is(err, broken) || errors.Is(err, ErrCorrupt) {
		t.Errorf("a read error came back as %v", err)
	}
}

func TestCheckFindsFaults(t *testing.T) {
	entries := newWorld(12, 8).entries(500, uniform)
	for name, spoil := range map[string]func(*generation){
		"a moved row":       func(g *generation) { g.table.rows[0].point[0] = 5 },
		"a wrong code":      func(g *generation) { g.table.codes.Bytes[0] ^= 64 },
		"a lost vector":     func(g *generation) { g.table.rows[0].vector = 500 },
		"a wrong ID":        func(g *generation) { g.table.rows[0].id++ },
		"an escaping edge":  func(g *generation) { g.table.layers[1].Edges(0)[0] = 499 },
		"a local crossing":  func(g *generation) { g.table.layers[1].CrossEdges(0, 0)[0] = 1 },
		"a dangling edge":   func(g *generation) { g.table.layers[0].Edges(0)[0] = 500 },
		"a row named twice": func(g *generation) { g.file(0, null) },
	} {
		ix := mustBuild(t, Config{Dims: 8, Axes: 2, MinCubeRows: 100}, entries)
		if spoil(ix.current.Load()); !errors.Is(ix.Check(), ErrCorrupt) {
			t.Errorf("Check missed %s", name)
		}
	}
}

func TestMappedVectorsOutliveClose(t *testing.T) {
	w := newWorld(13, MaxDims)
	entries, config := w.entries(300, uniform), Config{Dims: w.dims, ScratchDir: t.TempDir()}
	ix, err := Load(bytes.NewReader(saved(t, mustBuild(t, config, entries[:280]), 0)), config)
	must(t, err)
	for _, e := range entries[280:] {
		must(t, ix.Put(e, 0))
	}
	if files, err := os.ReadDir(config.ScratchDir); err != nil || len(files) > 0 {
		t.Errorf("the scratch folder has %v (%v)", files, err)
	}
	q := Query{Vector: w.vector(), K: 5, Strategy: Scan}
	s, err := ix.Search(t.Context(), q)
	must(t, err)
	defer s.Close()
	ix.Close()
	runtime.GC()
	for _, want := range bruteForce(entries, L2, q)[:q.K] {
		if got, _ := s.Next(); !sameHit(got, want) {
			t.Errorf("got %v, want %v", got, want)
		}
	}
}
