package tag_test

import (
	"cmp"
	"math"
	"testing"

	"pgregory.net/rapid"

	"github.com/cgsql/cgsql/internal/tag"
	"github.com/cgsql/cgsql/internal/types"
)

func TestTagsKeepOrderAndNeverRecoverAnotherValue(t *testing.T) {
	integers := rapid.Map(rapid.OneOf(rapid.Int64(), rapid.Int64Range(1<<53-2, 1<<53+2)), types.NewInt)
	floats := rapid.Map(rapid.OneOf(rapid.Float64(), rapid.SampledFrom([]float64{math.NaN(), math.Inf(1), math.Inf(-1)})), types.NewFloat)
	for typ, values := range map[*types.Type]*rapid.Generator[types.Value]{
		types.Int8.Type: integers, types.TimestampTZ.Type: integers, types.Float8.Type: floats, types.Bool.Type: rapid.Map(rapid.Bool(), types.NewBool),
	} {
		rapid.Check(t, func(t *rapid.T) {
			a, b := values.Draw(t, "a"), values.Draw(t, "b")
			x, exact := tag.Of(typ, a)
			if y, _ := tag.Of(typ, b); x != y && cmp.Compare(x, y) != typ.Compare(a, b) {
				t.Fatalf("%s: the tags %v and %v are out of order", typ, x, y)
			}
			if back, ok := tag.Value(typ, x); ok != exact || ok && !back.Identical(a) {
				t.Fatalf("%s: %v came back as %v, %t", typ, a, back, ok)
			}
		})
	}
}

func TestTheHashOfATextNeverChanges(t *testing.T) {
	const fnvOfKey = 0xc278ed28e387301a // FNV-1a of the key encoding of "tenant"
	if x, exact := tag.Of(types.Text.Type, types.NewString("tenant")); x != float64(fnvOfKey) || exact {
		t.Errorf("got %v, %t", x, exact)
	}
}
