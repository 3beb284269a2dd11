package exec

import (
	"math"
	"slices"

	"github.com/cgsql/cgsql/engine/cubegraph"
	"github.com/cgsql/cgsql/internal/plan"
	"github.com/cgsql/cgsql/internal/tag"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/sql/exec/internal/eval"
)

// A tagTest makes a search's filter from the current value of its operand.
type tagTest struct {
	plan.TagTest
	value eval.Func
	among []float64
}

func (r *Runner) tagTests(tests []plan.TagTest) (compiled []tagTest) {
	for _, test := range tests {
		compiled = append(compiled, tagTest{TagTest: test, value: r.Compile(test.Value), among: []float64{}})
	}
	return compiled
}

// appendFilter leaves a failing operand to the condition itself, which fails if, and only if, a row reaches it.
func (t *tagTest) appendFilter(filters []cubegraph.Filter) []cubegraph.Filter {
	value, err := t.value()
	if err != nil {
		return filters
	}
	f := cubegraph.Filter{Tag: t.Tag, Min: math.Inf(-1), Max: math.Inf(1)}
	if t.Comparison == plan.AnyOf && !value.IsNull() {
		t.among = t.among[:0]
		for _, v := range types.AnyArray.Get(value).Elems {
			x, _ := tag.Of(t.Column.Type, v)
			t.among = append(t.among, x)
		}
		slices.Sort(t.among)
		f.Among = t.among
		return append(filters, f)
	}
	x, exact := tag.Of(t.Column.Type, value) // no tag passes the NaN of a NULL
	switch {
	case t.Comparison == "<" && exact:
		f.Max = math.Nextafter(x, f.Min)
	case t.Comparison == ">" && exact:
		f.Min = math.Nextafter(x, f.Max)
	case t.Comparison[0] == '<':
		f.Max = x
	case t.Comparison[0] == '>':
		f.Min = x
	default:
		f.Min, f.Max = x, x
	}
	return append(filters, f)
}
