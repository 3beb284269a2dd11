package exec

import (
	"time"

	"github.com/cgsql/cgsql/engine/cubegraph"
	"github.com/cgsql/cgsql/internal/plan"
)

// A Report is what is known of one node beyond its plan.
type Report struct {
	Rows, Loops    int64
	Startup, Total time.Duration // over all loops
	Spilled        int64         // bytes that a sort wrote to disk

	// Search and Region describe the last search of a cubegraph index, or the one that would be made.
	Search *cubegraph.Stats
	Region cubegraph.Region
}

// CompileMeasured is Compile for a Runner that counts and times each node's work.
func CompileMeasured(statement *plan.Statement) *Runner {
	return newRunner(statement, map[plan.Node]*probe{})
}

// Preview plans, without running anything, the searches of a measured Runner that depend on no row.
func (r *Runner) Preview(c Context) error {
	r.start(c)
	for _, p := range r.probes {
		s, ok := p.operator.(*nearestScan)
		if !ok || !plan.Free(s.node).IsEmpty() || s.node.Nearest.Vector.HasQuery() || plan.NewAnd(s.node.Nearest.Recheck...).HasQuery() {
			continue
		}
		err := s.prepare()
		if err == nil && s.query.Vector != nil {
			s.stats, err = c.View.ExplainNearest(s.node.Nearest.Index.Index, s.query)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// Report describes a node of a measured Runner after Preview, or after an execution has been closed.
func (r *Runner) Report(n plan.Node) Report {
	p := r.probes[n]
	if p == nil {
		return Report{}
	}
	report := p.Report
	switch op := p.operator.(type) {
	case *sorter:
		report.Spilled = op.spilled
	case *nearestScan:
		if op.query.Vector != nil {
			report.Search, report.Region = &op.stats, op.query.Region
		}
	}
	return report
}

// A probe measures the operator that it wraps.
type probe struct {
	operator
	Report
	started bool // the current loop has given a row
}

func (p *probe) open() error {
	start := time.Now()
	err := p.operator.open()
	spent := time.Since(start)
	p.Loops, p.started, p.Startup, p.Total = p.Loops+1, false, p.Startup+spent, p.Total+spent
	return err
}

func (p *probe) next() (bool, error) {
	start := time.Now()
	ok, err := p.operator.next()
	spent := time.Since(start)
	if p.Total += spent; !p.started {
		p.started, p.Startup = true, p.Startup+spent
	}
	if ok {
		p.Rows++
	}
	return ok, err
}
