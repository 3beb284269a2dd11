package explain

import (
	"bytes"
	"encoding/json"
	"fmt"
)

// An object is a JSON object that keeps the order of its members.
type object []property

// A jsonWriter writes indented JSON in one pass. With a json.Marshaler, each
// level of a deep plan would be read again by every level above it.
type jsonWriter struct {
	text        bytes.Buffer
	interrupted func() error
}

// value writes v, whose further lines each start with margin: a newline and spaces.
func (w *jsonWriter) value(v any, margin string) error {
	switch v := v.(type) {
	case object:
		return w.list("{", "}", len(v), margin, func(i int, margin string) error {
			fmt.Fprintf(&w.text, "%q: ", v[i].name)
			return w.value(v[i].value, margin)
		})
	case []object:
		return w.list("[", "]", len(v), margin, func(i int, margin string) error { return w.value(v[i], margin) })
	}
	encoder := json.NewEncoder(&w.text)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent(margin[1:], "  ")
	if err := encoder.Encode(v); err != nil {
		return err
	}
	w.text.Truncate(w.text.Len() - len("\n"))
	return w.interrupted()
}

func (w *jsonWriter) list(open, end string, count int, margin string, item func(i int, margin string) error) error {
	inner := margin + "  "
	w.text.WriteString(open)
	for i := range count {
		if i > 0 {
			w.text.WriteByte(',')
		}
		w.text.WriteString(inner)
		if err := item(i, inner); err != nil {
			return err
		}
	}
	w.text.WriteString(margin + end)
	return nil
}
