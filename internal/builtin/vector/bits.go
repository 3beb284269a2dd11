package vector

import (
	"bytes"

	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types"
)

func init() {
	define("hamming_distance", "<~>", "The number of bits that differ.",
		bitDistance(func(both, either float64) float64 { return either - both }))
	define("jaccard_distance", "<%>", "One minus the share of the set bits that both have.",
		bitDistance(func(both, either float64) float64 { return 1 - both/max(either, 1) }))
}

func bitDistance(compute func(both, either float64) float64) builtin.Impl {
	return builtin.Try2(types.Bit, types.Bit, float8, func(a, b string) (float64, error) {
		if len(a) != len(b) {
			return 0, pgerr.New(pgerr.DataException, "different bit lengths %d and %d", len(a), len(b))
		}
		both, either := 0, 0
		for i := range len(a) {
			both, either = both+int(a[i]&b[i]&1), either+int((a[i]|b[i])&1)
		}
		return compute(float64(both), float64(either)), nil
	})
}

func quantize(v []float32) string {
	bits := bytes.Repeat([]byte{'0'}, len(v))
	for i, x := range v {
		if x > 0 {
			bits[i] = '1'
		}
	}
	return string(bits)
}
