// Package codec lays out the keys and values of the store, as docs/storage.md describes.
//
// These formats are on users' disks: a change needs a new format version.
// keys.go has the key spaces, row.go the rows, and index.go ordered indexes.
package codec

import (
	"encoding/binary"
	"iter"
	"slices"

	"github.com/cgsql/cgsql/catalog"
)

// A Space is a range of keys with the same first six bytes: a storage ID and
// a part of that storage. Spaces sort as their keys do.
type Space uint64

// SpaceLen is the length of the prefix that puts a key in its space.
const SpaceLen = 6

// The spaces of storage 0, which holds the engine's own records.
const (
	Counters  Space = iota + 1 // one record
	Objects                    // by object ID
	Tables                     // by storage ID
	Sequences                  // by object ID
	ChangeLog                  // by storage ID and commit number

)

// The spaces of tables and indexes lie between these.
const (
	FirstUserSpace Space = 1 << 16
	EndOfSpaces    Space = 1<<48 - 1
)

// Main returns the space of a table's rows, or of an index's entries.
func Main(storage catalog.ID) Space { return Space(storage) << 16 }

// Apart returns the space of a column whose values are kept out of their rows.
func Apart(storage catalog.ID, column catalog.ColumnID) Space { return Main(storage) | Space(column) }

// SpaceOf returns the space that key lies in.
func SpaceOf(key []byte) Space {
	return Apart(catalog.ID(binary.BigEndian.Uint32(key)), catalog.ColumnID(binary.BigEndian.Uint16(key[4:])))
}

// Storage returns the storage that s is a part of.
func (s Space) Storage() catalog.ID { return catalog.ID(s >> 16) }

// Append appends the prefix of the keys in s.
func (s Space) Append(dst []byte) []byte {
	return binary.BigEndian.AppendUint16(binary.BigEndian.AppendUint32(dst, uint32(s>>16)), uint16(s))
}

// AppendKey appends the key in s that is made of numbers.
func (s Space) AppendKey(dst []byte, numbers ...uint64) []byte {
	dst = s.Append(dst)
	for _, n := range numbers {
		dst = binary.BigEndian.AppendUint64(dst, n)
	}
	return dst
}

// Key is AppendKey into new memory.
func (s Space) Key(numbers ...uint64) []byte {
	return s.AppendKey(make([]byte, 0, SpaceLen+8*len(numbers)), numbers...)
}

// Range returns the range of the keys in s that start with numbers.
func (s Space) Range(numbers ...uint64) Range { return WithPrefix(s.Key(numbers...)) }

// FirstNumber returns the number that follows the space in a key.
func FirstNumber(key []byte) uint64 { return binary.BigEndian.Uint64(key[SpaceLen:]) }

// LastNumber returns the number that ends a key, such as the ID of a row.
func LastNumber(key []byte) uint64 { return binary.BigEndian.Uint64(key[len(key)-8:]) }

// A Range holds the keys from Start up to, but without, End.
type Range struct{ Start, End []byte }

// WithPrefix returns the range of the keys that start with prefix.
func WithPrefix(prefix []byte) Range { return Range{prefix, after(prefix)} }

// after returns the first key above all that start with prefix. No space is all ones, so there is one.
func after(prefix []byte) []byte {
	for prefix[len(prefix)-1] == 0xff {
		prefix = prefix[:len(prefix)-1]
	}
	end := slices.Clone(prefix)
	end[len(end)-1]++
	return end
}

// AppendNumbers appends numbers as varints, which is the value of the engine's own records.
func AppendNumbers(dst []byte, numbers ...uint64) []byte {
	for _, n := range numbers {
		dst = binary.AppendUvarint(dst, n)
	}
	return dst
}

// Numbers yields the numbers that AppendNumbers wrote.
func Numbers(value []byte) iter.Seq[uint64] {
	return func(yield func(uint64) bool) {
		for more := true; more && len(value) > 0; {
			var n uint64
			n, value = varint(value)
			more = yield(n)
		}
	}
}

// ReadNumbers reads the first numbers that AppendNumbers wrote.
func ReadNumbers(value []byte, numbers ...*uint64) error {
	for _, n := range numbers {
		var size int
		if *n, size = binary.Uvarint(value); size <= 0 {
			return errDamaged("record")
		}
		value = value[size:]
	}
	return nil
}
