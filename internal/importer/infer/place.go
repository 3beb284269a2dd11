package infer

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	gogeom "github.com/twpayne/go-geom"

	"github.com/cgsql/cgsql/geom"
	"github.com/cgsql/cgsql/internal/importer/record"
	"github.com/cgsql/cgsql/internal/importer/spelling"
	"github.com/cgsql/cgsql/internal/types"
)

// placeName is that of the column that a place becomes.
const placeName = "geom"

// A place is where the rows are: one field of shapes, or a latitude and a longitude.
type place struct {
	fields []*field
	keeps  bool    // the fields are columns as well
	column *Column // of the existing table
}

func (pl *place) replaces(f *field) bool {
	return slices.Contains(pl.fields, f) && !pl.keeps && (f.given.Type == nil || f.given.isShape())
}

type placeCounts struct {
	swapped int // rows that are out of range, and would not be with their axes swapped
	halves  int // rows with one coordinate of the two
}

// choosePlace returns nil if the rows have no place, or if it needs no column of its own.
func (p *planner) choosePlace() (*place, error) {
	pl, err := p.findPlace()
	if pl == nil || p.existing == nil {
		return pl, err
	}
	if len(pl.fields) == 1 && p.existingColumn(pl.fields[0].name) != nil {
		return nil, nil
	}
	if pl.column = p.existingColumn(placeName); pl.column == nil || !pl.column.Type.isShape() {
		pl.column = p.onlyExisting(Type.isShape)
	}
	if pl.keeps = false; pl.column == nil {
		return nil, nil
	}
	return pl, nil
}

func (p *planner) findPlace() (*place, error) {
	switch {
	case p.Geometry == None || p.Latitude == None:
		return nil, nil
	case (p.Latitude == "") != (p.Longitude == ""):
		return nil, errors.New("--lat and --lon go together")
	case p.Latitude != "":
		latitude, latitudeErr := p.find("--lat", p.Latitude)
		longitude, longitudeErr := p.find("--lon", p.Longitude)
		if err := cmp.Or(latitudeErr, longitudeErr); err != nil {
			return nil, err
		}
		return &place{fields: []*field{latitude, longitude}}, nil
	}
	shapes, err := p.choose("--geometry", p.Geometry, shapeRank)
	if shapes == nil {
		return p.findPair(), err
	}
	if pair := p.findPair(); shapes.values == 0 && p.Geometry == "" && pair != nil {
		return pair, nil
	}
	return &place{fields: []*field{shapes}}, nil
}

func shapeRank(f *field) int {
	switch isNamed := f.hasWord("geom", "geometry", "wkt", "wkb", "geojson", "shape"); {
	case f.given.Type != nil && !f.given.isShape():
		return 0
	case f.IsShape:
		return 3
	case isNamed && f.shapes.fits > 0 || f.given.Type != nil:
		return 2
	case f.most(f.shapes.fits):
		return 1
	}
	return 0
}

// plainWords may stand in a coordinate's name without saying whose it is.
var plainWords = []string{"deg", "degrees", "dd", "decimal", "wgs", "84", "gps", "geo", "coord", "coordinate", "in", "n", "e"}

// stem returns what is left of a field's name without its axis, if it has that: "pickup" for pickup_lat.
func (f *field) stem(axis spelling.Axis) (string, bool) {
	words := slices.DeleteFunc(slices.Clone(f.words), func(word string) bool { return slices.Contains(plainWords, word) })
	if i := slices.IndexFunc(words, func(word string) bool { return slices.Contains(axis.Names, word) }); i >= 0 {
		return strings.Join(slices.Delete(words, i, i+1), ""), true
	}
	for _, name := range axis.Names { // such as decimallatitude and startlng
		if stem, ok := strings.CutSuffix(strings.Join(words, ""), name); ok {
			return stem, true
		}
	}
	return "", false
}

