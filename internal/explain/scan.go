package explain

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/cgsql/cgsql/engine/cubegraph"
	"github.com/cgsql/cgsql/internal/plan"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/sql/parser"
)

func (d *describer) scan(s *step, n *plan.Scan) {
	using := func(kind, verb string, index *plan.Index) {
		s.identity = []property{{"Index Name", index.Name}}
		s.on(kind, verb+" using "+parser.QuoteIdentifier(index.Name), n.Table.Name, n.Alias)
	}
	switch {
	case n.Nearest != nil:
		using("CubeGraph Scan", "CubeGraph Scan", n.Nearest.Index)
		d.nearest(s, n)
	case n.Range == nil:
		s.on("Seq Scan", "Seq Scan", n.Table.Name, n.Alias)
	case n.Range.TID != nil:
		s.on("Tid Scan", "Tid Scan", n.Table.Name, n.Alias)
		s.add("TID Cond", "(ctid = "+d.expr(n.Range.TID)+")")
		return
	case n.Range.Backward:
		using("Index Scan", "Index Scan Backward", n.Range.Index)
	default:
		using("Index Scan", "Index Scan", n.Range.Index)
	}
	if n.Range != nil && n.Range.Region != nil {
		s.add("Window", d.list(n.Range.Region.Args))
	} else if n.Range != nil {
		s.add("Index Cond", d.keyRange(n.Range))
	}
}

func (d *describer) keyRange(r *plan.Range) string {
	var conditions []string
	compare := func(position int, operator, value string) {
		conditions = append(conditions, "("+d.expr(r.Index.Exprs[position])+" "+operator+" "+value+")")
	}
	for i, value := range r.Prefix {
		compare(i, "=", d.expr(value))
	}
	if r.In != nil {
		compare(len(r.Prefix), "= ANY", "("+d.expr(r.In)+")")
	}
	for i, bound := range []plan.Bound{r.Low, r.High} {
		if operator := "><"[i : i+1]; bound.Inclusive {
			compare(len(r.Prefix), operator+"=", d.expr(bound.Value))
		} else if bound.Value != nil {
			compare(len(r.Prefix), operator, d.expr(bound.Value))
		}
	}
	return joinWith("AND", conditions)
}

var distanceOperators = map[string]string{"l2": "<->", "cosine": "<=>", "ip": "<#>", "l1": "<+>"}

func (d *describer) nearest(s *step, n *plan.Scan) {
	near, report := n.Nearest, d.Report(n)
	s.add("Order By", "("+d.expr(near.Index.Exprs[0])+" "+distanceOperators[string(near.Index.Metric)]+" "+d.expr(near.Vector)+")")
	if report.Region != nil {
		s.add("Region", d.region(near.Index, report.Region))
	}
	s.add("Recheck Cond", d.conjunction(near.Recheck))
	var tested []string
	for _, test := range near.Tags {
		tested = append(tested, d.expr(test.Column))
	}
	s.add("Skips By", strings.Join(slices.Compact(tested), ", "))
	if report.Search != nil {
		d.search(s, report.Search)
	}
}

// onAxis matches an axis in a region's text, and the bounds of an interval on it.
var onAxis = regexp.MustCompile(`axis\d(?: in [\[(][^\])]*)?`)

var wholeNumber = regexp.MustCompile(`-?\d+`)

// region shows a region with the names of the index's keys for its axes, and with times for their numbers.
func (d *describer) region(index *plan.Index, region cubegraph.Region) string {
	var keys []*plan.Expr
	var names []string
	for _, key := range index.Exprs[1:] {
		if name := d.expr(key); key.Type.Coordinate == nil {
			keys, names = append(keys, key, key), append(names, name+".x", name+".y")
		} else {
			keys, names = append(keys, key), append(names, name)
		}
	}
	return onAxis.ReplaceAllStringFunc(region.String(), func(text string) string {
		axis, bounds := text[len("axis")]-'0', text[len("axis0"):]
		if t := keys[axis].Type; t.Category == types.DateTimeCategory {
			bounds = wholeNumber.ReplaceAllStringFunc(bounds, func(number string) string {
				n, _ := strconv.ParseInt(number, 10, 64) // beyond the range it gives the infinities
				return t.Text(d.Format, types.NewInt(n))
			})
		}
		return names[axis] + bounds
	})
}

func (d *describer) search(s *step, stats *cubegraph.Stats) {
	s.add("Strategy", stats.Strategy.String())
	s.add("Layer", stats.Layer)
	s.add("Cubes Chosen", stats.Cubes)
	s.add("Rows in Cubes", stats.Rows)
	s.add("Estimated Matches", stats.Matches)
	if !d.Analyze {
		return
	}
	s.add("Cubes Entered", stats.Entered)
	s.add("Distances Computed", stats.Distances)
	s.add("Elastic Factor", math.Round(1000*stats.Elastic)/1000)
	if stats.FellBack {
		s.add("Completed By", "scan")
	}
}
