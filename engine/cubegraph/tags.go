package cubegraph

import (
	"math"
	"slices"
	"sync/atomic"

	"github.com/cgsql/cgsql/engine/cubegraph/internal/huge"
	"github.com/cgsql/cgsql/engine/cubegraph/internal/rank"
	"github.com/cgsql/cgsql/internal/simd"
)

// MaxTags is the most tags that an index can keep for each row.
const MaxTags = 8

// Tags are numbers that an index keeps beside a row. Unlike its place, they do not
// shape the cubes, so changing them touches no graph. NaN is NULL.
type Tags [MaxTags]float64

// A Filter lets a search skip the rows whose tag is outside [Min, Max], is NULL, or
// is not one of Among. It may let others through, so the caller still tests each hit.
type Filter struct {
	Tag      int
	Min, Max float64
	Among    []float64 // in rising order; nil for any value
}

func (f *Filter) passes(x float64) bool {
	if !(x >= f.Min && x <= f.Max) {
		return false
	}
	_, found := slices.BinarySearch(f.Among, x)
	return found || f.Among == nil
}

const tagStripes = 1024

// A tagTable holds the newest tags of each slot, a column for each tag. They are
// changed in place, so a snapshot from before a change must not rely on them.
type tagTable struct {
	count   int
	columns [MaxTags][]uint64 // the bits of floats, accessed atomically
	// changed has the last commit that changed the tags of any slot in each stripe.
	// It is written before the tags and read after them.
	changed *[tagStripes]atomic.Uint64
}

func newTagTable(count int) tagTable {
	return tagTable{count: count, changed: new([tagStripes]atomic.Uint64)}
}

func (t *tagTable) append(tags *Tags) {
	for tag, column := range t.columns[:t.count] {
		t.columns[tag] = huge.Extend(column, 1)
		t.columns[tag][len(column)] = math.Float64bits(tags[tag])
	}
}

func (t *tagTable) at(tag int, slot uint32) float64 {
	return math.Float64frombits(atomic.LoadUint64(&t.columns[tag][slot]))
}

func (t *tagTable) all(slot uint32) (tags Tags) {
	for tag := range t.count {
		tags[tag] = t.at(tag, slot)
	}
	return tags
}

func (t *tagTable) set(slot uint32, tags *Tags, commit uint64) {
	t.changed[slot%tagStripes].Store(commit)
	for tag, column := range t.columns[:t.count] {
		atomic.StoreUint64(&column[slot], math.Float64bits(tags[tag]))
	}
}

// holdFor reports whether the tags just read from a slot are those that a snapshot sees.
func (t *tagTable) holdFor(slot uint32, snapshot uint64) bool {
	return t.changed[slot%tagStripes].Load() <= snapshot
}

// inherit makes a copy of another table's tags, in other slots, as suspect as any of them was.
func (t *tagTable) inherit(from *tagTable) {
	var last uint64
	for i := range from.changed {
		last = max(last, from.changed[i].Load())
	}
	for i := range t.changed {
		t.changed[i].Store(last)
	}
}

// reordered returns the table with the tags of slot from[i] in slot i.
func (t tagTable) reordered(from []uint32) tagTable {
	for tag, column := range t.columns[:t.count] {
		t.columns[tag] = huge.Make[uint64](len(from))
		for slot, source := range from {
			t.columns[tag][slot] = column[source]
		}
	}
	return t
}

func (t *tagTable) prefetch(slots []uint32) {
	for _, column := range t.columns[:t.count] {
		simd.Prefetch(column, 1, slots)
	}
}

// mayPass reports whether a slot may pass a query's filters.
func (t *tagTable) mayPass(q *Query, slot uint32) bool {
	for i := range q.Filters {
		if f := &q.Filters[i]; !f.passes(t.at(f.Tag, slot)) {
			return !t.holdFor(slot, q.Snapshot)
		}
	}
	return true
}

// sift keeps the rows that may pass a filter. Its first pass does not branch, since whether a row passes is anyone's guess.
func (t *tagTable) sift(f *Filter, snapshot uint64, keys []rank.Key) []rank.Key {
	column, changed, least, most, kept := t.columns[f.Tag], t.changed, f.Min, f.Max, 0
	for _, key := range keys {
		x := math.Float64frombits(atomic.LoadUint64(&column[key.Row()]))
		keys[kept] = key
		kept += rank.Count(x >= least)&rank.Count(x <= most) | rank.Count(changed[key.Row()%tagStripes].Load() > snapshot)
	}
	if f.Among == nil {
		return keys[:kept]
	}
	return slices.DeleteFunc(keys[:kept], func(key rank.Key) bool { return !f.passes(t.at(f.Tag, key.Row())) && t.holdFor(key.Row(), snapshot) })
}
