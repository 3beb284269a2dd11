package number

import (
	"math/rand/v2"

	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types"
)

func init() {
	volatile := func(name, doc string, defaults []string, impls ...builtin.Impl) {
		builtin.Overload(builtin.Func{Name: name, Doc: doc, Volatility: builtin.Volatile, Defaults: defaults}, impls...)
	}
	volatile("random", "A random number from 0 up to 1.", nil,
		builtin.Strict0(float8, func(c *builtin.Call) (float64, error) { return float64(c.Random.Uint64()>>12) / (1 << 52), nil }))
	volatile("setseed", "Makes the session's random numbers repeatable, by a seed from -1 to 1.", nil, builtin.Strict1(float8, types.Void, setSeed))
	volatile("random", "A random integer between two bounds, inclusive.", nil,
		builtin.Strict2(integer, integer, integer, randomBetween), builtin.Strict2(bigint, bigint, bigint, randomBetween))
	volatile("random_normal", "A random number from the normal distribution with a mean and a standard deviation.", []string{"0", "1"},
		builtin.Strict2(float8, float8, float8, func(c *builtin.Call, mean, deviation float64) (float64, error) {
			return mean + deviation*rand.New(c.Random).NormFloat64(), nil
		}))
}

func setSeed(c *builtin.Call, seed float64) (string, error) {
	if !(-1 <= seed && seed <= 1) {
		return "", pgerr.New(pgerr.InvalidParameterValue, "setseed parameter %g is out of allowed range [-1,1]", seed)
	}
	c.Random.Seed(seed)
	return "", nil
}

func randomBetween(c *builtin.Call, low, high int64) (int64, error) {
	switch count := uint64(high-low) + 1; {
	case low > high:
		return 0, pgerr.New(pgerr.InvalidParameterValue, "lower bound must be less than or equal to upper bound")
	case count == 0:
		return int64(c.Random.Uint64()), nil
	default:
		return low + int64(rand.New(c.Random).Uint64N(count)), nil
	}
}
