package exec

import (
	"math"

	"github.com/cgsql/cgsql/engine"
	"github.com/cgsql/cgsql/geom"
	"github.com/cgsql/cgsql/internal/cell"
	"github.com/cgsql/cgsql/internal/plan"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/sql/exec/internal/eval"
)

// A spatialScan reads the spans of a spatial index that may hold rows of a region.
type spatialScan struct {
	tableScan
	args    eval.List
	values  types.Row
	pending []cell.Span
}

func (r *Runner) newSpatialScan(table tableScan) operator {
	args := table.node.Range.Region.Args
	return &spatialScan{tableScan: table, args: r.CompileAll(args), values: make(types.Row, len(args))}
}

func (s *spatialScan) open() error {
	s.close()
	s.pending = nil
	if err := s.args.Into(s.values); err != nil || eval.HasNull(s.values) {
		return err
	}
	region := s.node.Range.Region
	s.pending = cell.Cover(types.GeometryKind(region.Key.Modifier) == geom.Point, windows(region.Kind, s.values)...)
	return nil
}

// windows returns boxes, one of which every row of a region meets.
func windows(kind plan.RegionKind, args types.Row) []geom.Rect {
	shape, radius := geom.EWKB(args[0].Str()), 0.0
	if len(args) > 1 {
		radius = math.Abs(args[1].Float())
	}
	box, ok := shape.Bounds()
	if !ok {
		return nil
	}
	if kind == plan.RegionNearSphere {
		lon, lat, reach := enclosingCap(shape)
		return cell.AroundOnGlobe(lon, lat, reach+radius/leastRadius+tolerance)
	}
	// && rounds both boxes outwards to float4, so it finds rows a little beyond.
	reach := radius + 1e-6*max(-box.MinX, box.MaxX, -box.MinY, box.MaxY, radius)
	return []geom.Rect{{MinX: box.MinX - reach, MinY: box.MinY - reach, MaxX: box.MaxX + reach, MaxY: box.MaxY + reach}}
}

func (s *spatialScan) next() (bool, error) {
	for {
		if ok, err := s.tableScan.next(); ok || err != nil || len(s.pending) == 0 {
			return ok, err
		}
		span := s.pending[0]
		s.pending = s.pending[1:]
		s.seek(engine.KeyRange{
			Low:  &engine.KeyBound{Value: types.NewInt(span.Low), Inclusive: true},
			High: &engine.KeyBound{Value: types.NewInt(span.High), Inclusive: true},
		})
		if err := s.r.poll(); err != nil {
			return false, err
		}
	}
}
