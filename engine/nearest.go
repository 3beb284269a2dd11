package engine

import (
	"context"
	"math"
	"slices"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/engine/cubegraph"
	"github.com/cgsql/cgsql/engine/internal/indexed"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types"
)

// A NearestCursor reads rows in the order that [cubegraph.Search.Next] promises.
type NearestCursor struct {
	view  *View
	index *catalog.Index
	query cubegraph.Query
	err   error

	columns  NearestColumns
	rows     *rowReader // made for the first row that the index cannot give
	held     []indexed.HeldColumn
	holdsAll bool
	fewHeld  [4]indexed.HeldColumn

	search   *cubegraph.Search // nil if the view predates the index
	ahead    cubegraph.Hit     // taken from search, and not yet given out
	hasAhead bool

	// The rows that the index cannot supply are measured one by one.
	measured []cubegraph.Hit // in order, less those given out
	measures int

	hit cubegraph.Hit
}

// NearestColumns are the positions of the columns that a search reads.
type NearestColumns struct {
	Sure   []int // of a row that is surely in the region; the table is not read if the index holds them
	Unsure []int // of any other row; they include Sure
}

// Nearest opens a cursor over the rows of a cubegraph index that the view sees
// and that the query's region may hold. It sets the query's Snapshot and Hidden.
func (v *View) Nearest(ctx context.Context, index *catalog.Index, query cubegraph.Query, columns NearestColumns) (*NearestCursor, error) {
	for {
		index = v.current(index)
		c, err := v.nearest(ctx, index, query, columns)
		if v.current(index).Storage == index.Storage {
			return c, err
		}
		if c != nil { // a REINDEX has just committed, and may have freed the graph first
			c.Close()
		}
	}
}

func (v *View) nearest(ctx context.Context, index *catalog.Index, query cubegraph.Query, columns NearestColumns) (*NearestCursor, error) {
	table := v.txn.Catalog().Table(index.Table)
	switch {
	case v.snapshot == nil:
		return nil, errClosed
	case table == nil:
		return nil, errNoTable(index)
	}
	x, err := v.txn.engine.vectorIndex(index)
	if err != nil {
		return nil, err
	}
	if len(query.Vector) != x.layout.Config.Dims {
		return nil, pgerr.New(pgerr.DataException, "different vector dimensions %d and %d", x.layout.Config.Dims, len(query.Vector))
	}
	c := &NearestCursor{view: v, index: index, query: query, columns: columns}
	c.held, c.holdsAll = x.layout.Held(c.fewHeld[:0], table, index, columns.Sure)
	if v.predates(index) {
		err = c.measureTable(ctx, x)
	} else {
		err = c.startSearch(ctx, x)
	}
	if err != nil {
		return nil, err
	}
	x.searches[c.Stats().Strategy].Add(1)
	slices.SortFunc(c.measured, c.query.Compare)
	v.cursors = append(v.cursors, c)
	return c, nil
}

// ExplainNearest returns what Nearest would plan. It ignores the query's vector.
func (v *View) ExplainNearest(index *catalog.Index, query cubegraph.Query) (cubegraph.Stats, error) {
	if v.snapshot == nil {
		return cubegraph.Stats{}, errClosed
	}
	index = v.current(index)
	x, err := v.txn.engine.vectorIndex(index)
	if err != nil || v.predates(index) {
		return cubegraph.Stats{Strategy: cubegraph.Exact}, err
	}
	query.Snapshot = v.snapshot.commit
	return x.graph.Explain(query)
}

func (c *NearestCursor) measureTable(ctx context.Context, x *vectorIndex) error {
	for entry, err := range x.entries(ctx, c.view, c.index) {
		if err != nil {
			return err
		}
		c.measure(x, &entry)
	}
	return nil
}

// startSearch measures the rows that the transaction has changed, and searches the index for the others.
func (c *NearestCursor) startSearch(ctx context.Context, x *vectorIndex) (err error) {
	c.query.Snapshot, c.query.Hidden = c.view.snapshot.commit, nil
	if changes := c.view.reader.Changes; changes.Touches(x.space()) {
		var changed []uint64
		err := x.eachPending(changes, func(id uint64, entry *cubegraph.Entry) error {
			if changed = append(changed, id); entry != nil {
				c.measure(x, entry)
			}
			return context.Cause(ctx)
		})
		if err != nil {
			return err
		}
		c.query.Hidden = func(id uint64) bool {
			_, found := slices.BinarySearch(changed, id)
			return found
		}
	}
	c.search, err = x.graph.Search(ctx, c.query)
	return err
}

func (c *NearestCursor) measure(x *vectorIndex, entry *cubegraph.Entry) {
	truth := cubegraph.Evaluate(c.query.Region, entry.Bounds)
	if truth&cubegraph.MayBeTrue == 0 {
		return
	}
	hit := cubegraph.Hit{ID: entry.ID, Distance: math.NaN(), Null: entry.Vector == nil, Sure: truth == cubegraph.MayBeTrue}
	if !hit.Null {
		hit.Distance = x.layout.Config.Metric.Distance(entry.Vector, c.query.Vector)
		c.measures++
	}
	c.measured = append(c.measured, hit)
}

// Next reads the next row into row, and reports whether there was one.
func (c *NearestCursor) Next(row types.Row) (RowID, bool, error) {
	// The search is asked only now, so a caller that stops at K rows never starts its second round.
	if c.err == nil && c.search != nil && !c.hasAhead {
		if c.ahead, c.hasAhead = c.search.Next(); !c.hasAhead {
			c.err = c.search.Err()
		}
	}
	switch {
	case c.err != nil:
		return 0, false, c.err
	case len(c.measured) > 0 && (!c.hasAhead || c.query.Compare(c.measured[0], c.ahead) < 0):
		c.hit, c.measured = c.measured[0], c.measured[1:]
	case c.hasAhead:
		if c.hit, c.hasAhead = c.ahead, false; c.readFromIndex(row) {
			return RowID(c.hit.ID), true, nil
		}
	default:
		return 0, false, nil
	}
	c.err = c.readFromTable(row)
	return RowID(c.hit.ID), c.err == nil, c.err
}

func (c *NearestCursor) readFromIndex(row types.Row) bool {
	if !c.holdsAll || !c.hit.Sure {
		return false
	}
	place, tags, current := c.search.Row(c.hit)
	return current && indexed.Recover(c.held, &place, &tags, row)
}

func (c *NearestCursor) readFromTable(row types.Row) (err error) {
	if c.rows == nil {
		if c.rows, err = c.view.indexedRows(c.index, c.columns.Unsure); err != nil {
			return err
		}
	}
	return c.rows.fetchIndexed(c.index, RowID(c.hit.ID), row)
}

// Hit returns the distance of the row that Next last read, and whether the region surely holds it.
func (c *NearestCursor) Hit() cubegraph.Hit { return c.hit }

// Stats returns the plan and the work so far. It must come before Close.
func (c *NearestCursor) Stats() cubegraph.Stats {
	stats := cubegraph.Stats{Strategy: cubegraph.Exact}
	if c.search != nil {
		stats = c.search.Stats()
	}
	stats.Distances += c.measures
	return stats
}

// Close frees the cursor. It may be called twice.
func (c *NearestCursor) Close() {
	if c.search != nil {
		c.search.Close()
	}
	c.search, c.err = nil, errClosed
	c.view.forget(c)
}
