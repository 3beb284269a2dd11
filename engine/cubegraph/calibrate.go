package cubegraph

import (
	"context"
	"math"

	"github.com/cgsql/cgsql/engine/cubegraph/internal/parallel"
)

const (
	fewRows  = 20
	manyRows = 200

	probeRecall   = 0.968 // above the promise, since real queries may be harder than the index's own rows
	maxProbes     = 200
	rowsPerProbe  = 16
	leastSlack    = 0.004
	greatestSlack = 2
	hopelessSteps = 4096
)

// A setting is how far past its last result a walk must look, as a share of that
// result's score, and how many nodes it then expands.
type setting struct{ Slack, Steps float64 }

// A tuning is the settings that an unfiltered walk of a layer needs for the nearest few and many rows.
type tuning struct{ Few, Many setting }

// at returns the setting for the nearest n rows.
func (t tuning) at(n float64) setting {
	power := max(-0.5, min(0, math.Log(t.Many.Slack/t.Few.Slack)/math.Log(manyRows/fewRows)))
	slope := max(1, (t.Many.Steps-t.Few.Steps)/(manyRows-fewRows))
	return setting{t.Few.Slack * math.Pow(n/fewRows, power), t.Few.Steps + slope*max(0, n-fewRows)}
}

// A probe is a row of the index that stands in for a query.
type probe struct {
	slot    uint32
	nearest map[uint64]int // the places of the other rows nearest to it, by ID
	search  Search
	found   int
	// crowded is the place among them from which a walk would meet copies of one vector, and leave it to a scan.
	crowded int
}

// calibrate tunes each layer by experiment, since data sets differ tenfold in the effort they need.
func (g *generation) calibrate(ctx context.Context, workers int) (err error) {
	base := int(g.grid.base())
	if base < 4*manyRows {
		all := setting{greatestSlack, float64(base)}
		for layer := range g.tunings {
			g.tunings[layer] = tuning{all, all}
		}
		return nil
	}
	e := experiment{g, make([]probe, min(maxProbes, base/rowsPerProbe)), workers}
	err = e.each(ctx, func(p *probe, i int) {
		p.slot = uint32(base * i / len(e.probes))
		p.findNearest(ctx, g)
	})
	for layer := range g.table.layers {
		t := &g.tunings[layer]
		if err == nil {
			t.Few, err = e.tune(ctx, layer, fewRows)
		}
		if err == nil {
			t.Many, err = experiment{g, e.probes[:len(e.probes)/2], workers}.tune(ctx, layer, manyRows)
		}
	}
	return err
}

// An experiment runs some probes side by side.
type experiment struct {
	g       *generation
	probes  []probe
	workers int
}

func (e experiment) each(ctx context.Context, do func(p *probe, i int)) error {
	return parallel.For(ctx, make([]struct{}, e.workers), len(e.probes), func(_ struct{}, i int) { do(&e.probes[i], i) })
}

// tune resumes every probe's walk with more and more slack, until they have found enough of their nearest k.
func (e experiment) tune(ctx context.Context, layer, k int) (setting, error) {
	err := e.each(ctx, func(p *probe, _ int) { p.startWalk(ctx, e.g, layer) })
	for slack := leastSlack; err == nil; slack *= 1.1 {
		err = e.each(ctx, func(p *probe, _ int) { p.walk(k, slack) })
		recall, steps := summarize(e.probes, k)
		if recall >= probeRecall {
			return setting{slack, steps}, err
		}
		// A graph that needs so many steps loses to a scan. If it is forced, it can only search widely.
		if base := float64(e.g.grid.base()); steps > min(base/2, max(hopelessSteps, base/100)) || slack > greatestSlack {
			return setting{greatestSlack, base}, err
		}
	}
	return setting{}, err
}

// summarize returns the probes' mean recall less two standard errors, and their mean steps.
func summarize(probes []probe, k int) (recall, steps float64) {
	n, squares := float64(len(probes)), 0.0
	for i := range probes {
		r := float64(probes[i].found) / float64(k)
		recall, squares, steps = recall+r/n, squares+r*r/n, steps+float64(probes[i].search.walk.steps)/n
	}
	return recall - 2*math.Sqrt(max(0, squares-recall*recall)/n), steps
}

func (p *probe) start(ctx context.Context, g *generation, strategy Strategy) {
	p.search.start(ctx, g, Query{Vector: g.table.vector(p.slot), K: manyRows + 1, Effort: 500, Strategy: strategy, Snapshot: never})
}

func (p *probe) findNearest(ctx context.Context, g *generation) {
	p.start(ctx, g, Scan)
	p.nearest = make(map[uint64]int, manyRows)
	var distances []float64
	for range manyRows + 1 {
		if hit, ok := p.search.Next(); ok && hit.ID != g.table.rows[p.slot].id {
			p.nearest[hit.ID], distances = len(distances), append(distances, hit.Distance)
		}
	}
	p.crowded = manyRows
	for place := len(distances) - 1 - crowdSize; place >= 0; place-- {
		if distances[place] == distances[place+crowdSize] {
			p.crowded = place
		}
	}
}

func (p *probe) startWalk(ctx context.Context, g *generation, layer int) {
	s := &p.search
	p.start(ctx, g, OnTheFly)
	s.stats.Layer, s.stats.Cubes, p.found = layer, len(s.plan.cubes[layer]), 0
	s.prepare()
	// The probe's own edges would lead straight to the answer.
	s.walk.seen.Add(p.slot)
	s.walk.scored++
	for _, cube := range s.plan.cubes[layer] {
		s.enter(cube)
	}
}

func (p *probe) walk(k int, slack float64) {
	if p.crowded < k {
		p.found = k
		return
	}
	s, counted := &p.search, len(p.search.walk.matches)
	s.walkTo(k, slack, hopelessSteps)
	for _, key := range s.walk.matches[counted:] {
		if place, near := p.nearest[s.table.rows[key.Row()].id]; near && place < k {
			p.found++
		}
	}
}
