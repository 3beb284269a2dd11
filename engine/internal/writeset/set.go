// Package writeset holds the changes of a transaction until it commits, and
// reads a snapshot of the store as if they had been made.
//
// The changes to each key space are a copy-on-write B-tree, so a savepoint or
// a statement's frozen view costs a copy of the roots. When the trees outgrow
// their memory they are spilled to sorted runs, which never change either.
// A set and its copies are used by one goroutine at a time.
//
// Start at set.go; reader.go reads, and commit.go turns a set into a batch.
package writeset

import (
	"bytes"
	"slices"

	"github.com/tidwall/btree"

	"github.com/cgsql/cgsql/engine/internal/codec"
)

// A Set is a group of changes, ordered by key. A nil Set can be read, as empty.
type Set struct {
	files  *Files
	spaces []space // in order
	bytes  int     // held by the trees
	frozen *Set    // a copy made since the last change
	room   []byte  // for the next changes; no copy shares it
}

// A space holds the changes to one key space. Its tree is newer than its runs,
// and a run is newer than those before it.
type space struct {
	id   codec.Space
	tree *btree.BTreeG[change]
	runs []*run
	// highest is the greatest key in either. New keys mostly ascend, and then need no search.
	highest []byte
}

func (sp *space) isAbove(key []byte) bool { return bytes.Compare(key, sp.highest) > 0 }

// A change sets or deletes one key.
type change struct {
	data    []byte // the key, then the value
	keyLen  uint32
	deleted bool
}

func (c change) key() []byte   { return c.data[:c.keyLen] }
func (c change) value() []byte { return c.data[c.keyLen:] }

func probe(key []byte) change { return change{data: key, keyLen: uint32(len(key))} }

func newTree() *btree.BTreeG[change] {
	less := func(a, b change) bool { return bytes.Compare(a.key(), b.key()) < 0 }
	return btree.NewBTreeGOptions(less, btree.Options{Degree: 16, NoLocks: true})
}

func find(tree *btree.BTreeG[change], key []byte) ([]byte, State) {
	if c, found := tree.Get(probe(key)); found {
		return c.value(), stateOf(c.deleted)
	}
	return nil, Untouched
}

// New returns an empty set that spills to files.
func New(files *Files) *Set { return &Set{files: files} }

// Is reports whether s has not changed since Freeze returned frozen.
func (s *Set) Is(frozen *Set) bool {
	return s == nil && frozen == nil || s != nil && frozen != nil && s.frozen == frozen
}

// Put gives key a value. It keeps copies of both.
func (s *Set) Put(key, value []byte) error { return s.add(key, value, false) }

// Delete removes key.
func (s *Set) Delete(key []byte) error { return s.add(key, nil, true) }

func (s *Set) add(key, value []byte, deleted bool) error {
	const overhead = 48
	id := codec.SpaceOf(key)
	i, found := s.search(id)
	if !found {
		s.spaces = slices.Insert(s.spaces, i, space{id: id, tree: newTree()})
	}
	data := append(append(s.reserve(len(key)+len(value)), key...), value...)
	if sp, c := &s.spaces[i], (change{data, uint32(len(key)), deleted}); sp.isAbove(key) {
		sp.highest = c.key()
		sp.tree.Load(c)
	} else {
		sp.tree.Set(c)
	}
	s.frozen = nil
	if s.bytes += len(data) + overhead; s.bytes > s.files.Limit {
		return s.spill()
	}
	return nil
}

// reserve returns room for size bytes. It allocates in pieces that grow with the set, so that a small one stays cheap.
func (s *Set) reserve(size int) []byte {
	const largest = 64 << 10
	if size > len(s.room) {
		s.room = make([]byte, max(size, min(s.bytes/8, largest)))
	}
	reserved := s.room[:0:size]
	s.room = s.room[size:]
	return reserved
}

func (s *Set) search(id codec.Space) (int, bool) {
	low, high := 0, len(s.spaces)
	for low < high { // slices.BinarySearchFunc would copy each space, and this runs for every key
		if middle := (low + high) / 2; s.spaces[middle].id < id {
			low = middle + 1
		} else {
			high = middle
		}
	}
	return low, low < len(s.spaces) && s.spaces[low].id == id
}

func (s *Set) space(id codec.Space) *space {
	if s != nil {
		if i, found := s.search(id); found {
			return &s.spaces[i]
		}
	}
	return nil
}

// Touches reports whether the set changes any key of a space.
func (s *Set) Touches(id codec.Space) bool { return s.space(id) != nil }

// A State is what a set has done to a key.
type State int

// The states.
const (
	Untouched State = iota
	Written
	Deleted
)

func stateOf(deleted bool) State {
	if deleted {
		return Deleted
	}
	return Written
}

// Get returns the change to key. The value lasts until the next Get in the same space.
func (s *Set) Get(key []byte) ([]byte, State, error) {
	sp := s.space(codec.SpaceOf(key))
	if sp == nil || sp.isAbove(key) {
		return nil, Untouched, nil
	}
	if value, state := find(sp.tree, key); state != Untouched {
		return value, state, nil
	}
	for _, r := range slices.Backward(sp.runs) {
		if value, state, err := r.get(key); state != Untouched || err != nil {
			return value, state, err
		}
	}
	return nil, Untouched, nil
}

// Has reports whether the set writes or deletes key.
func (s *Set) Has(key []byte) (bool, error) {
	_, state, err := s.Get(key)
	return state != Untouched, err
}

// Freeze returns a copy that later changes do not reach, and that must not be changed.
func (s *Set) Freeze() *Set {
	if s == nil {
		return nil
	}
	if s.frozen == nil {
		s.frozen = s.Copy()
	}
	return s.frozen
}

// Copy returns a copy that may be changed.
func (s *Set) Copy() *Set {
	if s == nil {
		return nil
	}
	copied := &Set{files: s.files, spaces: make([]space, len(s.spaces)), bytes: s.bytes}
	for i, sp := range s.spaces {
		copied.spaces[i] = space{sp.id, sp.tree.Copy(), slices.Clip(sp.runs), sp.highest}
	}
	return copied
}
