package planner

import "github.com/cgsql/cgsql/internal/plan"

// inlineCTEs puts a WITH query that is read once in the place of its reader,
// where the other passes can reach into it, and drops one that is never read.
func (p *planner) inlineCTEs() {
	readers := map[plan.Col]int{}
	var withs []*plan.With
	p.rewrite(func(n plan.Node) plan.Node {
		switch n := n.(type) {
		case *plan.CTEScan:
			readers[n.Buffer]++
		case *plan.With:
			withs = append(withs, n)
		}
		return n
	})
	gone := map[plan.Col]*plan.With{}
	for _, with := range withs {
		_, recursive := with.Definition.Root.(*plan.Recursive)
		once := readers[with.Buffer] == 1 && !with.Materialized && !recursive && !with.Definition.IsVolatile()
		if once || readers[with.Buffer] == 0 && !with.Writes {
			gone[with.Buffer] = with
		}
	}
	if len(gone) == 0 {
		return
	}
	// A definition is linked in only after its own readers have been replaced.
	links := map[*plan.Project]*plan.Query{}
	p.rewrite(func(n plan.Node) plan.Node {
		switch n := n.(type) {
		case *plan.CTEScan:
			if with := gone[n.Buffer]; with != nil {
				project := &plan.Project{Input: plan.OneRow(), Cols: n.Cols}
				links[project] = with.Definition
				return project
			}
		case *plan.With:
			if gone[n.Buffer] != nil {
				return n.Input
			}
		}
		return n
	})
	for project, definition := range links {
		project.Input, project.Exprs = definition.Root, definition.Outputs
	}
}
