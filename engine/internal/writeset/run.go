package writeset

import (
	"bytes"
	"cmp"
	"sync"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/bloom"
	"github.com/cockroachdb/pebble/v2/sstable"
	"github.com/tidwall/btree"

	"github.com/cgsql/cgsql/engine/internal/store"
)

// A run is what was once the tree of a space, on its way to a file or in one.
type run struct {
	tree *btree.BTreeG[change] // nil once the file is known to be written

	// Until the run is settled, these belong to the goroutine that writes the file.
	*store.Table
	filter []byte // stays in memory, so that checking a new unique key seldom reads a file
	err    error

	finder sstable.Iterator // opened by the first get that needs it
}

const filterPolicy = bloom.FilterPolicy(10)

// Files owns the runs of a set and of all its copies.
type Files struct {
	Store *store.Store
	Limit int // the bytes at which a set spills; it holds twice that while the last spill is written

	runs    []*run
	settled int // the runs whose writing has been waited for
	writing sync.WaitGroup
}

// settle waits for the runs that are being written, and frees their trees.
func (f *Files) settle() (err error) {
	f.writing.Wait()
	for _, r := range f.runs[f.settled:] {
		if err = cmp.Or(err, r.err); r.err == nil {
			r.tree = nil
		}
	}
	f.settled = len(f.runs)
	return err
}

// Remove deletes the runs. Their sets may not be read afterwards.
func (f *Files) Remove() {
	f.writing.Wait()
	for _, r := range f.runs {
		if r.finder != nil {
			_ = r.finder.Close() // get has reported its error
		}
		if r.Table != nil {
			r.Remove()
		}
	}
	f.runs, f.settled = nil, 0
}

// spill turns every tree into a run. The files are written while the transaction goes on.
func (s *Set) spill() error {
	f := s.files
	if err := f.settle(); err != nil {
		return err
	}
	for i := range s.spaces {
		if sp := &s.spaces[i]; sp.tree.Len() > 0 {
			r := &run{tree: sp.tree}
			sp.tree, sp.runs, f.runs = newTree(), append(sp.runs, r), append(f.runs, r)
			f.writing.Go(func() { r.write(f.Store) })
		}
	}
	s.bytes = 0
	return nil
}

func (r *run) write(s *store.Store) {
	w, filter := s.NewTable(), filterPolicy.NewWriter(pebble.TableFilter)
	for c := range r.tree.Scan {
		w.Add(c.key(), c.value(), c.deleted)
		filter.AddKey(c.key())
	}
	r.filter = filter.Finish(nil)
	r.Table, r.err = w.Finish()
}

func (r *run) get(key []byte) (value []byte, state State, err error) {
	if r.tree != nil {
		value, state = find(r.tree, key)
		return value, state, nil
	}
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

func readError(err error) error {
	if err == nil {
		return nil
	}
	return store.IOError(err)
}
