package cubegraph

import (
	"cmp"
	"errors"
	"fmt"
	"iter"
	"runtime"
	"sync"
	"sync/atomic"
)

// MaxDims is the most dimensions that an indexed vector can have.
const MaxDims = 16000

// ErrClosed is returned by the methods of an index that has been closed.
var ErrClosed = errors.New("cubegraph: the index is closed")

// A Config describes an index.
type Config struct {
	Dims   int // from 1 to MaxDims
	Axes   int // from 0 to MaxAxes; coordinates past these are ignored
	Tags   int // from 0 to MaxTags; tags past these are ignored
	Metric Metric

	// ScratchDir, if set, is a folder where a large index keeps its full vectors,
	// in a mapped file that has no name.
	ScratchDir string
	// MinCubeRows is the size under which cubes get no graphs. Zero means 2,048.
	MinCubeRows int
}

func (c Config) validate() error {
	switch {
	case c.Dims < 1 || c.Dims > MaxDims:
		return fmt.Errorf("cubegraph: vectors must have from 1 to %d dimensions, not %d", MaxDims, c.Dims)
	case c.Axes < 0 || c.Axes > MaxAxes:
		return fmt.Errorf("cubegraph: an index can have from 0 to %d axes, not %d", MaxAxes, c.Axes)
	case c.Tags < 0 || c.Tags > MaxTags:
		return fmt.Errorf("cubegraph: an index can have from 0 to %d tags, not %d", MaxTags, c.Tags)
	case c.Metric > L1:
		return fmt.Errorf("cubegraph: unknown metric %d", c.Metric)
	}
	return nil
}

func (c Config) checkDims(v []float32) error {
	if len(v) != c.Dims {
		return fmt.Errorf("cubegraph: expected %d dimensions, not %d", c.Dims, len(v))
	}
	return nil
}

func (c Config) minCubeRows() int { return cmp.Or(c.MinCubeRows, 2048) }

// An Entry is one row.
type Entry struct {
	ID     uint64
	Vector []float32 // nil is NULL
	Bounds Box
	Tags   Tags
}

// An Index is safe for concurrent use.
//
// It keeps versions of rows: a version is seen by the snapshots from the commit
// that inserted it up to, but not including, the commit that deleted it.
type Index struct {
	config   Config
	current  atomic.Pointer[generation] // nil once closed
	searches sync.Pool

	maintaining chan struct{} // holds a token while Maintain runs
	linking     sync.RWMutex  // held to change edges, and shared to read them all

	writing   sync.Mutex // held to add or delete rows, and to replace the generation
	recutting bool
	journal   []change // what has changed since the re-cut began
}

// A change gives an ID the entry in a slot, or deletes it if that is none.
type change struct {
	id, commit uint64
	slot       uint32
}

func newIndex(g *generation) *Index {
	ix := &Index{config: g.config, maintaining: make(chan struct{}, 1)}
	ix.searches.New = func() any { return new(Search) }
	ix.current.Store(g)
	return ix
}

// Put adds a row, in place of any live one with its ID. Searches find it at once, and Maintain
// links it into the graphs later; if only the tags have changed, there is nothing to link. Calls to
// Put and Delete must come in commit order, and before any search takes that commit as its snapshot.
func (ix *Index) Put(e Entry, commit uint64) error {
	ix.writing.Lock()
	defer ix.writing.Unlock()
	g := ix.current.Load()
	if g == nil {
		return ErrClosed
	}
	slot, err := g.put(e, commit)
	if err == nil && ix.recutting {
		ix.journal = append(ix.journal, change{e.ID, commit, slot})
	}
	return err
}

// Delete hides the live row with this ID, if there is one, from commit onwards.
func (ix *Index) Delete(id, commit uint64) {
	ix.writing.Lock()
	defer ix.writing.Unlock()
	if g := ix.current.Load(); g != nil && g.delete(id, commit) && ix.recutting {
		ix.journal = append(ix.journal, change{id, commit, none})
	}
}

// Close releases the index. Searches that are open can still be read to their end.
func (ix *Index) Close() {
	ix.writing.Lock()
	defer ix.writing.Unlock()
	if g := ix.current.Swap(nil); g != nil {
		g.store.Close()
	}
}

// Entries yields the rows that a snapshot sees, in no order. Each Vector lasts until the next.
// With each comes whether its tags are surely the snapshot's, and not a later commit's.
func (ix *Index) Entries(snapshot uint64) iter.Seq2[Entry, bool] {
	return func(yield func(Entry, bool) bool) {
		g := ix.current.Load()
		if g == nil {
			return
		}
		t, buffer := g.view(), make([]float32, 0, ix.config.Dims)
		defer runtime.KeepAlive(&t)
		for slot := range t.size() {
			if !t.rows[slot].visible(snapshot) {
				continue
			}
			e := t.entry(slot)
			if e.Vector != nil {
				e.Vector = append(buffer, e.Vector...)
			}
			if !yield(e, t.tags.holdFor(slot, snapshot)) {
				return
			}
		}
	}
}
