package aggregate

import (
	"math"

	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types"
)

func init() {
	const (
		docCont = "The value at a fraction of the way through the ordering, interpolated between its neighbours."
		docDisc = "The first value at or beyond a fraction of the way through the ordering."
	)
	definePercentile("percentile_cont", docCont, float8, types.ArrayOf(float8), continuous(betweenFloats))
	definePercentile("percentile_cont", docCont, types.Interval, types.ArrayOf(types.Interval), continuous(betweenIntervals))
	definePercentile("percentile_disc", docDisc, types.AnyElement, types.AnyArray, discrete)

	impl := builtin.Gather(types.AnyElement, mode, types.AnyElement)
	impl.OrderedSet = true
	builtin.Define("mode", "The most frequent value, and of equally frequent ones the first.", impl)
}

// A percentile picks from sorted values, of which there is at least one.
type percentile func(sorted []types.Value, fraction float64) (types.Value, error)

// A sample is the state of a percentile.
type sample struct {
	direct types.Value
	sorted []types.Value
}

func (s *sample) add(_ *builtin.Call, args types.Row) error {
	s.direct, s.sorted = args[0], append(s.sorted, args[1])
	return nil
}

func definePercentile(name, doc string, t builtin.Handle, array types.Of[*types.Array], pick percentile) {
	at := func(s *sample, fraction types.Value) (types.Value, error) {
		if f := fraction.Float(); !(f >= 0 && f <= 1) {
			return types.Null, pgerr.New(pgerr.NumericValueOutOfRange, "percentile value %g is not between 0 and 1", f)
		}
		return pick(s.sorted, fraction.Float())
	}
	fractions := types.ArrayOf(float8)
	one := builtin.Fold(types.Raw(t.Untyped()), (*sample).add, func(s *sample, _ *builtin.Call) (types.Value, error) {
		if s.sorted == nil {
			return types.Null, nil
		}
		return at(s, s.direct)
	}, float8, t)
	several := builtin.Fold(array, (*sample).add, func(s *sample, _ *builtin.Call) (*types.Array, error) {
		if s.sorted == nil {
			return nil, builtin.ErrNull
		}
		return fractions.Get(s.direct).Map(func(fraction types.Value) (types.Value, error) { return at(s, fraction) })
	}, fractions, t)
	one.OrderedSet, several.OrderedSet = true, true
	builtin.Define(name, doc, one, several)
}

func discrete(sorted []types.Value, fraction float64) (types.Value, error) {
	return sorted[max(int(math.Ceil(fraction*float64(len(sorted)))), 1)-1], nil
}

func continuous(between func(a, b types.Value, share float64) (types.Value, error)) percentile {
	return func(sorted []types.Value, fraction float64) (types.Value, error) {
		row, share := math.Modf(fraction * float64(len(sorted)-1))
		if share == 0 {
			return sorted[int(row)], nil
		}
		return between(sorted[int(row)], sorted[int(row)+1], share)
	}
}

func betweenFloats(a, b types.Value, share float64) (types.Value, error) {
	return types.NewFloat(a.Float() + float64(share*(b.Float()-a.Float()))), nil
}

func betweenIntervals(a, b types.Value, share float64) (types.Value, error) {
	from := types.Interval.Get(a)
	step, err := types.Interval.Get(b).Sub(from)
	if err == nil {
		step, err = step.Mul(share)
	}
	if err == nil {
		from, err = from.Add(step)
	}
	return types.Interval.Make(from), err
}

func mode(c *builtin.Call, sorted []types.Value) (best types.Value, _ error) {
	most := 0
	for start, end := 0, 0; start < len(sorted); start = end {
		for end < len(sorted) && c.ArgTypes[0].Compare(sorted[start], sorted[end]) == 0 {
			end++
		}
		if end-start > most {
			best, most = sorted[start], end-start
		}
	}
	return best, nil
}
