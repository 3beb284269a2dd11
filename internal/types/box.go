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
		return makeBox(geom.Rect{MinX: min(x0, x1), MinY: min(y0, y1), MaxX: max(x0, x1), MaxY: max(y0, y1)}), nil
	},
	AppendText: func(_ *Format, dst []byte, v Value) []byte {
		r := getBox(v)
		dst = append(dst, "BOX("...)
		for i, f := range [...]float64{r.MinX, r.MinY, r.MaxX, r.MaxY} {
			dst = append(geom.AppendOrdinate(dst, f, 15), " , )"[i])
		}
		return dst
	},
	ParseBinary: func(b []byte) (Value, error) {
		if len(b) != binary.Size(geom.Rect{}) {
			return Null, errBinary("box2d")
		}
		return NewBytes(b), nil
	},
	AppendBinary: appendString,
}, getBox, makeBox)

// A box is held as its four numbers, big-endian, which cannot fail to convert.

func getBox(v Value) (r geom.Rect) {
	_, _ = binary.Decode(v.Bytes(), binary.BigEndian, &r)
	return r
}

func makeBox(r geom.Rect) Value {
	b, _ := binary.Append(nil, binary.BigEndian, r)
	return NewBytes(b)
}
