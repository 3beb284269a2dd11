package importer_test

import (
	"compress/gzip"
	"encoding/csv"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/unicode"

	"github.com/cgsql/cgsql/internal/importer"
	"github.com/cgsql/cgsql/internal/importer/delimited"
	"github.com/cgsql/cgsql/sql/parser"
)

// One table, in each format.
const (
	cleanCSV = `id,name,zip,price,lat,lon,created_at,embedding
1,"Café ""Nord"", Köln",01067,1234.5,52.52,13.405,2025-03-04T10:00:00Z,"[0.5,-1,2]"
2,"two
lines",10115,,-33.9,151.2,2025-03-25T23:30:00Z,"[0.25,1e-05,3]"
3,NA,,0.5,,,,
`
	cleanJSONL = `{"id":1,"name":"Café \"Nord\", Köln","zip":"01067","price":1234.5,"lat":52.52,"lon":13.405,"created_at":"2025-03-04T10:00:00Z","embedding":[0.5,-1,2]}
{"id":2,"name":"two\nlines","zip":"10115","price":null,"lat":-33.9,"lon":151.2,"created_at":"2025-03-25T23:30:00Z","embedding":[0.25,1e-05,3]}
{"id":3,"name":"NA","price":0.5}
`
	cleanFeatures = `{"type":"Feature","id":1,"properties":{"name":"Café \"Nord\", Köln","zip":"01067","price":1234.5},"geometry":{"type":"Point","coordinates":[13.405,52.52]},"created_at":"2025-03-04T10:00:00Z","embedding":[0.5,-1,2]},
{"properties":{"name":"two\nlines","zip":"10115","price":NaN},"geometry":{"coordinates":[151.2,-33.9],"type":"Point"},"created_at":"2025-03-25T23:30:00Z","embedding":[0.25,1e-05,3],"id":2,"type":"Feature"},
{"type":"Feature","id":3,"properties":{"name":"NA","price":0.5},"geometry":null}
`
	cleanTable = `id bigint, name text, zip text, price float8, geom point, created_at timestamptz, embedding vector(3)
1|Café "Nord", Köln|01067|1234.5|POINT(13.405 52.52)|2025-03-04 10:00:00+00|[0.5,-1,2]
2|two
lines|10115|NULL|POINT(151.2 -33.9)|2025-03-25 23:30:00+00|[0.25,1e-05,3]
3|NA|NULL|0.5|NULL|NULL|NULL`
)

func encode(t *testing.T, e encoding.Encoding, text string) string {
	encoded, err := e.NewEncoder().String(text)
	if err != nil {
		t.Fatal(err)
	}
	return encoded
}

// gzipped and resave write to memory, which cannot fail.
func gzipped(text string) string {
	var packed strings.Builder
	w := gzip.NewWriter(&packed)
	_, _ = w.Write([]byte(text))
	_ = w.Close()
	return packed.String()
}

func resave(delimiter rune, change func(row int, fields []string) []string) string {
	rows, _ := csv.NewReader(strings.NewReader(cleanCSV)).ReadAll()
	var text strings.Builder
	w := csv.NewWriter(&text)
	w.Comma = delimiter
	for i, row := range rows {
		_ = w.Write(change(i, row))
	}
	w.Flush()
	return text.String()
}

func unchanged(_ int, fields []string) []string { return fields }

func replace(text string, pairs ...string) string { return strings.NewReplacer(pairs...).Replace(text) }

func TestEveryFormatInEveryEncoding(t *testing.T) {
	f := newFixture(t)
	for format, text := range map[string]string{
		"CSV": cleanCSV, "TSV": resave('\t', unchanged), "JSON Lines": cleanJSONL,
		"a JSON array":       "[\n" + replace(cleanJSONL, "}\n{", "},\n{", `,"`, ",\n  \"") + "]",
		"GeoJSON":            `{"type":"FeatureCollection","features":[` + cleanFeatures + `]}`,
		"GeoJSON, type last": "// exported\n{\n \"features\": [" + cleanFeatures + "],\n \"type\": \"FeatureCollection\"\n}\n",
		"numbers as strings": `{"features":[` + replace(cleanFeatures, "[13.405,52.52]", `["13.405","52.52"]`, "[0.5,-1,2]", `["0.5","-1","2"]`, `"Feature"`, `"feature"`,
			`"geometry":null`, `"geometry":{"type":"Point","coordinates":[NaN, NaN]}`) + `]}`,
		"a GeoJSON sequence": replace("\x1e"+cleanFeatures, "},\n", "}\n\x1e"),
	} {
		for how, saved := range map[string]string{
			"as it is":             text,
			"with a mark":          "\ufeff" + text,
			"with CRLF":            replace(text, "\n", "\r\n"),
			"with CR":              replace(text, "\n", "\r"),
			"without the last end": strings.TrimSuffix(text, "\n"),
			"among blank lines":    "\n\n" + text + "  \n\n",
			"in UTF-16":            encode(t, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), text),
			"in unmarked UTF-16BE": encode(t, unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), text),
			"in Windows-1252":      encode(t, charmap.Windows1252, text),
			"gzipped":              gzipped(text),
		} {
			f.expect(format+" "+how, saved, options{}, cleanTable)
		}
		f.expect(format+" from standard input", gzipped(text), options{File: "-"}, cleanTable)
	}
}

