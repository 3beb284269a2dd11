package plan

// A Region is a condition on the axes of an index. Its Args do not
// read the row, and are evaluated each time the scan opens.
type Region struct {
	Kind  RegionKind
	Parts []*Region // of RegionAnd, RegionOr and RegionNot

	Axis int   // the axis tested, or the first of a geometry's two
	Key  *Expr // the index key on that axis, for its type and its name
	Args []*Expr

	Comparison string // of RegionCompare: Key Comparison Args[0]
	// Through, if set, is compared in Key's place. It is a function of Key that never falls.
	Through *Expr
	// Loose says that the condition implies the region, but not the other way round.
	Loose bool
}

// A RegionKind is a kind of region.
type RegionKind uint8

// The kinds of region.
const (
	RegionUnknown RegionKind = iota // a condition that the index knows nothing of
	RegionAnd
	RegionOr
	RegionNot
	RegionIsNull
	RegionCompare
	RegionIn       // Key = ANY (Args[0])
	RegionOverlaps // the bounding boxes of Key and Args[0] meet
	RegionInterior // Key lies within Args[0], and not just on its boundary
	RegionClosure  // Key meets Args[0], or is covered by it
	RegionNear     // Key is at most Args[1] from Args[0], in the plane
	RegionNearSphere
)

func (r *Region) addTo(p *Parts) {
	if r == nil {
		return
	}
	p.list(r.Args)
	for _, part := range r.Parts {
		part.addTo(p)
	}
}
