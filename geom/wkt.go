package geom

import (
	"encoding/hex"
	"math"
	"strconv"
	"strings"

	gogeom "github.com/twpayne/go-geom"
	"github.com/twpayne/go-geom/encoding/wkt"

	"github.com/cgsql/cgsql/internal/pgerr"
)

// Parse reads any text form of a geometry: hexadecimal WKB or EWKB, WKT, EWKT
// or GeoJSON.
func Parse(s string) (EWKB, error) {
	return parseWithSRID(s, func(s string) (EWKB, error) {
		switch {
		case strings.HasPrefix(s, "0"):
			b, err := hex.DecodeString(s)
			if err != nil {
				return "", errInvalid("Invalid hex string in geometry")
			}
			return ParseWKB(b)
		case strings.HasPrefix(s, "{"):
			return ParseGeoJSON(s)
		}
		return parsePlainWKT(s)
	})
}

// ParseWKT reads well-known text, with or without a "SRID=n;" prefix.
func ParseWKT(s string) (EWKB, error) { return parseWithSRID(s, parsePlainWKT) }

func errSyntax() *pgerr.Error { return errInvalid("parse error - invalid geometry") }

func parseWithSRID(s string, parse func(string) (EWKB, error)) (EWKB, error) {
	const prefix = "SRID="
	s = strings.TrimSpace(s)
	if len(s) < len(prefix) || !strings.EqualFold(s[:len(prefix)], prefix) {
		return parse(s)
	}
	digits, rest, _ := strings.Cut(s[len(prefix):], ";")
	srid, err := strconv.ParseInt(strings.TrimSpace(digits), 10, 32)
	if err != nil {
		return "", errSyntax()
	}
	g, err := parse(rest)
	if err != nil {
		return "", err
	}
	return g.WithSRID(int(srid)), nil
}

func parsePlainWKT(s string) (EWKB, error) {
	if g, ok := parsePlainPoint(s); ok {
		return g, nil
	}
	if nesting(s, '(', ')') > maxDepth {
		return "", errTooDeep()
	}
	t, err := wkt.Unmarshal(s)
	if err != nil {
		return "", wktError(s, err.Error())
	}
	return Encode(t)
}

// parsePlainPoint is a short cut for "POINT(x y)", of which bulk loads are made.
func parsePlainPoint(s string) (EWKB, bool) {
	inside, opened := strings.CutPrefix(s, "POINT(")
	inside, closed := strings.CutSuffix(inside, ")")
	if !opened || !closed || strings.ContainsAny(inside, "+xX_iI") { // what only Go takes for a number
		return "", false
	}
	first, second, _ := strings.Cut(inside, " ")
	x, errX := strconv.ParseFloat(first, 64)
	y, errY := strconv.ParseFloat(second, 64)
	return NewPoint(gogeom.XY, x, y), errX == nil && errY == nil && (!math.IsNaN(x) || !math.IsNaN(y))
}

// wktError puts go-geom's complaint about s into PostGIS's words.
func wktError(s, complaint string) error {
	complaint, _, _ = strings.Cut(complaint, "\n")
	switch {
	case strings.Contains(complaint, "not closed"):
		return errInvalid("geometry contains non-closed rings")
	case strings.Contains(complaint, "only one point"), strings.Contains(complaint, "enough points"):
		return errInvalid("geometry requires more points")
	case strings.Contains(complaint, "mixed dimensionality"):
		return errMixedDimensions()
	}
	s = strings.ToUpper(s)
	for _, word := range []string{"CIRCULARSTRING", "CURVE", "SURFACE", "TRIANGLE"} {
		if strings.Contains(s, word) {
			return pgerr.Unsupported("a curve or surface geometry")
		}
	}
	return errSyntax().WithDetail("%s", complaint)
}

// nesting returns how deeply the brackets in s nest.
func nesting(s string, open, closing byte) int {
	depth, deepest := 0, 0
	for i := range len(s) {
		switch s[i] {
		case open:
			depth++
			deepest = max(deepest, depth)
		case closing:
			depth = max(depth-1, 0)
		}
	}
	return deepest
}

// WKT returns ISO well-known text with at most the given number of decimals.
func (g EWKB) WKT(decimals int) string {
	return string(wktWriter{decimals: decimals}.tagged(nil, g))
}

// EWKT returns PostGIS's extended well-known text, which includes the SRID.
func (g EWKB) EWKT(decimals int) string {
	var dst []byte
	if g.SRID() != 0 {
		dst = []byte("SRID=" + strconv.Itoa(g.SRID()) + ";")
	}
	return string(wktWriter{decimals: decimals, extended: true}.tagged(dst, g))
}

type wktWriter struct {
	decimals int
	extended bool
}

func (w wktWriter) tagged(dst []byte, g EWKB) []byte {
	dst = append(dst, strings.ToUpper(g.Kind().String())...)
	switch layout := g.Layout(); {
	case w.extended && layout == gogeom.XYM:
		dst = append(dst, 'M')
	case !w.extended && layout != gogeom.XY:
		dst = append(dst, " "+strings.TrimPrefix(layout.String(), "XY")+" "...)
	}
	if g.hasNoParts() && dst[len(dst)-1] != ' ' {
		dst = append(dst, ' ')
	}
	return w.body(dst, g)
}

// hasNoParts reports whether g is written as EMPTY, which a collection of
// empty members is not.
func (g EWKB) hasNoParts() bool {
	if g.Kind() == Point {
		return g.IsEmpty()
	}
	return g.word(g.body()) == 0
}

func (w wktWriter) body(dst []byte, g EWKB) []byte {
	if g.hasNoParts() {
		return append(dst, "EMPTY"...)
	}
	dst = append(dst, '(')
	if g.Kind() <= LineString {
		return append(w.vertices(dst, g), ')')
	}
	for i, part := range g.Parts() {
		if i > 0 {
			dst = append(dst, ',')
		}
		switch {
		case g.Kind() == Collection:
			dst = w.tagged(dst, part)
		case g.Kind() == MultiPoint && w.extended && !part.IsEmpty():
			dst = w.vertices(dst, part)
		default:
			dst = w.body(dst, part)
		}
	}
	return append(dst, ')')
}

func (w wktWriter) vertices(dst []byte, g EWKB) []byte {
	stride := g.Layout().Stride()
	for i, f := range g.Coords() {
		switch {
		case i%stride != 0:
			dst = append(dst, ' ')
		case i > 0:
			dst = append(dst, ',')
		}
		dst = AppendOrdinate(dst, f, w.decimals)
	}
	return dst
}
