package engine

import (
	"maps"
	"slices"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/engine/internal/codec"
)

// schemaChanges are what a transaction has done to the schema.
type schemaChanges struct {
	edits []edit
	// touched holds every version of the objects concerned, since any of them
	// may leave storage to be freed.
	touched []catalog.Object
	built   []*storage // the indexes that were filled from their tables

	base, result *catalog.Snapshot // result is base with the edits made, unless base is nil
}

// An edit puts an object in the catalog, or drops it.
type edit struct {
	object  catalog.Object
	dropped bool
}

func (c *schemaChanges) on(base *catalog.Snapshot) *catalog.Snapshot {
	if len(c.edits) == 0 {
		return base
	}
	if c.base != base {
		c.base, c.result = base, base
		for _, e := range c.edits {
			c.result = e.on(c.result)
		}
	}
	return c.result
}

func (e edit) on(s *catalog.Snapshot) *catalog.Snapshot {
	if e.dropped {
		return s.Without(e.object.Head().ID)
	}
	return s.With(e.object)
}

// A schemaMark holds the lengths of the lists in a schemaChanges.
type schemaMark struct{ edits, touched, built int }

func (c *schemaChanges) mark() schemaMark {
	return schemaMark{len(c.edits), len(c.touched), len(c.built)}
}

// revertSchema forgets the changes since m. It frees the storage that they
// concerned, unless the committed schema or the earlier changes use it.
func (t *Txn) revertSchema(m schemaMark) {
	c := &t.schema
	if m == c.mark() {
		return
	}
	t.engine.freeUnused(c.touched[m.touched:], c.touched[:m.touched])
	*c = schemaChanges{edits: c.edits[:m.edits], touched: c.touched[:m.touched], built: c.built[:m.built]}
}

// Catalog returns the latest committed schema with the transaction's own
// changes. It is the same pointer for as long as neither has changed.
func (t *Txn) Catalog() *catalog.Snapshot { return t.schema.on(t.engine.Catalog()) }

// NewID returns an unused ID, for an object or for storage.
func (t *Txn) NewID() catalog.ID { return catalog.ID(t.engine.lastID.Add(1)) }

// Put adds an object, or replaces the one with its ID. The caller holds the
// locks that keep others from using or changing it.
//
// New storage is empty, so an index on a table with rows needs [Txn.BuildIndex].
// Storage that nothing refers to any longer is freed when the transaction ends.
func (t *Txn) Put(object catalog.Object) { t.edit(edit{object: object}) }

// Drop removes an object, but nothing that depends on it. The caller holds the locks, as for Put.
func (t *Txn) Drop(object catalog.Object) { t.edit(edit{object, true}) }

func (t *Txn) edit(e edit) {
	c := &t.schema
	if old := t.Catalog().Object(e.object.Head().ID); old != nil {
		c.touched = append(c.touched, old)
	}
	c.touched, c.edits = append(c.touched, e.object), append(c.edits, e)
	if c.base != nil {
		c.result = e.on(c.result)
	}
}

// spacesOf returns the key spaces that hold an object's data.
func spacesOf(object catalog.Object) []codec.Space {
	switch o := object.(type) {
	case *catalog.Index:
		return []codec.Space{codec.Main(o.Storage)}
	case *catalog.Subscription:
		return []codec.Space{codec.Main(o.ID)}
	case *catalog.Table:
		if o.IsView() {
			return nil
		}
		spaces := []codec.Space{codec.Main(o.Storage)}
		for _, column := range codec.NewEncoder(o).Apart {
			spaces = append(spaces, column.Space)
		}
		return spaces
	}
	return nil
}

// spacesIn returns the key spaces of some objects, as a set.
func spacesIn(objects []catalog.Object) map[codec.Space]bool {
	spaces := map[codec.Space]bool{}
	for _, object := range objects {
		for _, space := range spacesOf(object) {
			spaces[space] = true
		}
	}
	return spaces
}

// countersIn returns the counters of the sequences among some objects, as a set.
func countersIn(objects []catalog.Object) map[catalog.ID]bool {
	counters := map[catalog.ID]bool{}
	for _, object := range objects {
		if s, ok := object.(*catalog.Sequence); ok {
			counters[s.Counter()] = true
		}
	}
	return counters
}

// freeUnused frees what some versions of objects had, and neither their committed ones nor those kept have.
func (e *Engine) freeUnused(versions, kept []catalog.Object) {
	kept = slices.Clone(kept)
	for _, version := range versions {
		if object := e.Catalog().Object(version.Head().ID); object != nil {
			kept = append(kept, object)
		}
	}
	sequences := countersIn(versions)
	for id := range countersIn(kept) {
		delete(sequences, id)
	}
	used := spacesIn(kept)
	var unused []codec.Space
	for space := range spacesIn(versions) {
		if !used[space] {
			unused = append(unused, space)
		}
	}
	slices.Sort(unused)
	if err := e.free(unused, slices.Sorted(maps.Keys(sequences))); err != nil {
		e.options.Logger.Warn("the space of a dropped object will be freed at the next start", "error", err)
	}
}

// free deletes key spaces and the values of sequences. Snapshots in use still see them.
func (e *Engine) free(spaces []codec.Space, sequences []catalog.ID) error {
	if len(spaces)+len(sequences) == 0 {
		return nil
	}
	batch := e.store.NewBatch()
	for _, id := range sequences {
		e.sequences.Delete(id)
		batch.Delete(codec.Sequences.Key(uint64(id)))
	}
	var indexes []*vectorIndex
	for _, space := range spaces {
		batch.DeleteRange(space.Range())
		if id := space.Storage(); space == codec.Main(id) {
			batch.Delete(codec.Tables.Key(uint64(id)))
			if v := e.storage(id).vectors.Load(); v != nil {
				batch.DeleteRange(codec.ChangeLog.Range(uint64(id)))
				indexes = append(indexes, v)
			}
			e.storages.Delete(id)
		}
	}
	for _, v := range indexes {
		v.close()
	}
	// The drop must be durable before its checkpoints go, or a crash would cost a rebuild.
	if err := batch.Commit(len(indexes) > 0); err != nil {
		return err
	}
	for _, v := range indexes {
		if err := e.store.RemoveCheckpoint(v.def.Storage); err != nil {
			return err
		}
	}
	return nil
}
