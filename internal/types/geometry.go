package types

import (
	"encoding/binary"
	"fmt"
	"math"
	"strings"

	gogeom "github.com/twpayne/go-geom"

	"github.com/cgsql/cgsql/geom"
	"github.com/cgsql/cgsql/internal/pgerr"
)

// WGS84 is the SRID of longitude and latitude, and the default for a geography.
const WGS84 = 4326

// PostGIS's two types: shapes in the plane, and on the globe.
var (
	Geometry  = declareSpatial(FirstExtensionOID+10, "geometry", 0, func(g geom.EWKB) (geom.EWKB, error) { return g, nil })
	Geography = declareSpatial(FirstExtensionOID+12, "geography", WGS84, ToGeography)
)

func declareSpatial(oid uint32, name string, defaultSRID int32, admit func(geom.EWKB) (geom.EWKB, error)) Of[geom.EWKB] {
	accept := func(g geom.EWKB, err error) (Value, error) {
		if err == nil {
			g, err = admit(g)
		}
		return makeShape(g), err
	}
	return declare(&Type{
		OID: oid, ArrayOID: oid + 1, Name: name, Extension: "postgis", Category: UserCategory, Len: -1, Delimiter: ':',
		Parse:        func(_ *Format, text string) (Value, error) { return accept(geom.Parse(text)) },
		AppendText:   func(_ *Format, dst []byte, v Value) []byte { return getShape(v).AppendHex(dst) },
		ParseBinary:  func(b []byte) (Value, error) { return accept(geom.ParseWKB(b)) },
		AppendBinary: appendString, Store: appendString, Load: loadString,
		Compare: compareStrings, AppendKey: appendStringKey,
		Modifier: &Modifier{
			Parse:  func(args []string) (int32, error) { return parseShapeModifier(args, defaultSRID) },
			Format: func(modifier int32) string { return name + shapeModifier(modifier).String() },
			Apply:  fitShape,
		},
	}, getShape, makeShape)
}

func getShape(v Value) geom.EWKB  { return geom.EWKB(v.Str()) }
func makeShape(g geom.EWKB) Value { return NewString(string(g)) }

// ToGeography gives g the default SRID if it has none, and wraps its
// coordinates into range.
func ToGeography(g geom.EWKB) (geom.EWKB, error) {
	if g.SRID() == 0 {
		g = g.WithSRID(WGS84)
	}
	if err := checkLonLat(g.SRID()); err != nil {
		return "", err
	}
	if r, ok := g.Bounds(); !ok || (geom.Rect{MinX: -180, MinY: -90, MaxX: 180, MaxY: 90}).Contains(r) {
		return g, nil
	}
	return g.Map(func(v []float64) {
		v[0], v[1] = math.Remainder(v[0], 360), math.Remainder(v[1], 360)
		if math.Abs(v[1]) > 90 {
			v[1] = math.Copysign(180, v[1]) - v[1]
		}
	}), nil
}

// checkLonLat accepts the block of EPSG codes that holds the geographic systems.
func checkLonLat(srid int) error {
	if srid < 4000 || srid >= 5000 {
		return pgerr.New(pgerr.InvalidParameterValue, "Only lon/lat coordinate systems are supported in geography.")
	}
	return nil
}

// A shapeModifier packs the SRID, the kind, and a bit each for Z and M.
type shapeModifier int32

var dimensionSuffixes = [...]string{"", "M", "Z", "ZM"}

func (m shapeModifier) kind() geom.Kind { return geom.Kind(m >> 2 & 0x3f) }

func (m shapeModifier) String() string {
	if m>>8 == 0 {
		return fmt.Sprintf("(%s%s)", m.kind(), dimensionSuffixes[m&3])
	}
	return fmt.Sprintf("(%s%s,%d)", m.kind(), dimensionSuffixes[m&3], m>>8)
}

// GeometrySRID returns the SRID in the modifier of a geometry or geography, or 0.
func GeometrySRID(modifier int32) int { return int(max(modifier, 0) >> 8) }

// GeometryKind returns the kind in the modifier of a geometry or geography.
func GeometryKind(modifier int32) geom.Kind { return shapeModifier(max(modifier, 0)).kind() }

func parseShapeModifier(args []string, defaultSRID int32) (int32, error) {
	const maxSRID = 999999
	srid := defaultSRID
	if len(args) != 1 {
		numbers, err := modifierNumbers(args[min(len(args), 1):], 1)
		if err != nil {
			return 0, err
		}
		if numbers[0] > 0 {
			srid = numbers[0]
		}
	}
	if srid > maxSRID {
		return 0, pgerr.New(pgerr.InvalidParameterValue, "SRID value %d is greater than %d", srid, maxSRID)
	}
	if err := checkLonLat(int(srid)); err != nil && defaultSRID != 0 {
		return 0, err
	}
	for m := range shapeModifier(geom.Collection+1) << 2 {
		if strings.EqualFold("("+strings.TrimSpace(args[0])+")", m.String()) {
			return srid<<8 | int32(m), nil
		}
	}
	return 0, pgerr.New(pgerr.InvalidParameterValue, "Invalid geometry type modifier: %s", args[0])
}

