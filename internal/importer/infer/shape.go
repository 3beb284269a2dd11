package infer

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"

	gogeom "github.com/twpayne/go-geom"

	"github.com/cgsql/cgsql/geom"
	"github.com/cgsql/cgsql/internal/importer/record"
	"github.com/cgsql/cgsql/internal/importer/spelling"
	"github.com/cgsql/cgsql/internal/types"
)

type shapeProfile struct {
	tally
	others    bool // some shape is not a point
	native    bool // some value is a struct of x and y, which is a point only if the file or a flag says so
	layout    gogeom.Layout
	mixed     bool // the shapes have different layouts
	plausible bool // every shape is on the globe, or names its system
}

func shapeOf(cell record.Cell) (geom.EWKB, error) {
	if cell.Kind == record.Bytes && cell.Text != "" && cell.Text[0] <= 1 {
		return geom.ParseWKB([]byte(cell.Text))
	}
	return spelling.ParseShape(cell.Text)
}

func (p *shapeProfile) add(line int, cell record.Cell) {
	shape, err := shapeOf(cell)
	if !p.count(err == nil, line, cell.Text) {
		if cell.Kind == record.JSON && p.fits == 0 && !p.native {
			if point, err := nativePoint(cell.Text); err == nil {
				p.native, p.layout = true, point.Layout()
			}
		}
		return
	}
	if p.fits == 1 {
		p.layout, p.plausible = shape.Layout(), true
	}
	p.others, p.mixed = p.others || shape.Kind() != geom.Point, p.mixed || shape.Layout() != p.layout
	p.plausible = p.plausible && (shape.SRID() != 0 || rangeFault(shape) == nil)
}

// shapeType returns the geometry that holds every shape. No modifier admits shapes both with and without a height.
func (p *shapeProfile) shapeType() Type {
	if p.mixed {
		return plain(types.Geometry)
	}
	kind := "Point"
	if p.others || p.fits == 0 && !p.native {
		kind = "Geometry"
	}
	suffix := map[gogeom.Layout]string{gogeom.XYZ: "Z", gogeom.XYM: "M", gogeom.XYZM: "ZM"}[p.layout]
	modifier, _ := types.Geometry.Modifier.Parse([]string{kind + suffix, strconv.Itoa(types.WGS84)}) // these are valid
	return Type{types.Geometry.Type, modifier}
}

// An outOfRange is the fault of a shape that is not on the globe.
type outOfRange struct {
	axis    spelling.Axis
	value   float64
	swapped bool // it would be, with its axes swapped
}

func (e *outOfRange) Error() string {
	text := fmt.Sprintf("%s %s is out of range (-%v to %[3]v)", e.axis.Name, strconv.FormatFloat(e.value, 'f', -1, 64), e.axis.Limit)
	if e.swapped {
		return text + ": latitude and longitude look swapped, which --swap-axes undoes"
	}
	return text + ": if the coordinates are not degrees, name their system with --srid"
}

func rangeFault(shape geom.EWKB) *outOfRange {
	r, ok := shape.Bounds()
	farthest := func(low, high float64) float64 {
		if -low > high {
			return low
		}
		return high
	}
	switch x, y := farthest(r.MinX, r.MaxX), farthest(r.MinY, r.MaxY); {
	case !ok:
	// Shapes that were projected and back may pass the date line or a pole by a rounding error.
	case !(math.Abs(y) <= spelling.Latitude.Limit+1e-9):
		return &outOfRange{spelling.Latitude, y, math.Abs(y) <= spelling.Longitude.Limit && math.Abs(x) <= spelling.Latitude.Limit}
	case !(math.Abs(x) <= spelling.Longitude.Limit+1e-9):
		return &outOfRange{spelling.Longitude, x, false}
	}
	return nil
}

var epsgCode = regexp.MustCompile(`(?i)(?:EPSG|SRID)\b.*?(\d+)$`)

// systemOf returns the SRID of a field's shapes, for those that have none of their own.
func (p *planner) systemOf(f *field) (int, error) {
	code := epsgCode.FindStringSubmatch(f.System)
	switch {
	case p.SRID != 0:
		return p.SRID, nil
	case f.System == "" || strings.HasSuffix(f.System, "CRS84") || strings.HasPrefix(f.System, "WGS 84") && !strings.Contains(f.System, "/"):
		return types.WGS84, nil
	case code != nil:
		return strconv.Atoi(code[1])
	}
	return 0, fmt.Errorf("its coordinate system, %s, is not known: give the EPSG code with --srid, or convert the file to EPSG:4326", record.Quote(f.System))
}

// NAD83 and ETRS89 are within two metres of WGS 84, and PostGIS takes them for the same too. 4979 is WGS 84 with heights.
var sameAsWGS84 = map[int]bool{types.WGS84: true, 4269: true, 4258: true, 4979: true}

// settle takes a shape from its system to a column's, which is longitude and latitude unless it says otherwise.
func (p *planner) settle(shape geom.EWKB, srid int, column Type) (_ geom.EWKB, err error) {
	if p.SwapAxes {
		shape = shape.Map(func(vertex []float64) { vertex[0], vertex[1] = vertex[1], vertex[0] })
	}
	if srid = cmp.Or(shape.SRID(), srid); sameAsWGS84[srid] {
		if fault := rangeFault(shape); fault != nil {
			if fault.swapped {
				p.places.swapped++
			}
			return "", fault
		}
		srid = types.WGS84
	}
	target := cmp.Or(types.GeometrySRID(column.Modifier), types.WGS84)
	if shape = shape.WithSRID(srid); srid == target {
		return shape, nil
	}
	if shape, err = shape.Transform(target); err != nil {
		return "", fmt.Errorf("EPSG:%d cannot be converted to EPSG:%d here: convert the file first", srid, target)
	}
	return shape, nil
}

func (p *planner) shapeConverter(f *field, t Type) (converter, error) {
	srid, err := p.systemOf(f)
	return func(cell record.Cell) (types.Value, error) {
		shape, err := shapeOf(cell)
		if (err != nil || shape.IsEmpty()) && spelling.IsMissingPoint(cell.Text) {
			return types.Null, nil
		}
		if errors.Is(err, spelling.ErrNoShape) {
			shape, err = nativePoint(cell.Text)
		}
		if err != nil {
			return types.Null, fmt.Errorf("%s cannot be read as a geometry: %w", record.Quote(cell.String()), err)
		}
		shape, err = p.settle(shape, srid, t)
		return types.Geometry.Make(shape), err
	}, err
}

// nativePoint reads GeoParquet's other encoding of a point: a struct of x and y.
func nativePoint(text string) (geom.EWKB, error) {
	var point struct{ X, Y, Z *float64 }
	switch {
	case json.Unmarshal([]byte(text), &point) != nil || point.X == nil || point.Y == nil:
		return "", spelling.ErrNoShape
	case point.Z != nil:
		return geom.NewPoint(gogeom.XYZ, *point.X, *point.Y, *point.Z), nil
	}
	return geom.NewPoint(gogeom.XY, *point.X, *point.Y), nil
}
