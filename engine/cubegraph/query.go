package cubegraph

import (
	"cmp"
	"fmt"
	"math"
)

// A Strategy is a way to search.
type Strategy uint8

// The strategies.
const (
	// Auto picks the strategy that should be quickest, and Exact for a small index.
	Auto Strategy = iota
	// Exact measures every row in the region.
	Exact
	// Scan estimates every row in the region from its 1-bit code, and measures the promising ones.
	Scan
	// Predetermined walks the graphs of the cubes that the region touches, starting in all of them.
	Predetermined
	// OnTheFly walks from one cube, and enters another when a cross edge leads to a matching row there.
	OnTheFly
)

var strategyNames = [...]string{"auto", "exact", "scan", "predetermined", "on_the_fly"}

// String returns auto, exact, scan, predetermined or on_the_fly.
func (s Strategy) String() string {
	if int(s) >= len(strategyNames) {
		return fmt.Sprintf("Strategy(%d)", s)
	}
	return strategyNames[s]
}

func (s Strategy) walks() bool { return s == Predetermined || s == OnTheFly }

// A Query asks for the rows of a region, nearest first.
type Query struct {
	Vector []float32 // must not change until the search is closed
	Region Region    // nil is everywhere
	// Filters spare the search the rows that the caller would reject for their tags.
	Filters []Filter
	// K is how many rows the caller expects to take. It may take more.
	K int
	// Effort trades speed for recall, from 1 to 1,000 or more. It is the beam of a
	// walk, and widens the margin within which a scan re-ranks. Zero aims at a
	// recall above 0.95, from what the index has measured on its own rows.
	Effort   int
	Strategy Strategy
	// Snapshot sees the rows inserted at or before this commit and not deleted by it.
	Snapshot uint64
	// Hidden, if set, tells the rows to leave out.
	Hidden func(id uint64) bool
	// NullsFirst brings the rows with NULL vectors before all others, and NaNsFirst brings
	// those at a NaN distance before the numbers, as a descending sort of a similarity does.
	NullsFirst, NaNsFirst bool
}

// Compare orders two hits as an exact search for q does: by distance, and equal ones by ID.
func (q *Query) Compare(a, b Hit) int {
	switch {
	case a.Distance < b.Distance:
		return -1
	case a.Distance > b.Distance:
		return 1
	}
	return cmp.Or(q.tier(a)-q.tier(b), cmp.Compare(a.ID, b.ID))
}

// tier is zero for a distance that is a number.
func (q *Query) tier(h Hit) int {
	tier, first := 0, false
	if h.Null {
		tier, first = 2, q.NullsFirst
	} else if math.IsNaN(h.Distance) {
		tier, first = 1, q.NaNsFirst
	}
	if first {
		return -tier
	}
	return tier
}

// A Hit is one row found.
type Hit struct {
	ID       uint64
	Distance float64 // what Metric.Distance gives, or NaN if Null
	Null     bool    // the row's vector is NULL
	Sure     bool    // the region is surely true for the row, so it needs no recheck

	slot uint32
}

// Stats says what a search planned and what it has done so far.
type Stats struct {
	Strategy Strategy // the one chosen first; never Auto
	Layer    int      // an index into Info.Layers
	Cubes    int      // the cubes of that layer that the region touches
	Rows     int      // the rows in those cubes
	Matches  int      // an estimate of the rows in the region that pass the filters
	Elastic  float64  // Matches over Rows; the work grows with its inverse

	Entered   int  // the cubes searched
	Distances int  // distances computed or estimated, at any precision
	FellBack  bool // a walk gave way to a scan
}
