package delimited

import (
	"errors"
	"io"
	"strings"

	"github.com/cgsql/cgsql/internal/importer/record"
)

// A splitter cuts a text into records of fields.
type splitter struct {
	*record.Window
	delimiter byte
	quoting   Quoting
	fields    []string
}

var (
	errCutShort   = errors.New("a quote is never closed")
	errStrayQuote = errors.New(`a quote inside a quoted value is not doubled; if the file writes \" or uses no quoting, say so with --quoting`)
)

// next returns a record's fields, which last until the next call. For a broken
// record it returns those before the fault, and goes on from the following line.
func (s *splitter) next() (line int, fields []string, _ error) {
	for {
		if s.Text == "" && s.AtEnd {
			return s.Line, nil, io.EOF
		}
		line = s.Line
		size, err := s.record(s.Text)
		switch {
		case err == nil:
			s.Advance(size)
			return line, s.fields, nil
		case errors.Is(err, errCutShort) && s.CanGrow():
			err = s.Grow()
		default:
			if failure := s.SkipLine(); failure != nil {
				return line, nil, failure
			}
			return line, s.fields, record.Faultf(line, "", "%v", err)
		}
		if err != nil {
			return line, nil, err
		}
	}
}

// record splits the record that text starts with, and returns its size.
func (s *splitter) record(text string) (int, error) {
	s.fields = s.fields[:0]
	for at, lineEnd := 0, -1; ; {
		if lineEnd < at {
			if lineEnd = at + strings.IndexByte(text[at:], '\n'); lineEnd < at {
				if lineEnd = len(text); !s.AtEnd {
					return 0, errCutShort
				}
			}
		}
		value, size, err := s.field(text[at:], lineEnd-at)
		if err != nil {
			return 0, err
		}
		s.fields = append(s.fields, value)
		switch at += size + 1; {
		case at > len(text):
			return len(text), nil
		case text[at-1] == '\n':
			return at, nil
		}
	}
}

// field returns the value that text starts with, and the position of the delimiter or line end after it.
func (s *splitter) field(text string, lineEnd int) (value string, size int, err error) {
	start := lineEnd - len(strings.TrimLeft(text[:lineEnd], " "))
	if s.delimiter == ' ' {
		start = 0
	}
	from := start + listLength(text[start:lineEnd])
	if size = from + strings.IndexByte(text[from:lineEnd], s.delimiter); size < from {
		size = lineEnd
	}
	bare := strings.TrimSpace(text[:size])
	if s.quoting == Unquoted || !strings.HasPrefix(text[start:], `"`) {
		return bare, size, nil
	}
	value, end, err := s.quoted(text, start+1)
	// A quotation at the start of a bare value, such as "Yes," he said, is not quoting.
	if errors.Is(err, errStrayQuote) && end < size && !strings.HasSuffix(bare, `"`) && strings.Count(bare, `"`)%2 == 0 && !strings.Contains(bare, `\"`) {
		return bare, size, nil
	}
	return value, end, err
}

// listLength returns the length of the list of numbers that text starts with, or 0.
// Such a list is one value even if its writer did not quote it.
func listLength(text string) int {
	if text == "" || text[0] != '[' && text[0] != '{' {
		return 0
	}
	for i := 1; i < len(text); i++ {
		switch c := text[i]; {
		case '0' <= c && c <= '9' || c == '.' || c == ',' || c == '-' || c == ' ' || c == '+' || c|0x20 == 'e':
		case c == text[0]+2: // the matching bracket or brace
			return i + 1
		default:
			return 0
		}
	}
	return 0
}

var unescaper = strings.NewReplacer(`\"`, `"`, `\\`, `\`, `""`, `"`)

// quoted reads a value from just after its opening quote.
func (s *splitter) quoted(text string, start int) (value string, end int, _ error) {
	closing, ok := s.closingQuote(text, start)
	if !ok {
		return "", 0, errCutShort
	}
	for end = closing + 1; end < len(text) && text[end] == ' ' && s.delimiter != ' '; {
		end++
	}
	switch {
	case end == len(text) && !s.AtEnd:
		return "", 0, errCutShort
	case end < len(text) && text[end] != s.delimiter && text[end] != '\n':
		return "", end, errStrayQuote
	case s.quoting == Backslash:
		return unescaper.Replace(text[start:closing]), end, nil
	}
	return strings.ReplaceAll(text[start:closing], `""`, `"`), end, nil
}

func (s *splitter) closingQuote(text string, at int) (int, bool) {
	special := `"`
	if s.quoting == Backslash {
		special = `"\`
	}
	for at < len(text) {
		offset := strings.IndexAny(text[at:], special)
		if offset < 0 {
			break
		}
		if at += offset; text[at] == '"' && !strings.HasPrefix(text[at+1:], `"`) {
			return at, true
		}
		at += 2
	}
	return 0, false
}
