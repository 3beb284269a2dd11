package importer_test

import (
	"strings"
	"testing"
	"time"

	"github.com/cgsql/cgsql/internal/importer/infer"
)

func with(o infer.Options) options { return options{Columns: o} }

func TestColumnsGetTheNarrowestType(t *testing.T) {
	f := newFixture(t)
	for content, want := range map[string]string{
		"v\n1\n-2":                   "v bigint\n1\n-2",
		"v\n1\n2.5\ninf":             "v float8\n1\n2.5\nInfinity",
		"v\n1\n12345678901234567890": "v numeric\n1\n12345678901234567890",
		"v\n0.5\n9007199254740993":   "v numeric\n0.5\n9007199254740993",
		"v\n10\n007":                 "v text\n10\n007",
		"v\n+4930123456":             "v text\n+4930123456",
		"v\n12345\n12E34":            "v text\n12345\n12E34",
		"v\n1.50\nabout 2\nNA":       "v text\n1.50\nabout 2\nNA",
		"v\nTRUE\nfalse":             "v boolean\nt\nf",
		"v\n2025-03-04\n4 Mar 2025":  "v date\n2025-03-04\n2025-03-04",
		"v\n03.04.2025":              "v date\n2025-04-03",
		"v\n1.2.10\n1.3.11":          "v text\n1.2.10\n1.3.11",
		"v\n20250304\n1741082400":    "v bigint\n20250304\n1741082400",
		"date\n20250304":             "date date\n2025-03-04",
		"created_by,all_time_gross\n1741082400,500000000": "created_by bigint, all_time_gross bigint\n1741082400|500000000",
		"time_ms\n120":                      "time_ms bigint\n120",
		"v\nPoint Reyes":                    "v text\nPoint Reyes",
		"n,ids\n1,\"1,2\"\n0.5,\"3,4\"":     "n float8, ids text\n1|1,2\n0.5|3,4",
		"a;b\n1.234;0,5":                    "a bigint, b float8\n1234|0.5",
		"a;b\n1.234;0.5":                    "a float8, b float8\n1.234|0.5",
		"a,b\n03/04/2025,13/04/2025":        "a date, b date\n2025-04-03|2025-04-13",
		"x,y\n13.4,52.5":                    "x float8, geom point, y float8\n13.4|POINT(13.4 52.5)|52.5",
		"x,y\n13.4,520":                     "x float8, y bigint\n13.4|520",
		"startLat,startLng,flat\n1,2,3":     "geom point, flat bigint\nPOINT(2 1)|3",
		`{"v":"12"}`:                        "v text\n12",
		`{"v":1}{"v":"x"}{"w":true}`:        "v text, w boolean\n1|NULL\nx|NULL\nNULL|t",
		`{"v":{"a":1},"n":1}{"v":"x"}`:      "v jsonb, n bigint\n{\"a\": 1}|1\n\"x\"|NULL",
		`{"tags":[1,2],"vec":[1,2,3]}`:      "tags jsonb, vec vector(3)\n[1, 2]|[1,2,3]",
		`{"features":[0.5,1]}`:              "features vector(2)\n[0.5,1]",
		"g\nPOINT Z (1 2 3)":                "geom geometry(PointZ,4326)\nPOINT Z (1 2 3)",
		"g\nPOINT(1 2)\nPOINT Z (1 2 3)":    "geom geometry\nPOINT(1 2)\nPOINT Z (1 2 3)",
		"g\n\"LINESTRING(1 2,3 4)\"":        "geom geometry(Geometry,4326)\nLINESTRING(1 2,3 4)",
		"g\nSRID=3857;POINT(111319.4908 0)": "geom point\nPOINT(1 0)",
	} {
		f.expect(content, content, options{}, want)
	}
}

func TestLateRowsWidenAColumn(t *testing.T) {
	f := newFixture(t)
	table, err := f.try("a,b,c\n"+strings.Repeat("1,1.10,\n", 50_000)+"2.5,none yet,2025-03-04\n", options{})
	if err != nil {
		t.Fatal(err)
	}
	f.Expect("SELECT a, b, c, count(*) FROM "+table+" GROUP BY a, b, c ORDER BY a", "1|1.10|NULL|50000", "2.5|none yet|2025-03-04|1")
	f.mentions(f.report.String(), `"none yet" (line 50002) is not a number`)
}

