package importer_test

import (
	"encoding/binary"
	"errors"
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"
	gogeom "github.com/twpayne/go-geom"

	"github.com/cgsql/cgsql/geom"
)

func parquetOf[T any](t *testing.T, rows []T, options ...parquet.WriterOption) string {
	var file strings.Builder
	if err := parquet.Write(&file, rows, options...); err != nil {
		t.Fatal(err)
	}
	return file.String()
}

func TestParquet(t *testing.T) {
	type detail struct {
		Size  *int32   `parquet:"size,optional"`
		Words []string `parquet:"words,list"`
	}
	type row struct {
		Zip       string           `parquet:"zip"`
		Score     *float64         `parquet:"score,optional"`
		Price     int64            `parquet:"price,decimal(2:10)"`
		Big       uint64           `parquet:"big"`
		Day       int32            `parquet:"day,date"`
		Lat       float32          `parquet:"lat"`
		Lon       float64          `parquet:"lon"`
		TS        time.Time        `parquet:"ts,timestamp(nanosecond)"`
		Embedding []float32        `parquet:"embedding,list"`
		Details   []detail         `parquet:"details,list"`
		Counts    map[string]int64 `parquet:"counts"`
		Blob      []byte           `parquet:"blob"`
	}
	when := time.Date(2025, 3, 4, 10, 0, 0, 123456000, time.UTC)
	rows := []row{
		{"10115", new(2.0), -1250, 1 << 63, 20151, 52.52, 13.405, when, []float32{0.1, 2}, []detail{{new(int32(1)), []string{"a", "b"}}, {}}, map[string]int64{"x": 1}, []byte{0xff}},
		{Zip: "NA", TS: when},
	}
	want := []string{
		"zip text, score float8, price numeric, big numeric, day date, geom point, ts timestamptz, embedding vector(2), details jsonb, counts jsonb, blob bytea",
		`10115|2|-12.50|9223372036854775808|2025-03-04|POINT(13.405 52.52)|2025-03-04 10:00:00.123456+00|[0.1,2]|[{"size": 1, "words": ["a", "b"]}, {"size": null, "words": []}]|{"x": 1}|\xff`,
		`NA|NULL|0.00|0|1970-01-01|POINT(0 0)|2025-03-04 10:00:00.123456+00|NULL|[]|{}|\x`,
	}
	f, file := newFixture(t), parquetOf(t, rows, parquet.Compression(&parquet.Snappy), parquet.MaxRowsPerRowGroup(1))
	f.expect("a file", file, options{}, want...)
	f.expect("a gzipped pipe", gzipped(file), options{File: "-"}, want...)
	f.refuse(file[:len(file)-20], options{}, "not a whole Parquet file")
	rows[1].Lat = 91
	f.refuse(parquetOf(t, rows), options{}, `row 2, column "lat"`)
}

// float16 is the type of pyarrow's half-precision numbers, which the library lacks.
type float16 struct{ parquet.Type }

func (float16) LogicalType() *format.LogicalType {
	return &format.LogicalType{Value: &format.Float16Type{}}
}

func TestParquetInHalfPrecision(t *testing.T) {
	half := parquet.Leaf(float16{parquet.FixedLenByteArrayType(2)})
	var file strings.Builder
	w := parquet.NewWriter(&file, parquet.NewSchema("", parquet.Group{"embedding": parquet.List(half), "score": half}))
	number := func(bits uint16) parquet.Value {
		return parquet.FixedLenByteArrayValue(binary.LittleEndian.AppendUint16(nil, bits))
	}
	_, err := w.WriteRows([]parquet.Row{{number(0x3c00).Level(0, 1, 0), number(0xc000).Level(1, 1, 0), number(0x3800).Level(0, 0, 1)}})
	if err := errors.Join(err, w.Close()); err != nil {
		t.Fatal(err)
	}
	newFixture(t).expect("a list and a scalar", file.String(), options{}, "embedding vector(2), score real", "[1,-2]|0.5")
}