func TestSpreadsheetsGiveTheCleanTable(t *testing.T) {
	f := newFixture(t)
	header, body, _ := strings.Cut(cleanCSV, "\n")
	decimalCommas := resave(';', func(_ int, fields []string) []string {
		for i := 3; i <= 5; i++ {
			fields[i] = replace(fields[i], ".", ",")
		}
		return fields
	})
	for how, saved := range map[string]string{
		"semicolons":                resave(';', unchanged),
		"bars":                      resave('|', unchanged),
		"decimal commas":            decimalCommas,
		"decimal commas in vectors": replace(decimalCommas, "[0.5,-1,2]", `"[0,5; -1; 2]"`, "[0.25,1e-05,3]", "[0,25 0,00001 3]"),
		"thousands points":          replace(decimalCommas, "1234,5", "1.234,5"),
		"thousands commas":          replace(cleanCSV, "1234.5", `"1,234.5"`),
		"Excel's hint":              "sep=;\n" + decimalCommas,
		"a title":                   "Places, March 2025\n\n" + cleanCSV,
		"a padded title":            "Places;;;;;;;\n;;;;;;;\n" + decimalCommas,
		"comments":                  "# Exported: 2025-04-01\n# Source: \"survey\n" + cleanCSV,
		"numpy's header":            "# " + cleanCSV,
		"integers with a point":     replace(cleanCSV, "\n1,", "\n1.0,"),
		"group names":               "Details,,,,Where,,When,\n" + cleanCSV,
		"a header in words":         " ID ,Name, ZIP,Price ,Latitude,LONGITUDE,Created At,Embedding\n" + body,
		"gaps":                      header + "\n\n" + replace(body, "\n3,", "\n   \n3,") + ",,,,,,,\n",
		"a header again":            replace(cleanCSV, "\n3,", "\n"+header+"\n3,"),
		"a trailing delimiter":      resave(',', func(_ int, fields []string) []string { return append(fields, "") }),
		"spaces after commas":       replace(cleanCSV, `,"`, `, "`, ",5", ", 5", ",2025", " , 2025"),
		"vectors without quotes":    replace(cleanCSV, `"[`, "[", `]"`, "]"),
		"words for nothing":         replace(cleanCSV, "10115,,", "10115,n/a,", "0.5,,,,", "0.5,NaN,NULL,NaT,[]"),
		"a code as a formula":       replace(cleanCSV, "01067", `="01067"`),
		"hemispheres":               replace(cleanCSV, "52.52,", "52°31'12''N,", "-33.9", "33.9 S"),
		"American times":            replace(cleanCSV, "2025-03-04T10:00:00Z", "3/4/2025 10:00 AM", "2025-03-25T23:30:00Z", "3/25/2025 11:30 PM"),
		"European times":            replace(cleanCSV, "2025-03-04T10:00:00Z", "04/03/2025 10:00", "2025-03-25T23:30:00Z", "25/03/2025 23:30"),
		"epoch seconds":             replace(cleanCSV, "2025-03-04T10:00:00Z", "1741082400", "2025-03-25T23:30:00Z", "1742945400.0"),
		"epoch milliseconds":        replace(cleanCSV, "2025-03-04T10:00:00Z", "1741082400000", "2025-03-25T23:30:00Z", "1742945400000"),
		"braces and numpy":          replace(cleanCSV, "[0.5,-1,2]", "{0.5,-1,2}", "[0.25,1e-05,3]", "[2.5e-01 1.0e-05\n 3. ]"),
		"WKT and WKB":               replace(cleanCSV, "lat,lon", "WKT", "52.52,13.405", "POINT (13.405 52.52)", "-33.9,151.2", "01010000006666666666E662403333333333F340C0", "0.5,,", "0.5,"),
		"GeoJSON and a dictionary":  replace(cleanCSV, "lat,lon", "place", "52.52,13.405", `"{""type"":""Point"",""coordinates"":[13.405,52.52]}"`, "-33.9,151.2", `"{'lat': -33.9, 'lng': 151.2}"`, "0.5,,", "0.5,"),
	} {
		f.expect(how, saved, options{}, cleanTable)
	}
	f.expect("no header", body, options{Layout: delimited.Options{Columns: strings.Split(header, ",")}}, cleanTable)
	f.refuse(body, options{}, "line 1", "--columns")
	f.expect("short rows", replace(cleanCSV, "0.5,,,,", "0.5"), options{Layout: delimited.Options{ShortRows: true}}, cleanTable)
	escaped := replace(cleanCSV, `""Nord""`, `\"Nord\"`)
	f.expect("backslashes", escaped, options{Layout: delimited.Options{Quoting: delimited.Backslash}}, cleanTable)
	f.refuse(escaped, options{}, "line 2", `"name"`, "--quoting")
	f.refuse(header+"\n,,,EUR,deg,deg,,\n"+body, options{}, "line 2", "units")
	f.refuse(cleanCSV+"Total,,,1235,,,,\n", options{}, "line 6", "totals")
}