// findPair returns the first latitude and longitude whose names agree, of those that say least else.
func (p *planner) findPair() (best *place) {
	for _, latitude := range p.fields {
		stem, isLatitude := latitude.stem(spelling.Latitude)
		if !isLatitude || best != nil && stem != "" || stem != "" && !latitude.most(latitude.numbers.fits) {
			continue
		}
		for _, longitude := range p.fields {
			if other, isLongitude := longitude.stem(spelling.Longitude); isLongitude && other == stem && longitude != latitude {
				if best = (&place{fields: []*field{latitude, longitude}}); stem == "" {
					return best
				}
			}
		}
	}
	return cmp.Or(best, p.findXY())
}

// findXY takes x and y for a place only if they could be one. They are as often a plot's, so they are kept too.
func (p *planner) findXY() *place {
	pl := &place{keeps: true}
	for name, axis := range [...]spelling.Axis{spelling.Latitude, spelling.Longitude} {
		i := slices.IndexFunc(p.fields, func(f *field) bool {
			return slices.Equal(f.words, []string{"yx"[name : name+1]}) && f.all(f.numbers.fits) && (p.SRID != 0 || f.numbers.largest <= axis.Limit)
		})
		if i < 0 {
			return nil
		}
		pl.fields = append(pl.fields, p.fields[i])
	}
	return pl
}

func (p *planner) placeColumn(pl *place) (*Column, error) {
	c := &Column{Name: placeName, Type: (&shapeProfile{tally: tally{fits: 1}}).shapeType()}
	if first := pl.fields[0]; len(pl.fields) == 1 {
		shapes := *first
		if shapes.name = placeName; pl.column != nil {
			shapes.name, shapes.given = pl.column.Name, pl.column.Type
		} else if !shapes.given.isShape() {
			shapes.given = first.shapes.shapeType()
		}
		c, err := p.column(&shapes, false, false)
		if err != nil {
			return nil, fmt.Errorf("column %q: %w", first.Name, err)
		}
		if first.name != c.Name {
			c.addNote("from %q", first.Name)
		}
		return c, nil
	}
	if pl.column != nil {
		c.Name, c.Type = pl.column.Name, pl.column.Type
	}
	c.addNote("latitude from %q, longitude from %q", pl.fields[0].Name, pl.fields[1].Name)
	c.read = func(row record.Row) (types.Value, error) { return p.readPair(row, pl.fields, c.Type) }
	return c, nil
}

func (p *planner) readPair(row record.Row, fields []*field, t Type) (types.Value, error) {
	axes := [...]spelling.Axis{spelling.Latitude, spelling.Longitude}
	var degrees [2]float64
	given := 0
	for i, f := range fields {
		cell, ok := trimmed(p.unlessNull(row.At(f.position)))
		if !ok || cell.Text == "NaN" {
			continue
		}
		if degrees[i], ok = axes[i].ParseDegrees(cell.Text); !ok {
			return types.Null, record.Faultf(row.Line, f.Name, "%s is not a %s", record.Quote(cell.String()), axes[i].Name)
		}
		given++
	}
	if given < len(axes) {
		p.places.halves += given
		return types.Null, nil
	}
	point, err := p.settle(geom.NewPoint(gogeom.XY, degrees[1], degrees[0]), cmp.Or(p.SRID, types.WGS84), t)
	if err != nil {
		culprit := fields[0]
		if fault, ok := errors.AsType[*outOfRange](err); ok && (fault.axis.Name == spelling.Longitude.Name) != p.SwapAxes {
			culprit = fields[1]
		}
		return types.Null, record.Faultf(row.Line, culprit.Name, "%v", err)
	}
	return types.Geometry.Make(point), nil
}

// Review judges the places once some rows have been read, and returns what a person should know.
// If many were out of range only for being swapped, then those in range are swapped too.
func (s *Schema) Review(rows int64) (notes []string, _ error) {
	const fewest = 3
	if s.places.swapped >= fewest && int64(s.places.swapped)*5 > rows {
		return nil, fmt.Errorf("in %d of %d rows the latitude is out of range: latitude and longitude look swapped, which --swap-axes undoes", s.places.swapped, rows)
	}
	if s.places.halves > 0 {
		notes = append(notes, fmt.Sprintf("Rows with only one of latitude and longitude have no place: %d.", s.places.halves))
	}
	return notes, nil
}
