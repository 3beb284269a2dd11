package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
)

// With -axes, each row also has that many numbers, uniform in [0, 1), which the indexes and the filters use instead.

// numberColumns joins a format, with each column's name as its argument.
func numberColumns(format, separator string) string {
	var parts []string
	for axis := range *axes {
		parts = append(parts, fmt.Sprintf(format, fmt.Sprint("n", axis)))
	}
	return strings.Join(parts, separator)
}

func useNumberIndexes() {
	cgsql.indexes = []string{"CREATE INDEX items_search ON items USING cubegraph (embedding OPS, " + numberColumns("%s", ", ") + ")"}
	pgvector.indexes = []string{
		"SET maintenance_work_mem = '4GB'", numberColumns("CREATE INDEX ON items (%s)", "; "), "CLUSTER items USING items_n0_idx",
		"CREATE INDEX ON items USING hnsw (embedding OPS)", "VACUUM ANALYZE items",
	}
}

func numberWorkloads() []workload {
	var conditions []string
	for axis := range *axes {
		conditions = append(conditions, fmt.Sprintf("n%d BETWEEN $%d AND $%d", axis, 2+2*axis, 3+2*axis))
	}
	where := strings.Join(conditions, " AND ")
	return []workload{{"ranges-1%", where, ranges(0.01)}, {"ranges-10%", where, ranges(0.10)}}
}

func ranges(share float64) func(*rand.Rand) filter {
	width := math.Pow(share, 1/float64(*axes))
	return func(r *rand.Rand) (f filter) {
		least := make([]float64, *axes)
		for axis := range least {
			least[axis] = r.Float64() * (1 - width)
			f.parameters = append(f.parameters, encodeFloat(least[axis]), encodeFloat(least[axis]+width))
		}
		f.accepts = func(it item) bool {
			for axis, low := range least {
				if it.numbers[axis] < low || it.numbers[axis] > low+width {
					return false
				}
			}
			return true
		}
		return f
	}
}