func TestNarrowFiles(t *testing.T) {
	f := newFixture(t)
	f.expect("one column", lines("embedding", "[1,2]", "[3,4]"), options{}, "embedding vector(2)", "[1,2]", "[3,4]")
	f.expect("pandas's index", lines(",word", "0,a", "1,b"), options{}, "column_1 bigint, word text", "0|a", "1|b")
	f.expect("only words", lines("a,b", "x,y", "z,"), options{}, "a text, b text", "x|y", "z|NULL")
	f.expect("years", lines("land,2020,2021", "x,1,2"), options{}, `land text, "2020" bigint, "2021" bigint`, "x|1|2")
	f.expect("a title as wide as the table", lines("Exported,2025-01-01", "n,word", "1,a"), options{}, "n bigint, word text", "1|a")
	f.expect("quotations in TSV", lines("n\tsaid", "1\t\"Yes,\" he said", "2\t5\" nails, and more"), options{}, "n bigint, said text", `1|"Yes," he said`, `2|5" nails, and more`)
	f.expect("semicolons in every value", lines("n,g,w", "1,SRID=4326;POINT(1 2),a", "2,SRID=4326;POINT(1 2)", "3,SRID=4326;POINT(1 2)", "4,SRID=4326;POINT(3 4),b"),
		options{SkipBadRows: true}, "n bigint, geom point, w text", "1|POINT(1 2)|a", "4|POINT(3 4)|b")
	f.refuse(lines("a,b"), options{}, "no rows")
	f.refuse("", options{}, "no rows")
	f.refuse("PK\x03\x04", options{}, "Excel")
	f.refuse(gzipped(cleanCSV)[:60], options{}, "unexpected EOF")
}

func TestOtherCodePagesMustBeNamed(t *testing.T) {
	f := newFixture(t)
	for name, c := range map[string]struct {
		encoding.Encoding
		word string
	}{"cp1251": {charmap.Windows1251, "Москва"}, "cp932": {japanese.ShiftJIS, "東京タワー"}, "cp1250": {charmap.Windows1250, "Wrocław"}, "macroman": {charmap.Macintosh, "Genève"}} {
		saved := encode(t, c, lines("n,city", "1,"+c.word))
		f.refuse(saved, options{}, "line 2", "--encoding")
		f.expect(name, saved, options{Encoding: name}, "n bigint, city text", "1|"+c.word)
	}
	f.refuse(lines("n,city", "1,Köln", "2,K\xf6ln"), options{}, "line 3", `"city"`, "UTF-8")
	f.refuse(lines("n,city", "1,Köln-M\xfclheim"), options{}, "line 2", `"city"`, "UTF-8")
	f.refuse(lines("n,city", "1,\xbb\xa2\xb0\xfc\xbb\xa9"), options{}, "--encoding")
}

// Whatever a file holds, it gets a schema or a message.
func FuzzDryRun(f *testing.F) {
	for _, seed := range []string{cleanCSV, cleanJSONL, `{"type":"FeatureCollection","features":[` + cleanFeatures + `]}`} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, content string) {
		var report strings.Builder
		err := importer.Run(t.Context(), options{File: "-", Table: "t", DryRun: true, Stdin: strings.NewReader(content), Report: &report, Log: &report})
		if _, invalid := parser.Parse(report.String()); err == nil && invalid != nil {
			t.Errorf("%v in:\n%s", invalid, &report)
		}
	})
}
