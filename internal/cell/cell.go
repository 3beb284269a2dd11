// Package cell lets an ordered index serve as a spatial one.
//
// The plane is a quadtree, and a shape is filed under the smallest cell that
// holds its bounding box. Cells are numbered along a Z curve, so that those
// within any one cell form a span of numbers. A shape that meets a window is
// therefore in one of a few spans: within the cells that cover the window, or
// in a cell that contains one of them.
//
// Cell numbers are stored in indexes, so Of must never change.
package cell

import (
	"cmp"
	"math"
	"math/bits"
	"slices"

	"github.com/cgsql/cgsql/geom"
)

// depth is the number of levels below the root.
const depth = 31

// Root is the cell of the whole plane, and of a shape whose place is unknown.
const Root int64 = 1 << (2 * depth)

// maxCovering is the most cells that cover one window.
const maxCovering = 36

// step maps a coordinate to one of 2^depth steps, in order. Steps are even up
// to 256, which suits degrees, and double with each power of two beyond, which
// suits metres. They come from the float's own bits, and so are the same on every machine.
func step(x float64) uint64 {
	const origin, half = 256, 1 << (depth - 1)
	steps := min((math.Float64bits(math.Abs(x)+origin)-math.Float64bits(origin))>>27, half-1)
	if x < 0 {
		return half - 1 - steps
	}
	return half + steps
}

// number returns the cell in column x and row y of those that are 2^height steps wide.
func number(x, y uint64, height int) int64 {
	var z uint64
	for bit := depth - height - 1; bit >= 0; bit-- {
		z = z<<2 | x>>bit&1<<1 | y>>bit&1
	}
	return int64((z<<1 | 1) << (2 * height))
}

// Of returns the smallest cell that holds a box.
func Of(box geom.Rect) int64 {
	if !(box.MinX <= box.MaxX && box.MinY <= box.MaxY) {
		return Root
	}
	x, y := step(box.MinX), step(box.MinY)
	height := bits.Len64(x ^ step(box.MaxX) | (y ^ step(box.MaxY)))
	return number(x>>height, y>>height, height)
}

// A Span is the cells from Low to High, both included.
type Span struct{ Low, High int64 }

// Cover returns, in order and without overlap, spans that hold every shape that
// meets one of the windows. If the shapes are all points, fewer spans are needed.
func Cover(onlyPoints bool, windows ...geom.Rect) []Span {
	spans := []Span{{Root, Root}}
	for _, w := range windows {
		if !(w.MinX <= w.MaxX && w.MinY <= w.MaxY) {
			return []Span{{0, math.MaxInt64}}
		}
		spans = appendCover(spans, w, onlyPoints)
	}
	slices.SortFunc(spans, func(a, b Span) int { return cmp.Compare(a.Low, b.Low) })
	merged := spans[:1]
	for _, s := range spans[1:] {
		if last := &merged[len(merged)-1]; s.Low-2 <= last.High { // one number lies between neighbours
			last.High = max(last.High, s.High)
		} else {
			merged = append(merged, s)
		}
	}
	return merged
}

func appendCover(spans []Span, w geom.Rect, onlyPoints bool) []Span {
	left, right, bottom, top := step(w.MinX), step(w.MaxX), step(w.MinY), step(w.MaxY)
	covered := false
	for height := 0; height < depth && (!covered || !onlyPoints); height++ {
		if (right>>height-left>>height+1)*(top>>height-bottom>>height+1) > maxCovering {
			continue
		}
		var reach int64
		if !covered {
			reach, covered = 1<<(2*height)-1, true
		}
		for x := left >> height; x <= right>>height; x++ {
			for y := bottom >> height; y <= top>>height; y++ {
				n := number(x, y, height)
				spans = append(spans, Span{n - reach, n + reach})
			}
		}
	}
	return spans
}

// AroundOnGlobe returns windows of longitude and latitude that hold every place within an angle of a point.
func AroundOnGlobe(lon, lat, radians float64) []geom.Rect {
	const degree, slack = math.Pi / 180, 1e-9
	reach := radians/degree + slack
	band := geom.Rect{MinX: -180, MinY: lat - reach, MaxX: 180, MaxY: lat + reach}
	if math.Abs(lat)+reach >= 89.99 {
		return []geom.Rect{band}
	}
	width := math.Asin(math.Sin(reach*degree)/math.Cos(lat*degree))/degree + slack
	var windows []geom.Rect
	for _, centre := range []float64{lon - 360, lon, lon + 360} {
		if band.MinX, band.MaxX = max(centre-width, -180), min(centre+width, 180); band.MinX <= band.MaxX {
			windows = append(windows, band)
		}
	}
	return windows
}
