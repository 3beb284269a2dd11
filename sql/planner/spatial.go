package planner

import (
	"slices"

	"github.com/cgsql/cgsql/geom"
	"github.com/cgsql/cgsql/internal/plan"
	"github.com/cgsql/cgsql/internal/types"
)

// window returns the way to read a spatial index for the narrowest of the conditions that it can serve, or nil.
// The index only narrows the search, so every condition is still to be tested.
func (p *planner) window(scan *plan.Scan, index *plan.Index, conditions []*plan.Expr) (best *access) {
	const spans = 10 // that a window is read in
	isKnown := avoids(setOf(scan.Cols()))
	for _, c := range conditions {
		region := shapeRegion(c, plan.Region{Key: index.Exprs[0]})
		if region == nil || region.Kind == plan.RegionNot || slices.ContainsFunc(region.Args, func(arg *plan.Expr) bool { return !isKnown(arg) }) ||
			region.Kind == plan.RegionNearSphere && region.Key.Type != types.Geography.Type { // a geometry's longitude may be out of range
			continue
		}
		if rows := p.env.Rows(scan.Table) * p.windowShare(region); best == nil || rows < best.rows {
			best = &access{Range: &plan.Range{Index: index, Region: region}, rest: conditions, rows: rows, cost: lookupCost * (spans + rows)}
		}
	}
	return best
}

// windowShare estimates the share of rows whose bounding box meets a region's.
func (p *planner) windowShare(region *plan.Region) float64 {
	shape, radius := p.peek(region.Args[0]), types.NewFloat(0)
	if len(region.Args) > 1 {
		radius = p.peek(region.Args[1])
	}
	if shape.IsNull() || radius.IsNull() {
		return guessedWindow
	}
	column := p.summary(region.Key)
	if column == nil {
		return guessedWindow
	}
	reach := radius.Float()
	if region.Kind == plan.RegionNearSphere {
		const metresInDegree = 111e3
		reach /= metresInDegree
	}
	window, _ := geom.EWKB(shape.Str()).Bounds()
	return column.Share(func(v types.Value) bool {
		box, ok := geom.EWKB(v.Str()).Bounds()
		return ok && box.MinX <= window.MaxX+reach && box.MaxX >= window.MinX-reach && box.MinY <= window.MaxY+reach && box.MaxY >= window.MinY-reach
	})
}

// spatialShare estimates the share of rows that pass a spatial predicate, or returns false if c is none.
func (p *planner) spatialShare(c *plan.Expr) (float64, bool) {
	name, args, _ := asPredicate(c)
	if _, ok := predicates[name]; !ok || name == "st_disjoint" {
		return 0, false
	}
	for _, key := range args[:2] {
		if region := shapeRegion(c, plan.Region{Key: key}); key.Op == plan.Column && region != nil {
			return p.windowShare(region), true
		}
	}
	return guessedWindow, true
}
