package types

import (
	"encoding/binary"
	"fmt"
	"strings"

	"github.com/cgsql/cgsql/geom"
)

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
