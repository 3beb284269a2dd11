package geom

import (
	"encoding/binary"
	"testing"

	gogeom "github.com/twpayne/go-geom"
	"pgregory.net/rapid"

	"github.com/cgsql/cgsql/internal/pgerr"
)

func mustParse(t testing.TB, s string) EWKB {
	t.Helper()
	g, err := Parse(s)
	if err != nil {
		t.Fatalf("Parse(%q): %v", s, err)
	}
	return g
}

func drawShape(t *rapid.T, kind Kind, layout gogeom.Layout, depth int) EWKB {
	vertices := func(least int) []float64 {
		n := rapid.IntRange(least, 6).Draw(t, "vertices") * layout.Stride()
		coords := make([]float64, n)
		for i := range coords {
			coords[i] = float64(rapid.IntRange(-4000, 4000).Draw(t, "ordinate")) / 16
		}
		return coords
	}
	switch {
	case rapid.IntRange(0, 9).Draw(t, "empty") == 9:
		return Empty(kind, layout)
	case kind == Point:
		return NewPoint(layout, vertices(1)...)
	case kind == LineString:
		return NewLine(layout, vertices(2))
	}
	parts := make([]EWKB, rapid.IntRange(1, 3).Draw(t, "parts"))
	for i := range parts {
		switch kind {
		case Polygon:
			ring := vertices(3)
			parts[i] = NewLine(layout, append(ring, ring[:layout.Stride()]...))
		case Collection:
			parts[i] = drawShape(t, Kind(rapid.IntRange(1, 7-depth).Draw(t, "kind")), layout, 1)
		default:
			parts[i] = drawShape(t, kind-3, layout, depth)
		}
	}
	g, err := Compose(kind, layout, parts)
	if err != nil {
		t.Fatal(err)
	}
	return g
}

func TestFormatsRoundTrip(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		layout := rapid.SampledFrom([]gogeom.Layout{gogeom.XY, gogeom.XYZ, gogeom.XYM, gogeom.XYZM}).Draw(t, "layout")
		plain := drawShape(t, Kind(rapid.IntRange(1, 7).Draw(t, "kind")), layout, 0)
		g := plain.WithSRID(4326)
		check := func(format string, want EWKB) func(EWKB, error) {
			return func(got EWKB, err error) {
				if err != nil || got != want {
					t.Fatalf("%s of %s: got %x, %v", format, want.WKT(15), got, err)
				}
			}
		}
		check("hex", g)(Parse(string(g.AppendHex(nil))))
		check("big-endian EWKB", g)(ParseWKB(g.AppendEWKB(nil, binary.BigEndian)))
		check("WKB", plain)(ParseWKB(g.AppendWKB(nil, binary.LittleEndian)))
		check("WKT", plain)(Parse(g.WKT(15)))
		flat := g.WithLayout(gogeom.XY)
		check("EWKT", flat)(Parse(flat.EWKT(15)))
		check("GeoJSON", flat)(Parse(flat.GeoJSON(GeoJSONOptions{Decimals: 9, CRS: "EPSG:4326"})))
		check("go-geom", flat)(Encode(flat.Decode()))
	})
}

func TestOrdinates(t *testing.T) {
	for _, c := range []struct {
		f        float64
		decimals int
		want     string
	}{
		{1 / 3.0, 15, "0.333333333333333"}, {-122.41941550123456, 2, "-122.42"}, {99.9996, 3, "100"},
		{0.00001, 15, "0.00001"}, {-0.001, 2, "0"}, {2.5, 0, "2"}, {1.5e20, 15, "1.5e+20"}, {1e-9, 15, "1e-9"},
	} {
		if got := string(AppendOrdinate(nil, c.f, c.decimals)); got != c.want {
			t.Errorf("%v to %d decimals: got %s, want %s", c.f, c.decimals, got, c.want)
		}
	}
}

var badGeometries = map[string]string{
	"POINT(4)":                      "parse error - invalid geometry",
	"SRID=x;POINT(1 2)":             "parse error - invalid geometry",
	"LINESTRING(4 5)":               "geometry requires more points",
	"POLYGON((0 0, 5 0, 0 0))":      "geometry requires more points",
	"POLYGON((0 0, 5 0, 5 5, 0 5))": "geometry contains non-closed rings",
	"0101000000000000":              "WKB structure does not match expected size!",
	"0102000000FFFFFFFF":            "WKB structure does not match expected size!",
	`{"type":"Point"}`:              "Unable to find 'coordinates' in GeoJSON string",
}

func TestBadGeometry(t *testing.T) {
	for text, want := range badGeometries {
		if _, err := Parse(text); !pgerr.Is(err, pgerr.InvalidTextRepresentation) || err.Error() != want {
			t.Errorf("Parse(%q): got %v, want %s", text, err, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	for text := range badGeometries {
		f.Add(text)
	}
	f.Add("GEOMETRYCOLLECTION M (POINT M EMPTY, MULTIPOLYGON M (EMPTY, ((0 0 1,1 0 1,1 1 1,0 0 1))))")
	f.Add(string(Rect{0, 0, 1, 1}.Polygon()))
	f.Fuzz(func(t *testing.T, s string) {
		g, err := Parse(s)
		if err != nil {
			g, err = ParseWKB([]byte(s))
		}
		if err != nil {
			if pgerr.Is(pgerr.From(err), pgerr.InternalError) {
				t.Fatalf("no SQLSTATE: %v", err)
			}
			return
		}
		if again, err := ParseWKB([]byte(g)); err != nil || again != g || g.Decode() == nil {
			t.Fatalf("%s is not canonical: %v", g.EWKT(15), err)
		}
	})
}

func TestAccessorsDoNotAllocate(t *testing.T) {
	g := mustParse(t, "SRID=4326;MULTIPOLYGON(((0 0,3 0,0 3,0 0)),((5 5,7 5,5 8,5 5)))")
	allocs := testing.AllocsPerRun(10, func() {
		if r, ok := g.Bounds(); !ok || r != (Rect{0, 0, 7, 8}) || g.IsEmpty() || g.SRID() != 4326 {
			t.Fatalf("bounds %v, SRID %d", r, g.SRID())
		}
	})
	if allocs != 0 {
		t.Errorf("%v allocations", allocs)
	}
}
