package copydata

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"strings"

	"github.com/cgsql/cgsql/internal/pgerr"
)

// readFields splits the next line of text or CSV.
func (r *Reader) readFields() (bool, error) {
	r.text, r.fields, r.buffer = r.text[:0], r.fields[:0], r.buffer[:0]
	r.line++
	if ok, err := r.appendLine(); !ok || err != nil || string(withoutLineEnd(r.text)) == `\.` {
		return false, err
	}
	if r.layout.csv {
		return true, r.splitCSV()
	}
	return true, r.splitText()
}

// appendLine adds a line, with its end, to text. It returns false if the data has no more.
func (r *Reader) appendLine() (bool, error) {
	before := len(r.text)
	for {
		piece, err := r.in.ReadSlice('\n')
		switch r.text = append(r.text, piece...); {
		case len(r.text) > maxRow:
			return false, pgerr.New(pgerr.ProgramLimitExceeded, "a line of COPY data is longer than %d bytes", maxRow)
		case errors.Is(err, io.EOF):
			return len(r.text) > before, nil
		case !errors.Is(err, bufio.ErrBufferFull):
			return true, err
		}
	}
}

func withoutLineEnd(line []byte) []byte {
	return bytes.TrimSuffix(bytes.TrimSuffix(line, []byte("\n")), []byte("\r"))
}

// atLineEnd reports whether all that is left of the line from at is its end.
func (r *Reader) atLineEnd(at int) bool { return len(withoutLineEnd(r.text[at:])) == 0 }

// endField ends one whose text in the data was raw. Unless it is quoted, that may stand for NULL or for the default.
func (r *Reader) endField(start int, raw []byte, quoted bool) {
	l := r.layout
	r.fields = append(r.fields, field{start, len(r.buffer), !quoted && string(raw) == l.null, !quoted && l.defaultText != nil && string(raw) == *l.defaultText})
}

func (r *Reader) splitText() error {
	rawStart, start := 0, 0
	for at := 0; ; at++ {
		switch {
		case at == len(r.text) || r.text[at] <= '\r' && r.atLineEnd(at):
			r.endField(start, r.text[rawStart:at], false)
			return nil
		case r.text[at] == r.layout.delimiter:
			r.endField(start, r.text[rawStart:at], false)
			rawStart, start = at+1, len(r.buffer)
		case r.text[at] == '\r':
			return pgerr.New(pgerr.BadCopyFileFormat, "literal carriage return found in data").WithHint(`Use "\r" to represent carriage return.`)
		case r.text[at] != '\\':
			r.buffer = append(r.buffer, r.text[at])
		case at+1 < len(r.text):
			c, length := unescape(r.text[at+1:])
			r.buffer, at = append(r.buffer, c), at+length
			if r.text[at] == '\n' {
				if _, err := r.appendLine(); err != nil {
					return err
				}
			}
		}
	}
}

const escaped, escapeLetters = "\b\f\n\r\t\v", "bfnrtv"

// unescape reads what follows a backslash, and returns how many bytes that took.
func unescape(text []byte) (c byte, length int) {
	number := func(digits []byte, base, most int) (value byte, count int) {
		for ; count < min(most, len(digits)); count++ {
			digit := strings.IndexByte("0123456789abcdef"[:base], digits[count]|0x20)
			if digit < 0 || digits[count] < '0' {
				break
			}
			value = value*byte(base) + byte(digit)
		}
		return value, count
	}
	if value, count := number(text, 8, 3); count > 0 {
		return value, count
	}
	if value, count := number(text[1:], 16, 2); text[0] == 'x' && count > 0 {
		return value, count + 1
	}
	if i := strings.IndexByte(escapeLetters, text[0]); i >= 0 {
		return escaped[i], 1
	}
	return text[0], 1
}

func (r *Reader) splitCSV() error {
	l := r.layout
	start, quoted := 0, false
	for at := 0; ; at++ {
		switch {
		case at == len(r.text) || r.text[at] <= '\r' && r.atLineEnd(at):
			r.endField(start, r.buffer[start:], quoted)
			return nil
		case r.text[at] == l.delimiter:
			r.endField(start, r.buffer[start:], quoted)
			start, quoted = len(r.buffer), false
		case r.text[at] == l.quote:
			var err error
			if at, err = r.readQuoted(at + 1); err != nil {
				return err
			}
			quoted = true
		case r.text[at] == '\r':
			return pgerr.New(pgerr.BadCopyFileFormat, "unquoted carriage return found in data").WithHint("Use quoted CSV field to represent carriage return.")
		default:
			r.buffer = append(r.buffer, r.text[at])
		}
	}
}

// readQuoted copies up to the closing quote, which may be on a later line, and returns where that is.
func (r *Reader) readQuoted(at int) (int, error) {
	l := r.layout
	for ; ; at++ {
		if at == len(r.text) {
			if ok, err := r.appendLine(); err != nil {
				return 0, err
			} else if !ok {
				return 0, errFormat("unterminated CSV quoted field")
			}
			r.line++
		}
		if r.text[at] == l.escape && at+1 < len(r.text) && (r.text[at+1] == l.quote || r.text[at+1] == l.escape) {
			at++
		} else if r.text[at] == l.quote {
			return at, nil
		}
		r.buffer = append(r.buffer, r.text[at])
	}
}
