package writeset

import (
	"bytes"
	"slices"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/sstable"
	"github.com/tidwall/btree"

	"github.com/cgsql/cgsql/engine/internal/codec"
)

// An Entry is a key and what has become of it.
type Entry struct {
	Key, Value []byte
	Deleted    bool
}

// A source yields the entries of one tree, run or snapshot in a range, in one direction.
type source interface {
	// step fills in the first entry, or the next. It lasts until the next step.
	step(e *Entry, first bool) (bool, error)
	close()
}

// An Iterator merges sources; for each key, the newest entry wins.
type Iterator struct {
	// Entry is the current entry. Its bytes last until the next call of Next.
	*Entry

	layers      []*layer // those with entries left, in the order of those entries
	backward    bool
	skipDeleted bool
	started     bool
	err         error
}

type layer struct {
	Entry
	source source
	age    int
}

// add puts a source beneath those added before.
func (it *Iterator) add(s source) {
	it.layers = append(it.layers, &layer{source: s, age: len(it.layers)})
}

func (it *Iterator) addSpace(sp *space, keys codec.Range) {
	if sp == nil {
		return
	}
	it.add(&treeSource{sp.tree.Iter(), keys, it.backward})
	for _, r := range slices.Backward(sp.runs) {
		if r.tree != nil {
			it.add(&treeSource{r.tree.Iter(), keys, it.backward})
			continue
		}
		if bytes.Compare(r.Last, keys.Start) < 0 || bytes.Compare(r.First, keys.End) >= 0 {
			continue
		}
		iter, err := r.NewIter(keys.Start, keys.End)
		if err != nil {
			it.err = err
			return
		}
		it.add(&runSource{iter, keys.End, it.backward})
	}
}

// Next moves to the next entry, and reports whether there is one.
func (it *Iterator) Next() bool {
	for it.err == nil {
		if it.started {
			it.leaveKey()
		} else {
			it.start()
		}
		if len(it.layers) == 0 || it.err != nil {
			break
		}
		if it.Entry = &it.layers[0].Entry; !it.Deleted || !it.skipDeleted {
			return true
		}
	}
	return false
}

func (it *Iterator) start() {
	it.started = true
	for i := len(it.layers) - 1; i >= 0; i-- {
		it.step(i, true)
	}
}

// leaveKey steps every layer that is at the current key.
func (it *Iterator) leaveKey() {
	for len(it.layers) > 1 && bytes.Equal(it.layers[1].Key, it.layers[0].Key) {
		it.step(1, false)
	}
	if len(it.layers) > 0 {
		it.step(0, false)
	}
}

// step advances layer i and moves it to its place among those after it. Runs
// seldom overlap, so that mostly takes one comparison.
func (it *Iterator) step(i int, first bool) {
	l := it.layers[i]
	if ok, err := l.source.step(&l.Entry, first); !ok {
		if err != nil {
			it.err = readError(err)
		}
		l.source.close()
		it.layers = slices.Delete(it.layers, i, i+1)
		return
	}
	for ; i+1 < len(it.layers) && it.precedes(it.layers[i+1], l); i++ {
		it.layers[i], it.layers[i+1] = it.layers[i+1], l
	}
}

func (it *Iterator) precedes(a, b *layer) bool {
	if order := bytes.Compare(a.Key, b.Key); order != 0 {
		return order < 0 != it.backward
	}
	return a.age < b.age
}

// Err returns the error that ended the iteration, if one did.
func (it *Iterator) Err() error { return it.err }

// Close ends the iteration. It may be called twice.
func (it *Iterator) Close() {
	for _, l := range it.layers {
		l.source.close()
	}
	it.layers = nil
}

type treeSource struct {
	iter     btree.IterG[change]
	keys     codec.Range
	backward bool
}

func (s *treeSource) step(e *Entry, first bool) (ok bool, _ error) {
	switch {
	case first && !s.backward:
		ok = s.iter.Seek(probe(s.keys.Start))
	case first && !s.iter.Seek(probe(s.keys.End)):
		ok = s.iter.Last()
	case s.backward:
		ok = s.iter.Prev()
	default:
		ok = s.iter.Next()
	}
	if !ok {
		return false, nil
	}
	c := s.iter.Item()
	*e = Entry{c.key(), c.value(), c.deleted}
	if s.backward {
		return bytes.Compare(e.Key, s.keys.Start) >= 0, nil
	}
	return bytes.Compare(e.Key, s.keys.End) < 0, nil
}

func (s *treeSource) close() { s.iter.Release() }

type runSource struct {
	iter     sstable.Iterator
	end      []byte
	backward bool
}

func (s *runSource) step(e *Entry, first bool) (bool, error) {
	move := s.iter.Next
	switch {
	case first && s.backward:
		s.iter.SeekGE(s.end, 0) // Last refuses an iterator with bounds
		move = s.iter.Prev
	case first:
		move = s.iter.First
	case s.backward:
		move = s.iter.Prev
	}
	kv := move()
	if kv == nil {
		return false, s.iter.Error()
	}
	*e = Entry{kv.K.UserKey, kv.InPlaceValue(), kv.Kind() == pebble.InternalKeyKindDelete}
	return true, nil
}

func (s *runSource) close() { _ = s.iter.Close() } // step has reported its error

type snapshotSource struct {
	iter     *pebble.Iterator
	backward bool
}

func (s *snapshotSource) step(e *Entry, first bool) (ok bool, err error) {
	switch {
	case first && s.backward:
		ok = s.iter.Last()
	case first:
		ok = s.iter.First()
	case s.backward:
		ok = s.iter.Prev()
	default:
		ok = s.iter.Next()
	}
	if !ok {
		return false, s.iter.Error()
	}
	e.Key = s.iter.Key()
	e.Value, err = s.iter.ValueAndErr()
	return err == nil, err
}

func (s *snapshotSource) close() { _ = s.iter.Close() } // step has reported its error
