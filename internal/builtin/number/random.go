package number

import (
	"math/rand/v2"

	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/pgerr"
)

func init() {
	volatile := func(name, doc string, defaults []string, impls ...builtin.Impl) {
		builtin.Overload(builtin.Func{Name: name, Doc: doc, Volatility: builtin.Volatile, Defaults: defaults}, impls...)
	}
	volatile("random", "A random number from 0 up to 1.", nil,
		builtin.Strict0(float8, func(*builtin.Call) (float64, error) { return rand.Float64(), nil }))
	volatile("random", "A random integer between two bounds, inclusive.", nil,
		builtin.Strict2(integer, integer, integer, randomBetween), builtin.Strict2(bigint, bigint, bigint, randomBetween))
	volatile("random_normal", "A random number from the normal distribution with a mean and a standard deviation.", []string{"0", "1"},
		builtin.Strict2(float8, float8, float8, func(_ *builtin.Call, mean, deviation float64) (float64, error) {
			return mean + deviation*rand.NormFloat64(), nil
		}))
}

func randomBetween(_ *builtin.Call, low, high int64) (int64, error) {
	switch count := uint64(high-low) + 1; {
	case low > high:
		return 0, pgerr.New(pgerr.InvalidParameterValue, "lower bound must be less than or equal to upper bound")
	case count == 0:
		return int64(rand.Uint64()), nil
	default:
		return low + int64(rand.Uint64N(count)), nil
	}
}