func TestAmbiguityNamesItsFlag(t *testing.T) {
	f := newFixture(t)
	dates := lines("seen", "03/04/2025", "05/06/2025")
	f.refuse(dates, options{}, `"seen"`, "03/04/2025", "--date-order dmy", "--date-order mdy")
	f.expect("dmy", dates, with(infer.Options{DateOrder: "dmy"}), "seen date", "2025-04-03", "2025-06-05")
	f.expect("mdy", dates, with(infer.Options{DateOrder: "mdy"}), "seen date", "2025-03-04", "2025-05-06")
	f.refuse(lines("seen", "13/04/2025", "04/13/2025"), options{}, "line 2", "line 3", "--date-order")
	f.refuse(lines("seen", "25/03/24"), options{}, "--date-order ymd")

	amounts := lines("a;b", "x;1,234")
	f.refuse(amounts, options{}, "1,234", "--decimal")
	f.expect("comma", amounts, with(infer.Options{Decimal: "comma"}), "a text, b float8", "x|1.234")
	f.expect("point", amounts, with(infer.Options{Decimal: "point"}), "a text, b bigint", "x|1234")

	f.refuse(lines("ts", "1741082400", "1741082400000"), options{}, "--epoch")
	f.refuse(lines("date", "45720.5"), options{}, "--epoch excel")
	f.expect("excel", lines("date", "45720.5"), with(infer.Options{Epoch: "excel"}), "date timestamptz", "2025-03-04 12:00:00+00")
	f.refuse(`{"a":{"0":1},"b":{"0":2}}`, options{}, "orient")
	f.refuse(`{"columns":["a","b"],"index":[0,1],"data":[["x",1],["y",2]]}`, options{}, `under "data"`)
}

func TestPlacesOutOfRange(t *testing.T) {
	f := newFixture(t)
	swapped := lines("lat,lon", "13.4,52.5", "151.2,-33.9", "139.7,35.7", "-122.4,37.8")
	f.refuse(swapped, options{}, "line 3", `"lat"`, "151.2 is out of range", "swapped")
	f.refuse(swapped, options{SkipBadRows: true}, "3 of 4 rows", "swapped")
	f.expect("swapped back", swapped, with(infer.Options{SwapAxes: true}), "geom point", "POINT(13.4 52.5)", "POINT(151.2 -33.9)", "POINT(139.7 35.7)", "POINT(-122.4 37.8)")
	f.refuse(lines("lat,lon", "1,200"), options{}, `"lon"`, "longitude 200 is out of range")
	f.refuse(lines("wkt", "POINT(35.7 139.7)"), options{}, "swapped")

	collection := func(crs string) string {
		return `{"type":"FeatureCollection","features":[{"type":"Feature","geometry":{"type":"Point","coordinates":[111319.4908,0]}}]` + crs + `}`
	}
	f.refuse(collection(""), options{}, "--srid")
	f.expect("--srid", collection(""), with(infer.Options{SRID: 3857}), "geom point", "POINT(1 0)")
	f.expect("crs", collection(`,"crs":{"type":"name","properties":{"name":"urn:ogc:def:crs:EPSG::3857"}}`), options{}, "geom point", "POINT(1 0)")
	f.refuse(collection(`,"crs":{"type":"name","properties":{"name":"EPSG:27700"}}`), options{}, "EPSG:27700")
}

func TestFlagsOverrideTheGuesses(t *testing.T) {
	f := newFixture(t)
	content := lines("A B,north,east,at,v,junk,lat,lon", `7,1,2,2025-07-01 12:00,1 2,x,-999,4`)
	berlin, err := time.LoadLocation("Europe/Berlin")
	if err != nil {
		t.Fatal(err)
	}
	o := options{Metric: "l2", Columns: infer.Options{
		Latitude: "north", Longitude: "east", Vector: "v", Zone: berlin, KeepNames: true, Nulls: []string{"-999"},
		Skip: []string{"junk"}, Renames: map[string]string{"at": "ts"}, Types: map[string]string{"a b": "numeric(4, 1)", "v": "halfvec"},
	}}
	f.expect("flags", content, o, `"A B" numeric(4,1), geom point, ts timestamptz, v halfvec(2), lat text, lon bigint`, "7.0|POINT(2 1)|2025-07-01 10:00:00+00|[1,2]|NULL|4")
	f.mentions(f.report.String(), "USING cubegraph (v halfvec_l2_ops, geom, ts)", "ORDER BY v <->")
	f.expect("none", lines("lat,lon,ts,vec", "1,2,1741082400,[1 2]"), with(infer.Options{Geometry: infer.None, Time: infer.None, Vector: infer.None}),
		"lat bigint, lon bigint, ts bigint, vec text", "1|2|1741082400|[1 2]")
	f.refuse(content, with(infer.Options{Time: "when"}), "--time", `"when"`, `"north"`)
}

func TestNamesAreData(t *testing.T) {
	f := newFixture(t)
	f.Run("CREATE TABLE victim (n int)")
	long := strings.Repeat("é", 40)
	content := lines(`"a""; DROP TABLE victim; --",select,Select,xmin,geom,"lat",lon,`+long+"1,"+long+"2,\"my\nvector\"", "1,2,3,4,x,5,6,7,8,[1 2]")
	f.expect("names", content, options{Table: `My "table"; DROP TABLE victim; --`},
		`"a""; drop table victim; --" bigint, "select" bigint, select_2 bigint, xmin_ bigint, geom_2 text, geom point, "`+long[:62]+`" bigint, "`+long[:60]+`_2" bigint, my_vector vector(2)`,
		"1|2|3|4|x|POINT(6 5)|7|8|[1,2]")
	f.Expect("SELECT count(*) FROM victim", "0")
}

