package jsonrows

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/cgsql/cgsql/internal/importer/record"
)

// maxColumns is what a table can have.
const maxColumns = 1600

// A key names a column.
type key struct {
	name      string
	ofFeature bool // it is a member of a feature, and not one of its properties
}

// A table gives each key a position, and lays objects out as rows.
type table struct {
	keys        []key
	positions   map[key]int
	hasFeatures bool
	system      string // from a collection's crs

	cells      []record.Cell
	given      []bool
	properties []member
}

func find(members []member, name string) record.Cell {
	for _, m := range members {
		if m.key == name {
			return m.Cell
		}
	}
	return record.Cell{}
}

func has(members []member, name string) bool {
	return slices.ContainsFunc(members, func(m member) bool { return m.key == name })
}

func isFeature(members []member) bool {
	return strings.EqualFold(find(members, "type").Text, "Feature") && (has(members, "geometry") || has(members, "properties"))
}

// noteCollection takes the coordinate system from a collection's members, where GeoJSON once allowed it.
func (t *table) noteCollection(members []member) {
	t.hasFeatures = true
	crs := find(members, "crs")
	if crs.Kind == record.Null {
		return
	}
	var system struct {
		Properties struct {
			Name string
			Code int
		}
	}
	switch err := json.Unmarshal([]byte(crs.Text), &system); {
	case err == nil && system.Properties.Name != "":
		t.system = system.Properties.Name
	case err == nil && system.Properties.Code != 0:
		t.system = fmt.Sprint("EPSG:", system.Properties.Code)
	default:
		t.system = strings.Clone(crs.Text)
	}
}

func (t *table) columns() []record.Column {
	columns := make([]record.Column, len(t.keys))
	for i, k := range t.keys {
		isProperty := func(other key) bool { return !other.ofFeature && strings.EqualFold(other.name, k.name) }
		if columns[i].Name = k.name; k.ofFeature && slices.ContainsFunc(t.keys, isProperty) {
			columns[i].Name = "feature_" + k.name
		}
		if k == (key{"geometry", true}) {
			columns[i].IsShape, columns[i].System = true, t.system
		}
	}
	return columns
}

func (t *table) row(line int, members []member, feature bool) (record.Row, error) {
	clear(t.cells)
	clear(t.given)
	t.hasFeatures = t.hasFeatures || feature
	for _, m := range members {
		var err error
		switch {
		case feature && (m.key == "type" || m.key == "bbox"):
		case feature && m.key == "properties":
			err = t.putProperties(line, m.Cell)
		default:
			err = t.put(line, key{m.key, feature}, m.Cell)
		}
		if err != nil {
			return record.Row{}, err
		}
	}
	return record.Row{Line: line, Cells: t.cells}, nil
}

func (t *table) putProperties(line int, object record.Cell) (err error) {
	if object.Kind == record.Null || object.Text == "[]" {
		return nil
	}
	if object.Kind != record.JSON || object.Text[0] != '{' {
		return record.Faultf(line, "properties", "%s is not an object", record.Quote(object.Text))
	}
	s := scanner{text: object.Text, at: 1}
	if t.properties, _, err = s.members(t.properties[:0], nil); err != nil {
		return record.Faultf(line, s.key, "%v", err)
	}
	for _, m := range t.properties {
		if err := t.put(line, key{name: m.key}, m.Cell); err != nil {
			return err
		}
	}
	return nil
}

func (t *table) put(line int, k key, cell record.Cell) error {
	position, known := t.positions[k]
	if !known {
		if position, k.name = len(t.keys), strings.Clone(k.name); position == maxColumns {
			return fmt.Errorf("by line %d its rows have more than %d different keys, which is more columns than a table can have", line, maxColumns)
		}
		t.keys, t.positions[k], t.cells, t.given = append(t.keys, k), position, append(t.cells, record.Cell{}), append(t.given, false)
	}
	if t.given[position] && t.cells[position].Text != cell.Text {
		return record.Faultf(line, k.name, "the key comes twice, with different values")
	}
	t.cells[position], t.given[position] = cell, true
	return nil
}