func TestGeoParquet(t *testing.T) {
	type row struct {
		Shape []byte `parquet:"outline"`
	}
	file := func(x float64, crs string) string {
		metadata := `{"version":"1.1.0","primary_column":"outline","columns":{"outline":{"encoding":"WKB"` + crs + `}}}`
		return parquetOf(t, []row{{geom.NewPoint(gogeom.XY, x, 0).AppendWKB(nil, binary.LittleEndian)}}, parquet.KeyValueMetadata("geo", metadata))
	}
	f := newFixture(t)
	f.expect("no system", file(1, ""), options{}, "geom point", "POINT(1 0)")
	f.expect("CRS84", file(1, `,"crs":{"id":{"authority":"OGC","code":"CRS84"}}`), options{}, "geom point", "POINT(1 0)")
	f.expect("Mercator", file(111319.4908, `,"crs":{"id":{"authority":"EPSG","code":3857}}`), options{}, "geom point", "POINT(1 0)")
	f.refuse(file(1, `,"crs":{"name":"a local grid"}`), options{}, "a local grid", "--srid")

	type xy struct {
		X float64 `parquet:"x"`
		Y float64 `parquet:"y"`
	}
	type nativeRow struct {
		Shape xy `parquet:"spot"`
	}
	native := parquet.KeyValueMetadata("geo", `{"version":"1.1.0","primary_column":"spot","columns":{"spot":{"encoding":"point"}}}`)
	f.expect("native points", parquetOf(t, []nativeRow{{xy{1, 2}}}, native), options{}, "geom point", "POINT(1 2)")
}

func packed(t *testing.T, order binary.ByteOrder, values ...any) string {
	var data []byte
	for _, value := range values {
		var err error
		if data, err = binary.Append(data, order, value); err != nil {
			t.Fatal(err)
		}
	}
	return string(data)
}

func TestVectorsBesideTheRows(t *testing.T) {
	npy := func(kind, fortran, shape string, order binary.ByteOrder, values any) string {
		header := fmt.Sprintf("%-117s\n", fmt.Sprintf("{'descr': '%s', 'fortran_order': %s, 'shape': %s, }", kind, fortran, shape))
		return "\x93NUMPY\x01\x00\x76\x00" + header + packed(t, order, values)
	}
	f, rows, little := newFixture(t), lines("n", "1", "", "2"), binary.LittleEndian
	want := []string{"n bigint, embedding vector(3)", "1|[1,2,3]", "2|[4,5,6]"}
	floats := npy("<f4", "False", "(2, 3)", little, []float32{1, 2, 3, 4, 5, 6})
	for how, vectors := range map[string]string{
		"float32":       floats,
		"gzipped":       gzipped(floats),
		"float16":       npy("<f2", "False", "(2, 3)", little, []uint16{0x3c00, 0x4000, 0x4200, 0x4400, 0x4500, 0x4600}),
		"Fortran order": npy(">f8", "True", "(2, 3)", binary.BigEndian, []float64{1, 4, 2, 5, 3, 6}),
		"fvecs":         packed(t, little, int32(3), []float32{1, 2, 3}, int32(3), []float32{4, 5, 6}),
	} {
		f.expect(how, rows, options{Vectors: f.write("vectors", vectors)}, want...)
	}
	path := f.write("rows.csv", rows)
	if err := os.WriteFile(strings.TrimSuffix(path, "csv")+"npy", []byte(floats), 0o600); err != nil {
		t.Fatal(err)
	}
	f.expect("found by its name", "", options{File: path}, want...)

	vectors := options{Vectors: f.write("v.npy", floats), SkipBadRows: true}
	f.expect("after a bad row", lines(`{"n":`, `{"n":2}`), vectors, want[0], want[2])
	f.refuse(rows+"3\n", vectors, "2 vectors", "3 rows")
	f.refuse(rows, options{Vectors: f.write("v.npy", floats[:len(floats)-1])}, "bytes")
	f.refuse(rows, options{Vectors: f.write("v.npy", npy("|O", "False", "(2,)", little, []byte{}))}, "numpy.stack")
	f.refuse(rows, options{Vectors: f.write("v.npy", npy("<f2", "False", "(2, 1)", little, []uint16{0x3c00, 0x7e00}))}, "line 4", `"embedding"`)
}