func TestDryRunPrintsTheSchemaAlone(t *testing.T) {
	f := newFixture(t)
	table, err := f.try(cleanCSV, options{DryRun: true})
	if err != nil {
		t.Fatal(err)
	}
	f.Expect("SELECT to_regclass('"+table+"')", "NULL")
	f.Run(f.report.String())
	if header, _, _ := strings.Cut(cleanTable, "\n"); f.dump(table) != header {
		t.Errorf("it printed:\n%s", &f.report)
	}
	f.Expect("SELECT relname FROM cubegraph_indexes", table)
}

func TestBadRows(t *testing.T) {
	f := newFixture(t)
	const header, good = "n,lat,lon,ts,embedding", `1,1,2,2025-03-04 10:00,"[1,2,3]"`
	for row, words := range map[string][]string{
		`2,1,2,2025-03-04 10:00,"[1,2]"`:       {`"embedding"`, "expected 3 dimensions"},
		`2,1,2,2025-03-04 10:00,"[1,x,3]"`:     {`"embedding"`, "element 2"},
		`2,1,2,2025-03-04 10:00,[1 nan 3]`:     {`"embedding"`, "finite"},
		`2,1,2,2025-03-04 10:00,[1 ... 3]`:     {`"embedding"`, "cut short"},
		`2,north,2,2025-03-04 10:00,[1 2 3]`:   {`"lat"`, "north"},
		`2,1,2,2025-02-30 10:00,[1 2 3]`:       {`"ts"`, "2025-02-30"},
		`2,1,2`:                                {`"ts"`, "3 fields"},
		`2,1,2,2025-03-04 10:00,[1 2 3],extra`: {"extra", "6 fields"},
		`2,1,2,"2025-03-04 10:00,[1 2 3]`:      {`"ts"`, "quote"},
	} {
		content := lines(header, good, "", row, good)
		f.refuse(content, options{}, append(words, "line 4")...)
		stored := "1|POINT(2 1)|2025-03-04 10:00:00+00|[1,2,3]"
		f.expect(row, content, options{SkipBadRows: true}, "n bigint, geom point, ts timestamptz, embedding vector(3)", stored, stored)
		f.mentions(f.log.String(), append(words, "line 4")...)
		f.mentions(f.report.String(), "Imported 2 rows", "Skipped 1 bad row.")
	}
	for _, row := range []string{`{"n": 2, "v": [1,`, `{"n": 2, "w": "a`, `{"n": two}`, `{'n': 2}`, `[2]`, `{"n": 2, "n": 3}`} {
		content := lines(`{"n": 1}`, row, `{"n": 3}`)
		f.refuse(content, options{}, "line 2")
		f.expect(row, content, options{SkipBadRows: true}, "n bigint", "1", "3")
	}
	f.refuse(`[{"n": 1}, {"n": 2}`, options{SkipBadRows: true}, "closing bracket")
	f.refuse(`{"type":"FeatureCollection","features":[{"type":Feature}]}`, options{SkipBadRows: true}, "valid JSON")
}

func TestAppend(t *testing.T) {
	f := newFixture(t)
	f.Run(`CREATE TYPE mood AS ENUM ('ok');
		CREATE TABLE t (serial serial, "ID" int PRIMARY KEY, code varchar(3) NOT NULL, mood mood, tags text[], place geography(Point), at timestamp, v vector(2))`)
	const columns = `serial integer, "ID" integer, code character varying(3), mood mood, tags text[], place geography(Point,4326), at timestamp without time zone, v vector(2)`
	first := `1|1|1.0|ok|{a,"b c"}|POINT(2 1)|2025-03-04 10:00:00|[1,2]`
	f.expect("first", `{"id":1.0,"code":"1.0","mood":"ok","tags":["a","b c"],"lat":1,"lon":2,"at":1741082400,"embedding":[1,2]}`, options{Table: "t"}, columns, first)

	more := lines("code,id", "a,2", "a,1", "long,3", ",4", "a,5000000000", "b,6")
	f.refuse(lines("code,id", "a,2", "a,1"), options{Table: "t"}, "line 3", "duplicate key")
	f.refuse(lines("id,colour", "7,red"), options{Table: "t"}, `"colour"`, "--skip")
	f.Expect("SELECT count(*) FROM t", "1")
	if _, err := f.try(more, options{Table: "t", SkipBadRows: true}); err != nil {
		t.Fatal(err)
	}
	f.Expect(`SELECT "ID" FROM t ORDER BY 1`, "1", "2", "6")
	f.mentions(f.log.String(), "line 3: duplicate key", `line 4, column "code": value too long`, `line 5, column "code": null value`, `line 6, column "id"`)

	f.expect("made", cleanCSV, options{Table: "again"}, cleanTable)
	_, rows, _ := strings.Cut(cleanTable, "\n")
	f.expect("appended", cleanJSONL, options{Table: "again"}, cleanTable, rows)
	f.Expect("SELECT relname, rows, cubegraph_check(indexrelid) FROM cubegraph_indexes ORDER BY 1", "again|6|t", "t|3|t")
}