// fitShape lends a column's SRID to a shape without one, and wraps a single
// shape for a column of multi-shapes.
func fitShape(v Value, modifier int32, _ bool) (Value, error) {
	g, kind, srid := getShape(v), GeometryKind(modifier), GeometrySRID(modifier)
	if g.SRID() == 0 {
		g = g.WithSRID(srid)
	}
	if kind != geom.Collection && g.Kind().Multi() == kind {
		g = g.Multi()
	}
	switch {
	case srid != 0 && g.SRID() != srid:
		return Null, pgerr.New(pgerr.InvalidParameterValue, "Geometry SRID (%d) does not match column SRID (%d)", g.SRID(), srid)
	case kind != geom.AnyKind && g.Kind() != kind:
		return Null, pgerr.New(pgerr.InvalidParameterValue, "Geometry type (%s) does not match column type (%s)", g.Kind(), kind)
	}
	return makeShape(g), checkLayout(g.Layout(), modifier)
}

func checkLayout(layout gogeom.Layout, modifier int32) error {
	for bit, index := range [...]int{layout.MIndex(), layout.ZIndex()} {
		switch inColumn := modifier>>bit&1 != 0; {
		case index >= 0 && !inColumn:
			return pgerr.New(pgerr.InvalidParameterValue, "Geometry has %c dimension but column does not", "MZ"[bit])
		case index < 0 && inColumn:
			return pgerr.New(pgerr.InvalidParameterValue, "Column has %c dimension but geometry does not", "MZ"[bit])
		}
	}
	return nil
}

// Box2D is PostGIS's type of a bounding box.
var Box2D = declare(&Type{
	OID: FirstExtensionOID + 14, ArrayOID: FirstExtensionOID + 15, Name: "box2d", Extension: "postgis",
	Category: UserCategory, Len: 65,
	Parse: func(_ *Format, text string) (Value, error) {
		var x0, y0, x1, y1 float64
		if _, err := fmt.Sscanf(strings.ToLower(text), "box(%f %f,%f %f)", &x0, &y0, &x1, &y1); err != nil {
			return Null, errSyntax("box2d", text)
		}
		return makeBox(rectBetween(x0, y0, x1, y1)), nil
	},
	AppendText: func(_ *Format, dst []byte, v Value) []byte {
		r := getBox[geom.Rect](v)
		return appendCorners(append(dst, "BOX("...), " , )", r.MinX, r.MinY, r.MaxX, r.MaxY)
	},
	ParseBinary:  parseBoxBinary[geom.Rect]("box2d"),
	AppendBinary: appendString,
}, getBox[geom.Rect], makeBox[geom.Rect])

// A Cuboid is the value of a box3d.
type Cuboid struct {
	geom.Rect
	MinZ, MaxZ float64
}

// Box3D is a bounding box with heights, which are 0 unless given. GDAL and QGIS write their map windows with it.
var Box3D = declare(&Type{
	OID: FirstExtensionOID + 16, ArrayOID: FirstExtensionOID + 17, Name: "box3d", Extension: "postgis",
	Category: UserCategory, Len: 52,
	Parse: func(_ *Format, text string) (Value, error) {
		var x0, y0, z0, x1, y1, z1 float64
		text = strings.ReplaceAll(text, ", ", ",")
		if _, err := fmt.Sscanf(text, "BOX3D(%f %f,%f %f)", &x0, &y0, &x1, &y1); err != nil {
			if _, err := fmt.Sscanf(text, "BOX3D(%f %f %f,%f %f %f)", &x0, &y0, &z0, &x1, &y1, &z1); err != nil {
				return Null, errSyntax("box3d", text)
			}
		}
		return makeBox(Cuboid{rectBetween(x0, y0, x1, y1), min(z0, z1), max(z0, z1)}), nil
	},
	AppendText: func(_ *Format, dst []byte, v Value) []byte {
		c := getBox[Cuboid](v)
		return appendCorners(append(dst, "BOX3D("...), "  ,  )", c.MinX, c.MinY, c.MinZ, c.MaxX, c.MaxY, c.MaxZ)
	},
	ParseBinary:  parseBoxBinary[Cuboid]("box3d"),
	AppendBinary: appendString,
}, getBox[Cuboid], makeBox[Cuboid])

func rectBetween(x0, y0, x1, y1 float64) geom.Rect {
	return geom.Rect{MinX: min(x0, x1), MinY: min(y0, y1), MaxX: max(x0, x1), MaxY: max(y0, y1)}
}

func appendCorners(dst []byte, separators string, ordinates ...float64) []byte {
	for i, f := range ordinates {
		dst = append(geom.AppendOrdinate(dst, f, 15), separators[i])
	}
	return dst
}

// A box is held as its numbers, big-endian, which cannot fail to convert.
type box interface{ geom.Rect | Cuboid }

func parseBoxBinary[B box](name string) func([]byte) (Value, error) {
	return func(b []byte) (Value, error) {
		if len(b) != binary.Size(new(B)) {
			return Null, errBinary(name)
		}
		return NewBytes(b), nil
	}
}

func getBox[B box](v Value) (r B) {
	_, _ = binary.Decode(v.Bytes(), binary.BigEndian, &r)
	return r
}

func makeBox[B box](r B) Value {
	b, _ := binary.Append(nil, binary.BigEndian, r)
	return NewBytes(b)
}
