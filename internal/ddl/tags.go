package ddl

import (
	"slices"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/engine/cubegraph"
	"github.com/cgsql/cgsql/internal/tag"
)

// Beside those of INCLUDE, an index keeps this many columns unasked, at 8 bytes a row for each.
const automaticTags = 4

// taggedColumns chooses the columns that a cubegraph index keeps beside its rows: those of
// INCLUDE, and then the first integers, booleans and enums, which most queries select or filter by.
func taggedColumns(table *catalog.Table, index *catalog.Index) (tagged []catalog.ColumnID) {
	add := func(column *catalog.Column, limit int) {
		if len(tagged) < min(limit, cubegraph.MaxTags) && !slices.Contains(tagged, column.ID) && !slices.Contains(index.Columns(), column.ID) {
			tagged = append(tagged, column.ID)
		}
	}
	for _, id := range index.Included {
		if table.Position(id) >= 0 && tag.Supports(table.Column(id).DataType()) {
			add(table.Column(id), cubegraph.MaxTags)
		}
	}
	limit := len(tagged) + automaticTags
	for i := range table.Columns {
		if tag.IsLabel(table.Columns[i].DataType()) {
			add(&table.Columns[i], limit)
		}
	}
	return tagged
}
