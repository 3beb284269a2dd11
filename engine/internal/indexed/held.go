package indexed

import (
	"slices"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/engine/cubegraph"
	"github.com/cgsql/cgsql/internal/tag"
	"github.com/cgsql/cgsql/internal/types"
)

// A HeldColumn is a column whose values an index can give, from an axis or else a tag.
type HeldColumn struct {
	position  int
	typ       *types.Type
	axis, tag int // one of them is -1
}

// Held appends where an index holds each of some columns, and reports whether it holds them all.
func (l *Layout) Held(held []HeldColumn, table *catalog.Table, index *catalog.Index, columns []int) ([]HeldColumn, bool) {
	for _, position := range columns {
		column := &table.Columns[position]
		h := HeldColumn{position, column.DataType(), l.axisOf(index, column.ID), slices.Index(index.Tagged, column.ID)}
		if !tag.Recoverable(h.typ) || h.axis < 0 && h.tag < 0 {
			return held, false
		}
		held = append(held, h)
	}
	return held, true
}

// axisOf returns the first axis of a column, or -1.
func (l *Layout) axisOf(index *catalog.Index, column catalog.ColumnID) int {
	axis := 0
	for i, typ := range l.axes {
		if index.Keys[i+1].Column == column {
			return axis
		}
		axis += axesOf(typ)
	}
	return -1
}

// Recover fills the held columns of row, and reports whether each value was certain.
func Recover(held []HeldColumn, place *cubegraph.Point, tags *cubegraph.Tags, row types.Row) (ok bool) {
	for _, h := range held {
		var x float64
		if h.axis >= 0 {
			x = place[h.axis]
		} else {
			x = tags[h.tag]
		}
		if row[h.position], ok = tag.Value(h.typ, x); !ok {
			return false
		}
	}
	return true
}
