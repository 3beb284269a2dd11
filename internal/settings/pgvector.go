package settings

import "math"

const neverShort = "Accepted for pgvector's applications. A search always goes on until it has enough rows, so it has no effect."

// An hnsw.ef_search up to this asks for no more than a search does unasked.
const modestEffort = 100

var pgvectorDefinitions = []Definition{
	{Name: "hnsw.ef_search", Default: "40", Doc: "Above 100, it stands in for a cubegraph.ef_search of 0.",
		apply: integer(func(v *Values, n int) { v.hnswEffort = n }, 1, 1000)},
	{Name: "hnsw.iterative_scan", Default: "off", Doc: neverShort, apply: oneOf(nil, "off", "relaxed_order", "strict_order")},
	{Name: "hnsw.max_scan_tuples", Default: "20000", Doc: neverShort, apply: integer(nil, 1, math.MaxInt32)},
	{Name: "hnsw.scan_mem_multiplier", Default: "1", Doc: neverShort, apply: integer(nil, 1, 1000)},
	{Name: "ivfflat.probes", Default: "1", Doc: neverShort, apply: integer(nil, 1, 32768)},
	{Name: "ivfflat.max_probes", Default: "32768", Doc: neverShort, apply: integer(nil, 1, 32768)},
	{Name: "ivfflat.iterative_scan", Default: "off", Doc: neverShort, apply: oneOf(nil, "off", "relaxed_order")},
}

// SearchEffort returns the effort of a cubegraph search, or 0 to let the index choose.
func (v *Values) SearchEffort() int {
	if v.effort == 0 && v.hnswEffort > modestEffort {
		return v.hnswEffort
	}
	return v.effort
}
