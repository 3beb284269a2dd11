package main

import (
	"fmt"
	"slices"
)

// compareStrategies sweeps each workload under every strategy in turn, so that a slow spell of the machine falls on all.
func (s *server) compareStrategies() (faults int) {
	out := newColumns()
	fmt.Fprintln(out, "q/s@.95\tauto\tscan\tpredetermined\ton_the_fly\tauto over the best\t")
	for _, w := range chosenWorkloads(s.table) {
		queries, _ := w.generate(s.table)
		var rates []float64
		for _, strategy := range []string{"", "scan", "predetermined", "on_the_fly"} {
			s.strategy = strategy
			result, found := s.sweep(w, queries)
			rates, faults = append(rates, result.rateAt(0.95)), faults+found
		}
		fmt.Fprintf(out, "%s\t%.0f\t%.0f\t%.0f\t%.0f\t%.2f\t\n", w.name, rates[0], rates[1], rates[2], rates[3], rates[0]/slices.Max(rates[1:]))
	}
	_ = out.Flush()
	return faults
}
