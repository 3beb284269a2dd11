package engine

import (
	"slices"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/engine/cubegraph"
	"github.com/cgsql/cgsql/internal/tag"
	"github.com/cgsql/cgsql/internal/types"
)

// tagged adds the tags of an index's Tagged columns to the values of its keys, as floats.
// A column that has been dropped counts as NULL.
func (k keyer) tagged(index *catalog.Index) keyer {
	if len(index.Tagged) == 0 {
		return k
	}
	positions, kinds := make([]int, len(index.Tagged)), make([]*types.Type, len(index.Tagged))
	k.columns = slices.Clone(k.columns)
	for i, id := range index.Tagged {
		if positions[i] = k.table.Position(id); positions[i] >= 0 {
			k.columns, kinds[i] = append(k.columns, positions[i]), k.table.Column(id).DataType()
		}
	}
	var values types.Row
	keys := k.keys
	k.keys = func(row types.Row) (types.Row, bool, error) {
		own, covered, err := keys(row)
		values = append(values[:0], own...)
		for i, position := range positions {
			value := types.Null
			if position >= 0 {
				value = row[position]
			}
			x, _ := tag.Of(kinds[i], value)
			values = append(values, types.NewFloat(x))
		}
		return values, covered, err
	}
	return k
}

// A heldColumn is a column whose values an index can give, from an axis or else a tag.
type heldColumn struct {
	position  int
	typ       *types.Type
	axis, tag int // one of them is -1
}

// heldColumns appends where an index holds each of some columns, and reports whether it holds them all.
func (l *vectorLayout) heldColumns(held []heldColumn, table *catalog.Table, index *catalog.Index, columns []int) ([]heldColumn, bool) {
	for _, position := range columns {
		column := &table.Columns[position]
		h := heldColumn{position, column.DataType(), l.axisOf(index, column.ID), slices.Index(index.Tagged, column.ID)}
		if !tag.Recoverable(h.typ) || h.axis < 0 && h.tag < 0 {
			return held, false
		}
		held = append(held, h)
	}
	return held, true
}

// axisOf returns the first axis of a column, or -1.
func (l *vectorLayout) axisOf(index *catalog.Index, column catalog.ColumnID) int {
	axis := 0
	for i, typ := range l.axes {
		if index.Keys[i+1].Column == column {
			return axis
		}
		axis += axesOf(typ)
	}
	return -1
}

// recoverColumns fills the held columns of row, and reports whether each value was certain.
func recoverColumns(held []heldColumn, place *cubegraph.Point, tags *cubegraph.Tags, row types.Row) (ok bool) {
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
