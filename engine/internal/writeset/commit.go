package writeset

import (
	"bytes"
	"cmp"
	"slices"
	"sync"

	"github.com/cgsql/cgsql/engine/internal/codec"
	"github.com/cgsql/cgsql/engine/internal/store"
)

// AddTo adds the changes to the spaces that keep accepts to a batch. A set
// that has spilled is added as tables, so that it never has to fit in memory.
// The other spaces can still be read once the batch has been applied.
func (s *Set) AddTo(batch *store.Batch, keep func(codec.Space) bool) error {
	if s == nil {
		return nil
	}
	if slices.ContainsFunc(s.spaces, func(sp space) bool { return len(sp.runs) > 0 }) {
		return s.addTables(batch, keep)
	}
	for _, sp := range s.spaces {
		if !keep(sp.id) {
			continue
		}
		for c := range sp.tree.Scan {
			if c.deleted {
				batch.Delete(c.key())
			} else {
				batch.Set(c.key(), c.value())
			}
		}
	}
	return nil
}

func (s *Set) addTables(batch *store.Batch, keep func(codec.Space) bool) error {
	if err := cmp.Or(s.spill(), s.files.settle()); err != nil {
		return err
	}
	tables, errs := make([][]*run, len(s.spaces)), make([]error, len(s.spaces))
	var merging sync.WaitGroup
	for i, sp := range s.spaces {
		switch {
		case !keep(sp.id):
		case s.canAdopt(sp.runs):
			for _, r := range sp.runs {
				batch.AddTable(r.Table)
			}
		default:
			merging.Go(func() { tables[i], errs[i] = s.merge(sp.id) })
		}
	}
	merging.Wait()
	for _, r := range slices.Concat(tables...) {
		s.files.runs = append(s.files.runs, r)
		batch.AddTable(r.Table)
	}
	return cmp.Or(errs...)
}

// canAdopt reports whether runs can join the store as they are, as those of
// bulk-loaded vectors can: they must not overlap, and small ones slow lookups.
func (s *Set) canAdopt(runs []*run) bool {
	for i, r := range runs {
		if r.err != nil || i > 0 && (runs[i-1].Bytes < s.files.Limit/2 || bytes.Compare(runs[i-1].Last, r.First) >= 0) {
			return false
		}
	}
	return true
}

// merge writes the changes to a space again, in tables that do not overlap. It returns those it has finished even if it fails.
func (s *Set) merge(id codec.Space) (merged []*run, _ error) {
	changes := s.Scan(id)
	defer changes.Close()
	for more := changes.Next(); more; {
		w := s.files.Store.NewTable()
		for ; more && w.Bytes < store.TableBytes; more = changes.Next() {
			w.Add(changes.Key, changes.Value, changes.Deleted)
		}
		table, err := w.Finish()
		if err != nil {
			return merged, err
		}
		merged = append(merged, &run{Table: table})
	}
	return merged, changes.Err()
}
