package geom

// A Kind is one of the seven simple feature types, numbered as in WKB.
type Kind uint8

// The kinds. AnyKind is only found in column types.
const (
	AnyKind Kind = iota
	Point
	LineString
	Polygon
	MultiPoint
	MultiLineString
	MultiPolygon
	Collection
)

var kindNames = [...]string{
	"Geometry", "Point", "LineString", "Polygon",
	"MultiPoint", "MultiLineString", "MultiPolygon", "GeometryCollection",
}

// String returns the kind's name in GeoJSON, such as MultiPolygon.
func (k Kind) String() string {
	if k > Collection {
		return "Invalid type"
	}
	return kindNames[k]
}

// IsMulti reports whether geometries of this kind are made of other geometries.
func (k Kind) IsMulti() bool { return k >= MultiPoint }

// Multi returns the kind that holds several of k.
func (k Kind) Multi() Kind {
	if k.IsMulti() {
		return Collection
	}
	return k + MultiPoint - Point
}
