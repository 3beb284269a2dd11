package record

import (
	"errors"
	"io"
	"strings"
)

// A Window is the next part of a text, in which every line ends with \n.
// Readers parse a row from it, and ask for more if it ends first. Their cells are then slices of it.
type Window struct {
	Text  string
	Line  int  // that of Text's first byte
	AtEnd bool // nothing follows Text

	source  io.Reader
	chunk   []byte
	afterCR bool
}

// MaxRowBytes bounds a row, so that a quote that is never closed does not read a whole file into memory.
const MaxRowBytes = 64 << 20

// NewWindow returns a window that is still empty.
func NewWindow(source io.Reader) *Window { return &Window{source: source, Line: 1} }

var lineEnds = strings.NewReplacer("\r\n", "\n", "\r", "\n")

// Grow adds to the text. It at least doubles it, so that a long row is parsed only a few times.
func (w *Window) Grow() error {
	if size := max(256<<10, len(w.Text)); size > len(w.chunk) {
		w.chunk = make([]byte, size)
	}
	var filled int
	for filled < len(w.chunk) && !w.AtEnd {
		n, err := w.source.Read(w.chunk[filled:])
		if filled, w.AtEnd = filled+n, errors.Is(err, io.EOF); err != nil && !w.AtEnd {
			return err
		}
	}
	more := string(w.chunk[:filled])
	if w.afterCR {
		more = strings.TrimPrefix(more, "\n")
	}
	if w.afterCR = strings.HasSuffix(more, "\r"); strings.Contains(more, "\r") {
		more = lineEnds.Replace(more)
	}
	w.Text += more
	return nil
}

// CanGrow reports whether a row that is cut short by the end of Text may yet be completed.
func (w *Window) CanGrow() bool { return !w.AtEnd && len(w.Text) < MaxRowBytes }

// Advance drops the first bytes of the text.
func (w *Window) Advance(bytes int) {
	w.Line += strings.Count(w.Text[:bytes], "\n")
	w.Text = w.Text[bytes:]
}

// SkipLine drops what is left of the current line.
func (w *Window) SkipLine() error {
	for {
		if end := strings.IndexByte(w.Text, '\n'); end >= 0 {
			w.Advance(end + 1)
			return nil
		}
		if w.Text = ""; w.AtEnd {
			return nil
		}
		if err := w.Grow(); err != nil {
			return err
		}
	}
}
