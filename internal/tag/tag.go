// Package tag maps column values to the numbers that a cubegraph index keeps beside its rows, and back.
//
// Numbers, times, booleans and enums keep their order, and most of their values can be
// recovered. Any other type with equality is hashed, so its tag can only rule out equality.
// Checkpoints hold tags, so the mapping must never change.
package tag

import (
	"hash/fnv"
	"math"

	"github.com/cgsql/cgsql/internal/types"
)

// Supports reports whether a type's values have tags.
func Supports(t *types.Type) bool { return t.AppendKey != nil && !t.StoredApart }

// Ordered reports whether a greater value of a type never has a lesser tag.
func Ordered(t *types.Type) bool { return t.Coordinate != nil || IsLabel(t) }

// IsLabel reports whether a type is one of those that keys and categories are made of.
func IsLabel(t *types.Type) bool {
	return t.Family == types.Int8.Type || t == types.Bool.Type || t.Category == types.EnumCategory
}

// Of returns the tag of a value, which is NaN for NULL, and whether no other value has that tag.
func Of(t *types.Type, v types.Value) (x float64, exact bool) {
	switch {
	case v.IsNull():
		return math.NaN(), true
	case t.Coordinate != nil:
		return t.Coordinate(v)
	case t == types.Bool.Type:
		return float64(v.Int()), true
	case t.Category == types.EnumCategory:
		return v.Float(), true
	}
	hash := fnv.New64a()
	_, _ = hash.Write(t.AppendKey(nil, v)) // never fails
	return float64(hash.Sum64()), false
}

// Recoverable reports whether Value can succeed for a type's values other than NULL.
func Recoverable(t *types.Type) bool { return Ordered(t) && t != types.Numeric.Type }

// Value returns the value of a recoverable type that has a tag, unless several do.
func Value(t *types.Type, x float64) (types.Value, bool) {
	v := types.NewInt(int64(x))
	switch {
	case math.IsNaN(x):
		return types.Null, true
	case t.Family == types.Float8.Type || t.Category == types.EnumCategory:
		v = types.NewFloat(x)
	}
	again, exact := Of(t, v)
	return v, exact && again == x
}
