package planner

import (
	"cmp"
	"slices"
	"strings"

	"github.com/cgsql/cgsql/geom"
	"github.com/cgsql/cgsql/internal/plan"
	"github.com/cgsql/cgsql/internal/types"
)

// regionOf returns the region, if any, of the conditions that restrict an
// index's axes. It also returns those conditions, and the rest.
func regionOf(scan *plan.Scan, index *plan.Index, conditions []*plan.Expr) (region *plan.Region, covered, rest []*plan.Expr) {
	m := mapper{isKnown: avoids(setOf(scan.Cols()))}
	next := 0
	for _, key := range index.Exprs[1:] {
		m.axes = append(m.axes, plan.Region{Axis: next, Key: key})
		if next++; key.Type.Coordinate == nil {
			next++ // a geometry has two
		}
	}
	all := &plan.Region{Kind: plan.RegionAnd}
	covered, rest = split(conditions, func(c *plan.Expr) bool {
		r := m.region(c)
		if c.IsVolatile() || !restricts(r, false) {
			return false
		}
		all.Parts = append(all.Parts, r)
		return true
	})
	if len(covered) == 0 {
		return nil, nil, rest
	}
	return all, covered, rest
}

// restricts reports whether r, or its negation, can rule out any row.
func restricts(r *plan.Region, negated bool) bool {
	restricting := func(part *plan.Region) bool { return restricts(part, negated) }
	switch r.Kind {
	case plan.RegionUnknown:
		return false
	case plan.RegionNot:
		return restricts(r.Parts[0], !negated)
	case plan.RegionAnd, plan.RegionOr:
		if (r.Kind == plan.RegionAnd) != negated {
			return slices.ContainsFunc(r.Parts, restricting)
		}
		return !slices.ContainsFunc(r.Parts, func(part *plan.Region) bool { return !restricting(part) })
	}
	return !negated || !r.Loose
}

// A mapper turns conditions into regions on the axes of one index.
type mapper struct {
	axes    []plan.Region // with Axis and Key set
	isKnown func(*plan.Expr) bool
}

var connectives = map[plan.Op]plan.RegionKind{plan.And: plan.RegionAnd, plan.Or: plan.RegionOr, plan.Not: plan.RegionNot}

func (m mapper) region(c *plan.Expr) *plan.Region {
	if kind, ok := connectives[c.Op]; ok {
		r := &plan.Region{Kind: kind}
		for _, arg := range c.Args {
			r.Parts = append(r.Parts, m.region(arg))
		}
		return r
	}
	for _, r := range m.axes {
		var found *plan.Region
		switch {
		case c.Op == plan.IsNull && plan.Equal(c.Args[0], r.Key):
			r.Kind, found = plan.RegionIsNull, &r
		case r.Key.Type.Coordinate != nil:
			found = cmp.Or(comparisonRegion(c, r), risingRegion(c, r))
		default:
			found = cmp.Or(shapeRegion(c, r), ordinateRegion(c, r))
		}
		if found != nil && !slices.ContainsFunc(leafOf(found).Args, func(arg *plan.Expr) bool { return !m.isKnown(arg) }) {
			return found
		}
	}
	return &plan.Region{Kind: plan.RegionUnknown}
}

func leafOf(r *plan.Region) *plan.Region {
	if r.Kind == plan.RegionNot {
		return r.Parts[0]
	}
	return r
}

func negation(r plan.Region) *plan.Region {
	return &plan.Region{Kind: plan.RegionNot, Parts: []*plan.Region{&r}}
}

func comparisonRegion(c *plan.Expr, r plan.Region) *plan.Region {
	operator, value := compared(c, r.Key)
	r.Kind, r.Comparison, r.Args = plan.RegionCompare, operator, []*plan.Expr{value}
	switch operator {
	case "":
		return nil
	case plan.AnyOf:
		r.Kind = plan.RegionIn
	case "<>":
		r.Comparison = "="
		return negation(r)
	}
	return &r
}

// risingRegion is comparisonRegion for a function of the key, such as ts::date, that never falls.
func risingRegion(c *plan.Expr, r plan.Region) *plan.Region {
	t := r.Key.Type
	if r.Key.Op != plan.Column || t.Family != types.Int8.Type && !isInstant(t) {
		return nil
	}
	for _, side := range c.Args {
		if operator, value := compared(c, side); operator != "" && operator != "<>" && operator != plan.AnyOf && risesWith(side, r.Key) {
			r.Kind, r.Comparison, r.Args, r.Through, r.Loose = plan.RegionCompare, operator, []*plan.Expr{value}, side, true
			return &r
		}
	}
	return nil
}

func isInstant(t *types.Type) bool {
	return t == types.Date.Type || t == types.Timestamp.Type || t == types.TimestampTZ.Type
}

