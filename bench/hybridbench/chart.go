package main

import (
	"bytes"
	"cmp"
	"fmt"
	"html"
	"math"
	"os"
	"slices"
)

// A chart has a panel for each workload, with recall across and the rate upwards in powers of ten.
const (
	panelsAcross            = 5
	panelWidth, panelHeight = 150, 120
	marginX, marginY        = 52, 56
	leastRecall             = 0.9
	leastPower, mostPower   = 1, 5

	ourColour, peerColour = "#0b6bcb", "#c2570c"
)

func drawChart(path string, outcomes []outcome) {
	across := min(panelsAcross, len(outcomes))
	width, height := across*(panelWidth+marginX)+20, (len(outcomes)+across-1)/across*(panelHeight+marginY)+40
	var svg bytes.Buffer
	fmt.Fprintf(&svg, `<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" font-family="sans-serif" font-size="11" fill="#333">
<rect width="100%%" height="100%%" fill="white"/>
<text x="%d" y="20" font-size="13">Queries a second against recall@%d: <tspan fill="%s">cgsql</tspan> and <tspan fill="%s">pgvector with PostGIS</tspan>. A ring marks the default settings.</text>
`, width, height, marginX, *k, ourColour, peerColour)
	for i, o := range outcomes {
		fmt.Fprintf(&svg, `<g transform="translate(%d %d)">`, marginX+i%across*(panelWidth+marginX), marginY+i/across*(panelHeight+marginY))
		fmt.Fprintf(&svg, `<text y="-8" font-weight="bold">%s</text>`, html.EscapeString(o.workload))
		drawAxes(&svg)
		drawSweep(&svg, o.ours, ourColour)
		drawSweep(&svg, o.peer, peerColour)
		svg.WriteString("</g>\n")
	}
	svg.WriteString("</svg>\n")
	must(0, os.WriteFile(path, svg.Bytes(), 0o644))
}

func place(p point) (x, y float64) {
	return panelWidth * (p.recall - leastRecall) / (1 - leastRecall), panelHeight * min(1, (mostPower-math.Log10(p.rate))/(mostPower-leastPower))
}

func drawAxes(svg *bytes.Buffer) {
	for power := leastPower; power <= mostPower; power++ {
		_, y := place(point{rate: math.Pow10(power)})
		fmt.Fprintf(svg, `<path d="M0 %.0fh%d" stroke="#ddd"/><text x="-4" y="%.0f" text-anchor="end">%.0f</text>`, y, panelWidth, y+4, math.Pow10(power))
	}
	for _, recall := range []float64{leastRecall, 0.95, 1} {
		x, _ := place(point{recall: recall})
		fmt.Fprintf(svg, `<path d="M%.0f 0v%d" stroke="#ddd"/><text x="%.0f" y="%d" text-anchor="middle">%.2f</text>`, x, panelHeight, x, panelHeight+15, recall)
	}
}

// drawSweep marks each setting, and joins those that no other beats in both recall and rate.
func drawSweep(svg *bytes.Buffer, s summary, colour string) {
	line := ""
	for _, p := range slices.SortedFunc(slices.Values(s.points), func(a, b point) int { return cmp.Compare(a.recall, b.recall) }) {
		if p.recall < leastRecall {
			continue
		}
		x, y := place(p)
		fmt.Fprintf(svg, `<circle cx="%.0f" cy="%.0f" r="2" fill="%s"/>`, x, y, colour)
		if p == s.untuned {
			fmt.Fprintf(svg, `<circle cx="%.0f" cy="%.0f" r="5" fill="none" stroke="%s"/>`, x, y, colour)
		}
		if p.rate == s.rateAt(p.recall) {
			line += fmt.Sprintf(" %.0f,%.0f", x, y)
		}
	}
	fmt.Fprintf(svg, `<polyline points="%s" fill="none" stroke="%s"/>`, line, colour)
}
