package planner

import (
	"github.com/cgsql/cgsql/internal/plan"
	"github.com/cgsql/cgsql/internal/types"
)

// streamNearest lets a cursor that has asked for it read a cubegraph index with no sort above.
//
// postgres_fdw sends no LIMIT, and fetches only what it needs. It then gets the
// rows as a search yields them: the first in order, and the rest nearly so.
func (p *planner) streamNearest() {
	place := &p.statement.Root
	for project, ok := (*place).(*plan.Project); ok; project, ok = (*place).(*plan.Project) {
		place = &project.Input
	}
	sort, ok := (*place).(*plan.Sort)
	if !ok || p.statement.StreamRows == 0 || len(sort.Keys) > 1 {
		return
	}
	r, ok := rankingOf(sort)
	scan, _ := asScan(belowProjections(sort.Input))
	if !ok || scan == nil || len(r.indexesOf(scan)) == 0 {
		return
	}
	limited := *sort
	limited.Top.Count = plan.NewConst(types.Int8.Type, types.NewInt(int64(p.statement.StreamRows)))
	if p.search(&limited, r, scan, r.indexesOf(scan)); limited.Gather {
		*place = limited.Input
	}
}