func risesWith(e, key *plan.Expr) bool {
	switch {
	case plan.Equal(e, key):
		return true
	case e.Op == plan.Relabel:
		return e.Type.SameFamily(e.Args[0].Type) && risesWith(e.Args[0], key)
	case e.Op != plan.Call:
		return false
	case len(e.Args) == 1:
		isCast := e.Builtin() == e.Type.Name && (isInstant(e.Type) || e.Type.Coordinate != nil && e.Type.Category == types.NumericCategory)
		return isCast && risesWith(e.Args[0], key)
	case len(e.Args) != 2 || e.Args[0].Op != plan.Const || e.Args[0].Value.IsNull() || e.Args[0].Type != types.Text.Type:
		return false
	}
	name, unit := e.Builtin(), strings.ToLower(e.Args[0].Value.Str())
	return (name == "date_trunc" || (name == "extract" || name == "date_part") && (unit == "year" || unit == "epoch")) && risesWith(e.Args[1], key)
}

// ordinateRegion is comparisonRegion for ST_X or ST_Y of the key.
func ordinateRegion(c *plan.Expr, r plan.Region) *plan.Region {
	for _, side := range c.Args {
		if side.Op != plan.Call || len(side.Args) != 1 || !isSamePlace(side.Args[0], r.Key) {
			continue
		}
		if axis := slices.Index([]string{"st_x", "st_y"}, side.Builtin()); axis >= 0 {
			return comparisonRegion(c, plan.Region{Axis: r.Axis + axis, Key: side})
		}
	}
	return nil
}

// predicates gives the region of each spatial predicate when the row is its first argument, and when it is its second.
// A region that only must meet the shape is loose.
var predicates = map[string][2]plan.Region{
	"geometry_overlaps":   {{Kind: plan.RegionOverlaps}, {Kind: plan.RegionOverlaps}},
	"st_intersects":       {{Kind: plan.RegionClosure}, {Kind: plan.RegionClosure}},
	"st_disjoint":         {{Kind: plan.RegionClosure}, {Kind: plan.RegionClosure}},
	"st_within":           {{Kind: plan.RegionInterior}, meets},
	"st_contains":         {meets, {Kind: plan.RegionInterior}},
	"st_containsproperly": {meets, {Kind: plan.RegionInterior}},
	"st_coveredby":        {{Kind: plan.RegionClosure}, meets},
	"st_covers":           {meets, {Kind: plan.RegionClosure}},
	"st_touches":          {meets, meets},
	"st_crosses":          {meets, meets},
	"st_overlaps":         {meets, meets},
	"st_dwithin":          {{Kind: plan.RegionNear}, {Kind: plan.RegionNear}},
}

var meets = plan.Region{Kind: plan.RegionClosure, Loose: true}

func shapeRegion(c *plan.Expr, r plan.Region) *plan.Region {
	name, args, loose := asPredicate(c)
	kinds, ok := predicates[name]
	if !ok {
		return nil
	}
	for side, operand := range args[:2] {
		if !isSamePlace(operand, r.Key) {
			continue
		}
		r.Kind, r.Loose, r.Args = kinds[side].Kind, kinds[side].Loose || loose, []*plan.Expr{args[1-side]}
		if r.Kind == plan.RegionNear {
			r.Args = append(r.Args, args[2])
		}
		switch onSphere := operand.Type == types.Geography.Type; {
		case onSphere && r.Kind == plan.RegionNear:
			r.Kind = plan.RegionNearSphere
		case onSphere && r.Kind == plan.RegionClosure: // what meets a shape is at no distance from it
			r.Kind, r.Loose, r.Args = plan.RegionNearSphere, true, append(r.Args, plan.NewConst(types.Float8.Type, types.NewFloat(0)))
		case onSphere:
			return nil
		case name == "st_disjoint":
			return negation(r)
		}
		return &r
	}
	return nil
}

// asPredicate takes a call apart. It reads ST_Distance(a, b) < r as ST_DWithin(a, b, r), which that implies.
func asPredicate(c *plan.Expr) (name string, args []*plan.Expr, loose bool) {
	if c.Op != plan.Call {
		return "", nil, false
	}
	for _, side := range c.Args {
		if side.Builtin() == "st_distance" {
			if operator, limit := compared(c, side); operator == "<" || operator == "<=" {
				return "st_dwithin", []*plan.Expr{side.Args[0], side.Args[1], limit}, true
			}
		}
	}
	return c.Builtin(), c.Args, false
}

// isSamePlace reports whether an operand is an index's key, or that key cast between
// geometry and geography. A line bends when it becomes a geography, so only points may.
func isSamePlace(operand, key *plan.Expr) bool {
	if plan.Equal(operand, key) {
		return true
	}
	isCast := operand.Op == plan.Relabel || len(operand.Args) == 1 && operand.Builtin() == operand.Type.Name
	return isCast && plan.Equal(operand.Args[0], key) && (key.Type == types.Geography.Type || types.GeometryKind(key.Modifier) == geom.Point)
}
