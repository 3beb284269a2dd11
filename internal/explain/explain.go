// Package explain describes plans, as EXPLAIN shows them.
//
// A plan is first turned into a tree of steps, each a title and a list of
// properties, which is then written as text or as JSON. Start at node.go.
package explain

import (
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/cgsql/cgsql/internal/plan"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/sql/exec"
)

// A Request says what to describe, and in how much detail.
type Request struct {
	Statement *plan.Statement
	Format    *types.Format
	Report    func(plan.Node) exec.Report
	// Estimate, if set, gives the rows that each node is expected to produce.
	Estimate func(plan.Node) float64
	// Interrupted returns an error once the statement has been cancelled.
	Interrupted func() error

	Analyze, Timing, Verbose, Summary bool
	Planning, Execution               time.Duration

	costs map[plan.Node]cost // those worked out so far
}

// A step is one node as it is shown.
type step struct {
	kind       string // such as "Index Scan"
	title      string // such as "Index Scan using t_pkey on t"
	role       string // such as "SubPlan 1", if it is not an ordinary input
	identity   []property
	properties []property
	node       plan.Node
	inputs     []*step
}

type property struct {
	name  string
	value any
}

func milliseconds(d time.Duration, loops int64) float64 {
	return float64(d.Microseconds()/max(1, loops)) / 1000
}

// Text returns the lines of the plan.
func Text(r Request) ([]string, error) {
	r.costs = map[plan.Node]cost{}
	lines := r.appendText(nil, r.describe(), "", "")
	if r.Summary {
		lines = append(lines, fmt.Sprintf("Planning Time: %.3f ms", milliseconds(r.Planning, 1)))
	}
	if r.Summary && r.Analyze {
		lines = append(lines, fmt.Sprintf("Execution Time: %.3f ms", milliseconds(r.Execution, 1)))
	}
	return lines, r.Interrupted()
}

func (r Request) appendText(lines []string, s *step, indent, arrow string) []string {
	if r.Interrupted() != nil {
		return lines
	}
	if s.role != "" {
		lines, indent = append(lines, indent+s.role), indent+"  "
	}
	lines = append(lines, indent+arrow+s.title+r.figures(s.node))
	indent += strings.Repeat(" ", len(arrow)+2)
	for _, p := range s.properties {
		if list, ok := p.value.([]string); ok {
			p.value = strings.Join(list, ", ")
		}
		lines = append(lines, fmt.Sprintf("%s%s: %v", indent, p.name, p.value))
	}
	for _, input := range s.inputs {
		lines = r.appendText(lines, input, indent, "->  ")
	}
	return lines
}

func (r Request) figures(n plan.Node) (text string) {
	if r.Estimate != nil {
		c := r.cost(n)
		text = fmt.Sprintf("  (cost=%.2f..%.2f rows=%.0f width=%d)", c.startup, c.total, r.Estimate(n), r.width())
	}
	switch report := r.Report(n); {
	case !r.Analyze:
		return text
	case report.Loops == 0:
		return text + " (never executed)"
	case !r.Timing:
		return fmt.Sprintf("%s (actual rows=%d loops=%d)", text, report.Rows/report.Loops, report.Loops)
	default:
		return fmt.Sprintf("%s (actual time=%.3f..%.3f rows=%d loops=%d)", text,
			milliseconds(report.Startup, report.Loops), milliseconds(report.Total, report.Loops), report.Rows/report.Loops, report.Loops)
	}
}

// JSON returns the plan in the shape that PostgreSQL gives it.
func JSON(r Request) (string, error) {
	r.costs = map[plan.Node]cost{}
	top := object{{"Plan", r.object(r.describe())}}
	if r.Summary {
		top = append(top, property{"Planning Time", milliseconds(r.Planning, 1)})
	}
	if r.Summary && r.Analyze {
		top = append(top, property{"Execution Time", milliseconds(r.Execution, 1)})
	}
	w := jsonWriter{interrupted: r.Interrupted}
	err := w.value([]object{top}, "\n")
	return w.text.String(), err
}

func (r Request) object(s *step) object {
	o := append(object{{"Node Type", s.kind}}, s.identity...)
	if s.role != "" {
		o = append(o, property{"Subplan Name", s.role})
	}
	if r.Estimate != nil {
		c, rounded := r.cost(s.node), func(x float64) float64 { return math.Round(100*min(x, 1e18)) / 100 }
		o = append(o, property{"Startup Cost", rounded(c.startup)}, property{"Total Cost", rounded(c.total)},
			property{"Plan Rows", int64(min(r.Estimate(s.node), 1e18) + 0.5)}, property{"Plan Width", r.width()})
	}
	if report := r.Report(s.node); r.Analyze {
		if r.Timing {
			o = append(o, property{"Actual Startup Time", milliseconds(report.Startup, report.Loops)},
				property{"Actual Total Time", milliseconds(report.Total, report.Loops)})
		}
		o = append(o, property{"Actual Rows", report.Rows / max(1, report.Loops)}, property{"Actual Loops", report.Loops})
	}
	o = append(o, s.properties...)
	var inputs []object
	for _, input := range s.inputs {
		inputs = append(inputs, r.object(input))
	}
	if inputs != nil {
		o = append(o, property{"Plans", inputs})
	}
	return o
}
