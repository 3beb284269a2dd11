package geom

import "slices"

// thin rebuilds g with only the vertices that keep picks from each line and
// ring, dropping any part that is left with too few. It reports false if that
// is all of g.
func (g EWKB) thin(keep func(vertices [][]float64) [][]float64) (EWKB, bool) {
	layout := g.Layout()
	switch {
	case g.Kind() == Point || g.IsEmpty():
		return g, true
	case g.Kind() == LineString:
		kept := keep(slices.Collect(slices.Chunk(g.Coords(), layout.Stride())))
		collapsed := len(kept) < 2 || len(kept) == 2 && slices.Equal(kept[0], kept[1])
		return NewLine(layout, slices.Concat(kept...)).WithSRID(g.SRID()), !collapsed
	}
	var parts []EWKB
	for i, part := range g.Parts() {
		part, ok := part.thin(keep)
		if ok && (g.Kind() != Polygon || part.NumVertices() >= 4) {
			parts = append(parts, part)
		} else if g.Kind() == Polygon && i == 0 {
			break
		}
	}
	thinned, err := Compose(g.Kind(), layout, parts)
	if err != nil || parts == nil {
		return g, false
	}
	return thinned.WithSRID(g.SRID()), true
}

// WithoutRepeats returns g without the vertices that equal the one before, and
// without the lines and rings that then collapse.
func (g EWKB) WithoutRepeats() EWKB {
	if thinned, ok := g.thin(func(v [][]float64) [][]float64 { return slices.CompactFunc(v, slices.Equal) }); ok {
		return thinned
	}
	return Empty(g.Kind(), g.Layout()).WithSRID(g.SRID())
}

// Simplify applies the Douglas-Peucker algorithm to each line and ring. It
// reports false if nothing is left.
func (g EWKB) Simplify(tolerance float64) (EWKB, bool) {
	return g.thin(func(v [][]float64) [][]float64 {
		kept, from := [][]float64{v[0]}, 0
		for ends := []int{len(v) - 1}; len(ends) > 0; {
			to := ends[len(ends)-1]
			chord := edge{v[from][0], v[from][1], v[to][0], v[to][1]}
			furthest, most := to, tolerance
			for i := from + 1; i < to; i++ {
				if d := chord.distance(v[i][0], v[i][1]); d > most {
					furthest, most = i, d
				}
			}
			if furthest != to {
				ends = append(ends, furthest)
			} else {
				kept, from, ends = append(kept, v[to]), to, ends[:len(ends)-1]
			}
		}
		return kept
	})
}
