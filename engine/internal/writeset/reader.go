package writeset

import (
	"bytes"
	"errors"
	"slices"
	"time"

	"github.com/cockroachdb/pebble/v2"

	"github.com/cgsql/cgsql/engine/internal/codec"
)

// A Reader reads a snapshot beneath a set of changes.
type Reader struct {
	Snapshot *pebble.Snapshot
	Changes  *Set
	Spares   *Spares // of Snapshot; may be nil

	// One iterator for each space stays in the files of that space from one Get to the next.
	finders []finder
	// An update reads a row and then reads it again under its lock, so the last one found alone is kept.
	lastKey, lastValue []byte
}

type finder struct {
	space  codec.Space
	iter   *pebble.Iterator
	opened time.Time
}

// Get returns the value of key, which lasts until the next Get in the same space.
func (r *Reader) Get(key []byte) (value []byte, found bool, err error) {
	if r.Changes != nil {
		if value, state, err := r.Changes.Get(key); state != Untouched || err != nil {
			return value, state == Written, err
		}
	}
	if bytes.Equal(key, r.lastKey) {
		return r.lastValue, true, nil
	}
	if r.Spares != nil && r.Spares.tooFewLookups() {
		return r.getAlone(key)
	}
	iter, err := r.finder(codec.SpaceOf(key))
	if err != nil {
		return nil, false, readError(err)
	}
	if !iter.SeekPrefixGE(key) { // a key is its own prefix
		return nil, false, readError(iter.Error())
	}
	value, err = iter.ValueAndErr()
	return value, err == nil, readError(err)
}

// getAlone leaves no iterator, and stops at the newest level that has the key.
func (r *Reader) getAlone(key []byte) (value []byte, found bool, err error) {
	value, closer, err := r.Snapshot.Get(key)
	if errors.Is(err, pebble.ErrNotFound) {
		return nil, false, nil
	}
	if err != nil {
		return nil, false, readError(err)
	}
	both := slices.Concat(key, value)
	r.lastKey, r.lastValue = both[:len(key)], both[len(key):]
	return r.lastValue, true, readError(closer.Close())
}

func (r *Reader) finder(space codec.Space) (*pebble.Iterator, error) {
	for _, f := range r.finders {
		if f.space == space {
			return f.iter, nil
		}
	}
	if r.Spares != nil {
		if f, ok := r.Spares.take(space); ok {
			r.finders = append(r.finders, f)
			return f.iter, nil
		}
	}
	iter, err := r.Snapshot.NewIter(nil)
	if err == nil {
		r.finders = append(r.finders, finder{space, iter, time.Now()})
	}
	return iter, err
}

// Scan returns the keys that exist in a range, whose start is in the same
// space as any changes in it. The changes must not change while it is open.
func (r *Reader) Scan(keys codec.Range, backward bool) *Iterator {
	it := &Iterator{backward: backward, skipDeleted: true}
	if bytes.Compare(keys.Start, keys.End) >= 0 {
		return it
	}
	it.addSpace(r.Changes.space(codec.SpaceOf(keys.Start)), keys)
	if r.Snapshot != nil {
		iter, err := r.Snapshot.NewIter(&pebble.IterOptions{LowerBound: keys.Start, UpperBound: keys.End})
		if err != nil {
			it.err = readError(err)
			return it
		}
		it.add(&snapshotSource{iter, backward})
	}
	return it
}

// Close frees what Get has opened. The reader can be used again.
func (r *Reader) Close() {
	for _, f := range r.finders {
		if r.Spares == nil || !r.Spares.keep(f) {
			_ = f.iter.Close() // Get has reported its error
		}
	}
	r.finders = r.finders[:0]
}

// Scan returns the changes to a space, deletions included. The set must not change while it is open.
func (s *Set) Scan(id codec.Space) *Iterator {
	it := new(Iterator)
	if sp := s.space(id); sp != nil {
		it.addSpace(sp, id.Range())
	}
	return it
}
