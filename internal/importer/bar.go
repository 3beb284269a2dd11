package importer

import (
	"fmt"
	"io"
	"strings"
	"time"
)

const (
	redrawEvery = 100 * time.Millisecond
	logEvery    = 10 * time.Second // where there is no terminal to draw on
	rowsPerLook = 64               // at the clock
)

// A bar shows how far a step has come.
type bar struct {
	out      io.Writer
	animated bool
	last     time.Time
	drawn    bool
}

func (j *job) newBar() *bar { return &bar{out: j.Log, animated: j.Animate, last: time.Now()} }

// show takes the share that is done, and the rows if they are counted.
func (b *bar) show(step string, share float64, rows int64) {
	if wait := time.Since(b.last); wait < redrawEvery || !b.animated && wait < logEvery {
		return
	}
	const width = 16
	share = max(0, min(share, 1))
	filled := int(share * width)
	line := fmt.Sprintf("[%s%s] %3.0f%% %s", strings.Repeat("#", filled), strings.Repeat("-", width-filled), share*100, step)
	if rows > 0 {
		line += fmt.Sprintf(": %d rows", rows)
	}
	if b.last, b.drawn = time.Now(), b.animated; b.animated {
		_, _ = io.WriteString(b.out, "\r"+line+eraseLine)
	} else {
		say(b.out, "%s", line)
	}
}

const eraseLine = "\x1b[K"

// clear makes way for other output.
func (b *bar) clear() {
	if b.drawn {
		_, _ = io.WriteString(b.out, "\r"+eraseLine)
		b.drawn = false
	}
}

// say prints a line. An import does not fail for want of a reader.
func say(out io.Writer, format string, args ...any) { _, _ = fmt.Fprintf(out, format+"\n", args...) }
