package main

import (
	"fmt"
	"math"
	"os"
	"text/tabwriter"
)

// An outcome is both servers' results on one workload.
type outcome struct {
	workload   string
	share      float64 // of the rows that match
	ours, peer summary
}

func (o outcome) ratioAt(recall float64) float64 {
	return o.ours.rateAt(recall) / o.peer.rateAt(recall)
}

func newColumns() *tabwriter.Writer {
	return tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', tabwriter.AlignRight)
}

func printOutcomes(outcomes []outcome) {
	out := newColumns()
	const columns = "untuned q/s\trecall\tshort\tp50 ms\tp99 ms\tq/s@.95\tq/s@.99\t|\t"
	fmt.Fprintln(out, "workload\tmatches\t"+columns+"peer: "+columns+"ratio@.95\tratio@.99\t")
	for _, o := range outcomes {
		fmt.Fprintf(out, "%s\t%.2f%%\t", o.workload, 100*o.share)
		for _, s := range []summary{o.ours, o.peer} {
			p := s.untuned
			fmt.Fprintf(out, "%.0f\t%.3f\t%d%%\t%.2f\t%.2f\t%.0f\t%.0f\t|\t", p.rate, p.recall, 100*p.short / *checked, p.p50, p.p99, s.rateAt(0.95), s.rateAt(0.99))
		}
		fmt.Fprintf(out, "%.1f\t%.1f\t\n", o.ratioAt(0.95), o.ratioAt(0.99))
	}
	_ = out.Flush()
}

func printVerdict(outcomes []outcome, faults int) {
	mean := func(of func(outcome) float64) float64 {
		sum := 0.0
		for _, o := range outcomes {
			sum += math.Log(of(o))
		}
		return math.Exp(sum / float64(len(outcomes)))
	}
	worstRecall, worstShare := 1.0, 1.0
	for _, o := range outcomes {
		worstRecall, worstShare = min(worstRecall, o.ours.untuned.recall), min(worstShare, o.ours.untuned.rate/o.ours.rateAt(0.95))
	}
	fmt.Printf("q/s@.95=%.0f ratio@.95=%.1f ratio@.99=%.1f worst_untuned_recall=%.3f worst_untuned_share=%.2f faults=%d\n",
		mean(func(o outcome) float64 { return o.ours.rateAt(0.95) }), mean(func(o outcome) float64 { return o.ratioAt(0.95) }),
		mean(func(o outcome) float64 { return o.ratioAt(0.99) }), worstRecall, worstShare, faults)
}
