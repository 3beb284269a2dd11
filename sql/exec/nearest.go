package exec

import (
	"math"

	"github.com/cgsql/cgsql/engine"
	"github.com/cgsql/cgsql/engine/cubegraph"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/sql/exec/internal/eval"
)

// A nearestScan reads a cubegraph index. The region and the cubes depend on
// parameters and outer rows, so they are worked out each time that it opens.
type nearestScan struct {
	tableScan // runs if the vector is NULL: every distance is then NULL too
	vector    eval.Func
	expected  quota
	region    regionFunc
	tags      []tagTest
	recheck   eval.List
	distance  *types.Value

	hits  *engine.NearestCursor
	query cubegraph.Query
	stats cubegraph.Stats // of the last search
}

func (r *Runner) newNearestScan(table tableScan) operator {
	n := table.node.Nearest
	return &nearestScan{
		tableScan: table, vector: r.Compile(n.Vector), expected: r.quota(n.Expected),
		region: r.region(n.Region), tags: r.tagTests(n.Tags), recheck: r.CompileAll(n.Recheck), distance: &r.Slots[n.Distance],
	}
}

func (s *nearestScan) open() (err error) {
	s.close()
	if err = s.prepare(); err != nil {
		return err
	}
	if s.query.Vector == nil {
		return s.tableScan.open()
	}
	columns := engine.NearestColumns{Sure: s.node.Nearest.Wanted, Unsure: s.node.Wanted}
	s.hits, err = s.r.context.View.Nearest(s.r.Env.Context, s.node.Nearest.Index.Index, s.query, columns)
	return err
}

// prepare computes the query, which has no vector if that is NULL.
func (s *nearestScan) prepare() error {
	n := s.node.Nearest
	s.query = cubegraph.Query{
		Filters: s.query.Filters[:0], Strategy: s.r.context.Strategy, Effort: s.r.context.Effort, NullsFirst: n.NullsFirst, NaNsFirst: n.NaNsFirst,
	}
	vector, err := s.vector()
	if err != nil || vector.IsNull() {
		return err
	}
	s.query.Vector = vector.Floats()
	if dims := int(n.Index.Keys[0].Modifier); len(s.query.Vector) != dims {
		return pgerr.New(pgerr.DataException, "different vector dimensions %d and %d", dims, len(s.query.Vector))
	}
	_, end, err := s.expected.bounds()
	if err != nil {
		return err
	}
	if s.query.K = int(min(float64(end)*n.Surplus, math.MaxInt32)); n.Ties {
		s.query.K++
	}
	if end == math.MaxInt {
		s.query.Strategy = cubegraph.Exact // LIMIT NULL is no limit
	}
	s.query.Region = s.region()
	for i := range s.tags {
		s.query.Filters = s.tags[i].appendFilter(s.query.Filters)
	}
	return nil
}

func (s *nearestScan) next() (bool, error) {
	for {
		hit, ok, err := s.nextHit()
		if !ok || err != nil {
			return false, err
		}
		if *s.distance = types.NewFloat(hit.Distance); hit.Null {
			*s.distance = types.Null
		}
		if hit.Sure {
			return true, nil
		}
		if ok, err := s.recheck.Hold(); ok || err != nil {
			return ok, err
		}
	}
}

func (s *nearestScan) nextHit() (cubegraph.Hit, bool, error) {
	if s.hits == nil {
		ok, err := s.tableScan.next()
		return cubegraph.Hit{Null: true}, ok, err
	}
	id, ok, err := s.hits.Next(s.row)
	if !ok || err != nil {
		return cubegraph.Hit{}, false, err
	}
	*s.id = types.NewInt(int64(id))
	return s.hits.Hit(), true, s.r.poll()
}

func (s *nearestScan) close() {
	s.tableScan.close()
	if s.hits != nil {
		if s.r.probes != nil {
			s.stats = s.hits.Stats()
		}
		s.hits.Close()
		s.hits = nil
	}
}
