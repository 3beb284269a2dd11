// Package parquetrows reads the rows of a Parquet or GeoParquet file, a few pages at a time.
//
// Each top-level field is a column. A list of floats stays one; any other list,
// map or struct becomes JSON (nested.go).
package parquetrows

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"

	"github.com/cgsql/cgsql/internal/importer/record"
)

// A Reader is a record.Reader, whose lines are the numbers of rows.
type Reader struct {
	description record.Description
	fields      []*parquet.Column
	leaves      []leaf
	total       int64

	groups []parquet.RowGroup // those not yet begun
	rows   parquet.Rows
	batch  []parquet.Row
	ready  []parquet.Row // the part of batch that is not yet given out

	number int
	cells  []record.Cell
}

// NewReader reads a file's schema.
func NewReader(source io.ReaderAt, size int64) (_ *Reader, err error) {
	defer recoverDamage(&err)
	file, err := parquet.OpenFile(source, size, parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true))
	if err != nil {
		return nil, fmt.Errorf("it is not a whole Parquet file: %w", err)
	}
	const batchRows = 64
	r := &Reader{fields: file.Root().Columns(), groups: file.RowGroups(), total: file.NumRows(), batch: make([]parquet.Row, batchRows)}
	r.description.Format, r.cells = "Parquet", make([]record.Cell, len(r.fields))
	declared := slices.DeleteFunc(slices.Clone(file.Metadata().Schema[1:]), func(e format.SchemaElement) bool { return e.NumChildren.V > 0 })
	for _, field := range r.fields {
		column := record.Column{Name: field.Name()}
		if r.addLeaves(field, declared); field.Leaf() && !field.Repeated() {
			column = r.leaves[field.Index()].Column
		}
		r.description.Columns = append(r.description.Columns, column)
	}
	if metadata, ok := file.Lookup("geo"); ok {
		err = r.readGeoMetadata(metadata)
	}
	return r, err
}

// recoverDamage turns the panics with which the library meets some damaged files into errors.
func recoverDamage(err *error) {
	if fault := recover(); fault != nil {
		*err = fmt.Errorf("the Parquet file is damaged: %v", fault)
	}
}

// addLeaves adds those of a field, given how the file declares each of its leaves.
func (r *Reader) addLeaves(c *parquet.Column, declared []format.SchemaElement) {
	if c.Leaf() {
		r.leaves = append(r.leaves, leaf{scalar: scalarOf(c, &declared[c.Index()])})
	}
	for _, child := range c.Columns() {
		r.addLeaves(child, declared)
	}
}

func (r *Reader) readGeoMetadata(text string) error {
	var metadata struct {
		Primary string `json:"primary_column"`
		Columns map[string]struct{ CRS json.RawMessage }
	}
	if err := json.Unmarshal([]byte(text), &metadata); err != nil {
		return fmt.Errorf("its GeoParquet metadata is damaged: %w", err)
	}
	r.description.Format = "GeoParquet"
	for i := range r.description.Columns {
		column := &r.description.Columns[i]
		if shape, ok := metadata.Columns[column.Name]; ok {
			column.IsShape, column.System = column.Name == metadata.Primary, systemName(string(shape.CRS))
		}
	}
	return nil
}

// systemName returns the authority and code of a coordinate system in PROJJSON, or else the text as it is.
func systemName(text string) string {
	var system struct {
		Name string
		ID   struct {
			Authority string
			Code      any
		}
	}
	switch err := json.Unmarshal([]byte(text), &system); {
	case err != nil:
		return text
	case system.ID.Authority != "":
		return fmt.Sprint(system.ID.Authority, ":", system.ID.Code)
	}
	return system.Name
}

// Describe implements record.Reader.
func (r *Reader) Describe() record.Description { return r.description }

// Share returns the part of the rows that has been read.
func (r *Reader) Share() float64 { return float64(r.number) / float64(max(r.total, 1)) }

// Next implements record.Reader.
func (r *Reader) Next() (_ record.Row, err error) {
	defer recoverDamage(&err)
	for len(r.ready) == 0 {
		if err := r.readBatch(); err != nil {
			return record.Row{}, err
		}
	}
	r.ready[0].Range(func(column int, values []parquet.Value) bool {
		r.leaves[column].values = values
		return true
	})
	r.ready = r.ready[1:]
	r.number++
	for i, field := range r.fields {
		r.cells[i] = r.cell(field, r.cells[i].Floats)
	}
	return record.Row{Line: r.number, Cells: r.cells}, nil
}

func (r *Reader) readBatch() error {
	if r.rows == nil {
		if len(r.groups) == 0 {
			return io.EOF
		}
		r.rows, r.groups = r.groups[0].Rows(), r.groups[1:]
	}
	n, err := r.rows.ReadRows(r.batch)
	switch r.ready = r.batch[:n]; {
	case err != nil && !errors.Is(err, io.EOF):
		return fmt.Errorf("after row %d the Parquet file cannot be read: %w", r.number, err)
	case n == 0: // and no sooner, since values point into the group's pages
		err, r.rows = r.rows.Close(), nil
		return err
	}
	return nil
}
