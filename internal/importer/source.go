package importer

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/cgsql/cgsql/internal/importer/charset"
	"github.com/cgsql/cgsql/internal/importer/delimited"
	"github.com/cgsql/cgsql/internal/importer/infer"
	"github.com/cgsql/cgsql/internal/importer/jsonrows"
	"github.com/cgsql/cgsql/internal/importer/parquetrows"
	"github.com/cgsql/cgsql/internal/importer/record"
	"github.com/cgsql/cgsql/internal/importer/vectorfile"
)

// A source is the file of rows, with any file of vectors beside it.
type source struct {
	Options
	ctx     context.Context // ends its reading
	file    *file
	charset charset.Charset
	parquet *parquetrows.Reader // the latest, if that is the format

	vectorFile   *file
	vectors      *vectorfile.Reader
	vectorColumn int
}

// foreignFormats are what people may try to import, by their first bytes.
var foreignFormats = map[string]string{
	"PK\x03\x04":       "it is a zip archive or an Excel workbook: unpack it, or save the sheet as CSV",
	"\xd0\xcf\x11\xe0": "it is an Excel workbook: save the sheet as CSV",
	"\x93NUMPY":        "it has only vectors: give it with --vectors, beside a file of rows",
	"\x28\xb5\x2f\xfd": "it is compressed with zstd: pipe it through zstd -dc",
	"\xfd7zXZ":         "it is compressed with xz: pipe it through xz -dc",
	"BZh91AY":          "it is compressed with bzip2: pipe it through bzip2 -dc",
	"ARROW1":           "it is an Arrow file: save it as Parquet",
	"SQLite format 3":  "it is an SQLite database or a GeoPackage: export it as CSV or GeoJSON",
}

func openSource(ctx context.Context, o Options) (_ *source, err error) {
	s := &source{Options: o, ctx: ctx}
	if s.file, err = openFile(ctx, o.File, o.Stdin); err != nil {
		return nil, err
	}
	if err := s.identify(); err != nil {
		s.close()
		return nil, err
	}
	return s, nil
}

// identify settles the format, by the content before the name, and the encoding.
func (s *source) identify() error {
	stream, err := s.file.stream(s.ctx)
	if err != nil {
		return err
	}
	first := start(stream)
	for magic, advice := range foreignFormats {
		if bytes.HasPrefix(first, []byte(magic)) {
			return errors.New(advice)
		}
	}
	if s.Format == "parquet" || s.Format == "" && bytes.HasPrefix(first, []byte("PAR1")) && bytes.IndexByte(first, 0) >= 0 {
		s.Format = "parquet"
		s.file, err = s.file.unzipped(s.ctx)
		return err
	}
	if s.charset, err = charset.Detect(io.MultiReader(bytes.NewReader(first), stream), s.Encoding); err != nil || s.Format != "" {
		return err
	}
	_, extension := splitName(s.File)
	if s.Format = "csv"; jsonrows.Recognize(start(s.charset.Decode(bytes.NewReader(first)))) || strings.Contains(extension, "json") {
		s.Format = "json"
	}
	return nil
}

// splitName returns a path without its extension, and that in lower case. A final .gz is neither.
func splitName(path string) (stem, extension string) {
	if strings.EqualFold(filepath.Ext(path), ".gz") {
		path = path[:len(path)-len(".gz")]
	}
	return strings.TrimSuffix(path, filepath.Ext(path)), strings.ToLower(filepath.Ext(path))
}

// rows starts to read the file.
func (s *source) rows() (_ record.Reader, err error) {
	if s.Format == "parquet" {
		s.parquet, err = parquetrows.NewReader(s.file, s.file.size)
		return s.parquet, err
	}
	stream, err := s.file.stream(s.ctx)
	if err != nil {
		return nil, err
	}
	text, layout := s.charset.Decode(stream), s.Layout
	if strings.Contains(s.Format, "json") {
		return jsonrows.NewReader(text, s.Format == "jsonl"), nil
	}
	if s.Format == "tsv" && layout.Delimiter == 0 {
		layout.Delimiter = '\t'
	}
	return delimited.NewReader(text, layout)
}

// share returns the part of the file that the latest reader has read.
func (s *source) share() float64 {
	if s.parquet != nil {
		return s.parquet.Share()
	}
	return float64(s.file.read.Load()) / float64(max(s.file.size, 1))
}

// unit returns what the place of a row is counted in.
func (s *source) unit() string {
	if s.Format == "parquet" {
		return "row"
	}
	return "line"
}

func (s *source) describe(file record.Description) string {
	text := "Read as " + file.Format
	if s.charset.Name != "" {
		text += " in " + s.charset.Name
	}
	if s.vectors != nil {
		text += fmt.Sprintf(", with the vectors of %q", s.Vectors)
	}
	return text + "."
}

// attachVectors adds a column for the file of vectors. Rows that have none look for one with their file's name.
func (s *source) attachVectors(survey *infer.Survey, rows record.Description, count int64) (_ record.Description, err error) {
	if s.Vectors == "" && s.File != "-" && s.Columns.Vector == "" && !survey.HasVectors(rows) {
		stem, _ := splitName(s.File)
		for _, path := range []string{stem + ".fvecs", stem + ".npy"} {
			if _, err := os.Stat(path); err == nil {
				s.Vectors = path
			}
		}
	}
	if s.Vectors == "" {
		return rows, nil
	}
	if err := s.openVectors(count); err != nil {
		return rows, fmt.Errorf("%s: %w", s.Vectors, err)
	}
	s.vectorColumn = len(rows.Columns)
	survey.AddVectors(s.vectorColumn, s.vectors.Dims)
	rows.Columns = append(slices.Clone(rows.Columns), record.Column{Name: "embedding"})
	return rows, nil
}

func (s *source) openVectors(rows int64) (err error) {
	if s.vectorFile, err = openFile(s.ctx, s.Vectors, s.Stdin); err != nil {
		return err
	}
	if s.vectorFile, err = s.vectorFile.unzipped(s.ctx); err != nil {
		return err
	}
	if s.vectors, err = vectorfile.NewReader(s.vectorFile, s.vectorFile.size); err == nil && int64(s.vectors.Rows) != rows {
		err = fmt.Errorf("it has %d vectors, and there are %d rows", s.vectors.Rows, rows)
	}
	return err
}

// withVectors gives each row its vector. A bad row uses one up too.
type withVectors struct {
	record.Reader
	source *source
	cells  []record.Cell
}

func (r *withVectors) Next() (record.Row, error) {
	row, err := r.Reader.Next()
	if _, isFault := errors.AsType[*record.Fault](err); err != nil && !isFault {
		return row, err
	}
	vector, failure := r.source.vectors.Next()
	if failure != nil {
		return row, fmt.Errorf("%s: %s", r.source.Vectors, failure.Error()) // not wrapped, since its EOF is no end of the rows
	}
	r.cells = r.cells[:0]
	for column := range r.source.vectorColumn {
		r.cells = append(r.cells, row.At(column))
	}
	r.cells = append(r.cells, record.Cell{Kind: record.Floats, Floats: vector})
	return record.Row{Line: row.Line, Cells: r.cells}, err
}

// close cannot lose anything, since the files were only read.
func (s *source) close() {
	_ = s.file.Close()
	if s.vectorFile != nil {
		_ = s.vectorFile.Close()
	}
}
