package cubegraph

import (
	"bytes"
	"math"
	"sync/atomic"

	"github.com/cgsql/cgsql/engine/cubegraph/internal/graph"
	"github.com/cgsql/cgsql/engine/cubegraph/internal/huge"
	"github.com/cgsql/cgsql/engine/cubegraph/internal/quant"
	"github.com/cgsql/cgsql/engine/cubegraph/internal/vectors"
)

const (
	none  = graph.None     // no slot, vector or extent
	never = math.MaxUint64 // the commit that deletes a live row
)

// A row is one version of an entry. It fills one cache line.
type row struct {
	point   Point // the centre, if it has an extent
	id      uint64
	created uint64
	deleted uint64 // accessed atomically
	vector  uint32
	extent  uint32
}

func (r *row) deletedAt() uint64 { return atomic.LoadUint64(&r.deleted) }

func (r *row) visible(snapshot uint64) bool {
	return r.created <= snapshot && min(snapshot, never-1) < r.deletedAt()
}

// A table is a generation's rows, by slot. Its arrays only grow, so a copy of
// the struct is a stable view of the slots that there were.
type table struct {
	rows    []row
	extents []span // of the rows that are not points
	vectors vectors.View
	codes   quant.Codes
	tags    tagTable
	deaths  []uint32 // the deleted slots, in commit order

	layers []*graph.Layer // the root, then the layers of cubes that have graphs
	linked uint32         // the graphs hold no slot from this one on
}

func (t *table) size() uint32 { return uint32(len(t.rows)) }

func (t *table) live() int { return len(t.rows) - len(t.deaths) }

// append adds a row and stores its vector, but does not encode it.
func (t *table) append(e Entry, created, deleted uint64, config Config, store *vectors.Store) error {
	r := row{id: e.ID, created: created, deleted: deleted, vector: none, extent: none}
	if len(t.rows) == math.MaxInt32 {
		return errFull
	}
	if e.Vector != nil {
		r.vector = uint32(store.Len())
		if err := config.checkDims(e.Vector); err != nil {
			return err
		}
		if err := store.Append(e.Vector); err != nil {
			return err
		}
	}
	s := config.spanOf(e.Bounds)
	if r.point = s.centre(); !s.isPoint() {
		r.extent, t.extents = uint32(len(t.extents)), append(t.extents, s)
	}
	t.rows = huge.Extend(t.rows, 1)
	t.rows[len(t.rows)-1] = r
	t.tags.append(&e.Tags)
	return nil
}

// spanOf covers one row, on the axes that the index has.
func (c Config) spanOf(b Box) span {
	clear(b.Min[c.Axes:])
	clear(b.Max[c.Axes:])
	return spanOf(b)
}

// holds reports whether a slot has an entry's vector and place, bit for bit.
func (t *table) holds(slot uint32, e *Entry, config Config) bool {
	vector, places := t.vector(slot), [2]span{t.span(slot), config.spanOf(e.Bounds)}
	return (vector == nil) == (e.Vector == nil) && bytes.Equal(huge.Bytes(vector), huge.Bytes(e.Vector)) &&
		bytes.Equal(huge.Bytes(places[:1]), huge.Bytes(places[1:]))
}

func (t *table) bury(slot uint32, commit uint64) {
	atomic.StoreUint64(&t.rows[slot].deleted, min(commit, never-1))
	t.deaths = append(t.deaths, slot)
}

func (t *table) vector(slot uint32) []float32 {
	if at := t.rows[slot].vector; at != none {
		return t.vectors.At(at)
	}
	return nil
}

func (t *table) span(slot uint32) span {
	r := &t.rows[slot]
	if r.extent != none {
		return t.extents[r.extent]
	}
	return spanOf(Box{r.point, r.point})
}

func (t *table) entry(slot uint32) Entry {
	s := t.span(slot)
	return Entry{ID: t.rows[slot].id, Vector: t.vector(slot), Bounds: s.box(), Tags: t.tags.all(slot)}
}

func (t *table) truth(region Region, slot uint32) Truth {
	switch r := &t.rows[slot]; {
	case region == nil:
		return MayBeTrue
	case r.extent != none:
		return region.overSpan(&t.extents[r.extent])
	default:
		return region.atPoint(&r.point)
	}
}

// A class says where a row is kept. Only gridded rows are in cubes and graphs.
type class uint8

const (
	gridded   class = iota
	unplaced        // its place is unknown, so every search scans its code
	uncodable       // its vector is too extreme for a code, so every search measures it
	zero            // its vector is zero under cosine, so its distance is always NaN
	null            // its vector is NULL
	classes
)

func (t *table) class(slot uint32, metric Metric) class {
	v := t.vector(slot)
	switch extent := t.rows[slot].extent; {
	case v == nil:
		return null
	case !quant.Codable(v, metric == Cosine):
		for _, x := range v {
			if x != 0 {
				return uncodable
			}
		}
		return zero
	case extent != none && t.extents[extent].anyAxis((*span).isUnknown):
		return unplaced
	}
	return gridded
}

func (t *table) bytes() int64 {
	const idTableEntry, tag = 8, 8 // the first at its emptiest
	total := len(huge.Bytes(t.rows)) + len(huge.Bytes(t.extents)) + (idTableEntry+tag*t.tags.count)*len(t.rows) +
		len(t.codes.Bytes) + len(huge.Bytes(t.codes.Factors)) + t.codes.BlockBytes(len(t.rows))
	for _, l := range t.layers {
		total += 4 * len(l.Records)
	}
	return int64(total)
}
