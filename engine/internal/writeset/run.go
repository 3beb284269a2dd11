package writeset

import (
	"bytes"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/bloom"
	"github.com/cockroachdb/pebble/v2/sstable"

	"github.com/cgsql/cgsql/engine/internal/store"
)

// A run is a file that holds what was once the tree of a space.
type run struct {
	*store.Table
	// filter stays in memory, so that checking a new unique key seldom reads a file.
	filter []byte
	finder sstable.Iterator // opened by the first get that needs it
}

const filterPolicy = bloom.FilterPolicy(10)

// spill moves every tree to a run.
func (s *Set) spill() error {
	for i := range s.spaces {
		sp := &s.spaces[i]
		if sp.tree.Len() == 0 {
			continue
		}
		w, filter := s.files.Store.NewTable(), filterPolicy.NewWriter(pebble.TableFilter)
		for c := range sp.tree.Scan {
			w.Add(c.key(), c.value(), c.deleted)
			filter.AddKey(c.key())
		}
		table, err := w.Finish()
		if err != nil {
			return err
		}
		sp.tree, sp.runs = newTree(), append(sp.runs, s.files.keep(table, filter.Finish(nil)))
	}
	s.bytes = 0
	return nil
}

func (f *Files) keep(table *store.Table, filter []byte) *run {
	r := &run{Table: table, filter: filter}
	f.runs = append(f.runs, r)
	return r
}

func (r *run) get(key []byte) (value []byte, state State, err error) {
	if bytes.Compare(key, r.Last) > 0 || bytes.Compare(key, r.First) < 0 || !filterPolicy.MayContain(pebble.TableFilter, r.filter, key) {
		return nil, Untouched, nil
	}
	if r.finder == nil {
		if r.finder, err = r.NewIter(nil, nil); err != nil {
			return nil, Untouched, err
		}
	}
	found := r.finder.SeekGE(key, 0)
	if found == nil || !bytes.Equal(found.K.UserKey, key) {
		return nil, Untouched, readError(r.finder.Error())
	}
	return found.InPlaceValue(), stateOf(found.Kind() == pebble.InternalKeyKindDelete), nil
}

func (r *run) remove() {
	if r.finder != nil {
		_ = r.finder.Close() // get has reported its error
	}
	r.Remove()
}

func readError(err error) error {
	if err == nil {
		return nil
	}
	return store.IOError(err)
}
