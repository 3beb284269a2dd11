package exec

import (
	"math"
	"time"

	"github.com/cgsql/cgsql/engine/cubegraph"
	"github.com/cgsql/cgsql/internal/plan"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/internal/types/datetime"
	"github.com/cgsql/cgsql/sql/exec/internal/eval"
)

// A bisection turns f(key) < value and its kin into an interval of the key,
// for an f that never falls, by searching for the keys at which f passes the value.
type bisection struct {
	r      *Runner
	region *plan.Region
	key    *types.Value // the scan's own slot, which is free while the scan opens
	f      eval.Func
	value  eval.Func
	// Keys between these are safe to try. The region takes in those beyond.
	least, greatest int64
}

func (r *Runner) bisection(n *plan.Region) regionFunc {
	b := &bisection{r: r, region: n, key: &r.Slots[n.Key.Col], f: r.Compile(n.Through), value: r.Compile(n.Args[0])}
	const days = 700_000 // about 1,900 years either side of 2000
	switch t := n.Key.Type; {
	case t == types.Date.Type:
		b.greatest = days
	case t.Category == types.DateTimeCategory:
		b.greatest = days * datetime.Day
	default:
		b.greatest = math.MaxInt64 >> max(2, 64-8*t.Len)
	}
	b.least = -b.greatest
	return b.build
}

func (b *bisection) build() cubegraph.Region {
	value, err := b.value()
	if err != nil {
		return unknownRegion
	}
	if value.IsNull() {
		return nullRegion
	}
	reaches, err := b.first(value, 0)
	if err != nil {
		return unknownRegion
	}
	passes, err := b.first(value, 1)
	if err != nil {
		return unknownRegion
	}
	var low, high cubegraph.Bound
	switch b.region.Comparison {
	case "<":
		high = b.bound(reaches-1, 1)
	case "<=":
		high = b.bound(passes-1, 1)
	case "=":
		low, high = b.bound(reaches, -1), b.bound(passes-1, 1)
	case ">=":
		low = b.bound(reaches, -1)
	case ">":
		low = b.bound(passes, -1)
	}
	return cubegraph.Maybe(cubegraph.Interval(b.region.Axis, low, high))
}

// first returns the least key for which f compares with value as order or more.
func (b *bisection) first(value types.Value, order int) (int64, error) {
	low, high := b.least, b.greatest+1
	for low < high {
		middle := low + (high-low)/2
		*b.key = types.NewInt(middle)
		v, err := b.f()
		if err != nil {
			return 0, err
		}
		if !v.IsNull() && b.region.Through.Type.Compare(v, value) >= order {
			high = middle
		} else {
			low = middle + 1
		}
	}
	return low, nil
}

// bound returns the end of an interval at a key, where outward is -1 for a lower one.
func (b *bisection) bound(key, outward int64) cubegraph.Bound {
	if outward < 0 && key <= b.least || outward > 0 && key >= b.greatest {
		return cubegraph.Bound{}
	}
	t := b.region.Key.Type
	if t.Category == types.DateTimeCategory && t != types.Date.Type {
		key += outward * clockChange(datetime.Timestamp(key), b.r.Env.Format.Zone)
	}
	x, _ := t.Coordinate(types.NewInt(key))
	return cubegraph.Bound{Value: x, Kind: cubegraph.Closed}
}

// clockChange returns the microseconds by which a zone's clocks jump near an
// instant. For that long, local time may run against the order of instants.
func clockChange(near datetime.Timestamp, zone *time.Location) int64 {
	_, before := (near - 2*datetime.Day).Zone(zone)
	_, after := (near + 2*datetime.Day).Zone(zone)
	return 2 * int64(max(before-after, after-before)) * datetime.Second
}
