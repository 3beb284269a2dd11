package planner

import (
	"slices"

	"github.com/cgsql/cgsql/internal/plan"
	"github.com/cgsql/cgsql/internal/tag"
	"github.com/cgsql/cgsql/internal/types"
)

// tagTestsOf returns the tests with which a search of an index can skip the rows that
// fail some of the conditions, and the conditions that it can do nothing about.
func tagTestsOf(scan *plan.Scan, index *plan.Index, conditions []*plan.Expr) (tests []plan.TagTest, untested []*plan.Expr) {
	isKnown := avoids(setOf(scan.Cols()))
	_, untested = split(conditions, func(c *plan.Expr) bool {
		for i, id := range index.Tagged {
			position := scan.Table.Position(id)
			if position < 0 {
				continue
			}
			test, ok := tagTest(c, plan.NewColumn(scan.Col(position), scan.Table.Columns[position].DataType()))
			if ok && isKnown(test.Value) && !c.IsVolatile() && !c.HasQuery() {
				test.Tag = i
				tests = append(tests, test)
				return true
			}
		}
		return false
	})
	return tests, untested
}

func tagTest(c, column *plan.Expr) (plan.TagTest, bool) {
	if negated := c.Op == plan.Not; plan.Equal(c, column) || negated && plan.Equal(c.Args[0], column) {
		return plan.TagTest{Column: column, Comparison: "=", Value: plan.NewConst(types.Bool.Type, types.NewBool(!negated))}, true
	}
	operator, value := compared(c, column)
	test := plan.TagTest{Column: column, Comparison: operator, Value: value}
	switch {
	case operator == plan.AnyOf:
		return test, value.Type.Elem.SameFamily(column.Type)
	case operator == "=" || slices.Contains([]string{"<", "<=", ">", ">="}, operator) && tag.Ordered(column.Type):
		return test, value.Type.SameFamily(column.Type)
	}
	return test, false
}
