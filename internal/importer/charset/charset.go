// Package charset works out the encoding of a text file, and turns it into UTF-8.
//
// A byte-order mark settles it. Without one, a file is UTF-8 if it can be, and
// Windows-1252 if it reads as a Western language in that. Other code pages
// cannot be told apart, so they are refused until the user names one.
package charset

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// A Charset is an encoding of text.
type Charset struct {
	Name     string
	mark     string
	encoding encoding.Encoding // nil for UTF-8, whose invalid bytes must reach the rows that have them
}

// The marked encodings. The mark of UTF-16LE is the start of UTF-32LE's, so it comes later.
var (
	plain   = Charset{"UTF-8", "\xef\xbb\xbf", nil}
	utf16LE = Charset{"UTF-16", "\xff\xfe", unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)}
	utf16BE = Charset{"UTF-16", "\xfe\xff", unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)}
	marked  = []Charset{
		{"UTF-32", "\xff\xfe\x00\x00", utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)},
		{"UTF-32", "\x00\x00\xfe\xff", utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)},
		plain, utf16LE, utf16BE,
	}
)

// Decode returns a text in UTF-8, without its byte-order mark.
func (c Charset) Decode(source io.Reader) io.Reader {
	buffered := bufio.NewReader(source)
	for start, _ := buffered.Peek(len(c.mark)); c.mark != "" && string(start) == c.mark; start, _ = buffered.Peek(len(c.mark)) {
		_, _ = buffered.Discard(len(c.mark)) // the bytes are in the buffer
	}
	if c.encoding == nil {
		return buffered
	}
	return c.encoding.NewDecoder().Reader(buffered)
}

// Detect returns the encoding of a text, which it may read to the end. A name, if one is given, counts unless the text has a mark.
func Detect(source io.Reader, name string) (Charset, error) {
	text := bufio.NewReaderSize(source, 1<<20)
	start, _ := text.Peek(4096) // an error comes again when the rest is read
	for _, c := range marked {
		if bytes.HasPrefix(start, []byte(c.mark)) {
			return c, nil
		}
	}
	if name != "" {
		return named(name)
	}
	var zeros [2]int
	for i, b := range start {
		if b == 0 {
			zeros[i%2]++
		}
	}
	switch {
	case zeros[1] > len(start)/4 && zeros[0] < zeros[1]/8+1:
		return utf16LE, nil
	case zeros[0] > len(start)/4 && zeros[1] < zeros[0]/8+1:
		return utf16BE, nil
	case zeros[0]+zeros[1] > len(start)/8:
		return Charset{}, errors.New("it is not text, and not Parquet")
	}
	return weigh(text)
}

// aliases are the names that Windows and Python give to some code pages.
var aliases = map[string]string{"cp932": "shift_jis", "cp936": "gbk", "cp949": "euc-kr", "cp950": "big5", "latin-1": "latin1", "macroman": "macintosh", "utf-8-sig": "utf-8"}

func named(name string) (Charset, error) {
	name = strings.ToLower(name)
	if alias, ok := aliases[name]; ok {
		name = alias
	}
	found, err := htmlindex.Get(name)
	switch {
	case name == "cp437":
		found = charmap.CodePage437
	case name == "cp850":
		found = charmap.CodePage850
	case err != nil:
		return Charset{}, fmt.Errorf("--encoding %s is unknown: try utf-8, windows-1252, windows-1251, shift_jis or gbk", name)
	case found == unicode.UTF8:
		return plain, nil
	}
	return Charset{Name: name, encoding: found}, nil
}

// evidence counts the characters of a text that are not ASCII.
type evidence struct {
	valid, invalid int // as UTF-8; a line that is all valid counts once
	odd            int // of the invalid ones, those that no Western text would have there
	firstInvalid   int // its line
}

func weigh(text *bufio.Reader) (Charset, error) {
	var e evidence
	var long []byte
	for line := 1; ; line++ {
		part, err := text.ReadSlice('\n')
		if len(long) > 0 || errors.Is(err, bufio.ErrBufferFull) {
			part, long = wholeRunes(append(long, part...), err)
		}
		switch e.add(part, line); {
		case errors.Is(err, bufio.ErrBufferFull):
			line--
		case errors.Is(err, io.EOF):
			return e.verdict()
		case err != nil:
			return Charset{}, err
		}
	}
}

// wholeRunes holds back the last character of a line that goes on, since it may be cut.
func wholeRunes(part []byte, err error) (whole, rest []byte) {
	end := len(part)
	if errors.Is(err, bufio.ErrBufferFull) {
		for end--; end > len(part)-utf8.UTFMax && !utf8.RuneStart(part[end]); {
			end--
		}
	}
	return part[:end], bytes.Clone(part[end:])
}

func (e *evidence) add(line []byte, number int) {
	if utf8.Valid(line) {
		if utf8.RuneCount(line) < len(line) {
			e.valid++
		}
		return
	}
	for i := 0; i < len(line); i++ {
		if r, size := utf8.DecodeRune(line[i:]); r != utf8.RuneError || size > 1 {
			i, e.valid = i+size-1, e.valid+min(size-1, 1)
			continue
		}
		if e.invalid++; e.firstInvalid == 0 {
			e.firstInvalid = number
		}
		if isOddInWestern(line, i) {
			e.odd++
		}
	}
}

// isOddInWestern reports whether a byte is unlikely at its place in Windows-1252.
func isOddInWestern(line []byte, at int) bool {
	near := func(offset int) byte {
		if at+offset < 0 || at+offset >= len(line) {
			return ' '
		}
		return line[at+offset]
	}
	const (
		unusedOrRare = "\x81\x83\x86\x87\x88\x89\x8d\x8f\x90\x98\x9d"
		capitals     = "\x8a\x8c\x8e\x9f"
		symbols      = "\xa1\xa2\xa3\xa4\xa5\xa6\xa7\xa8\xa9\xac\xaf\xb1\xb3\xb6\xb8\xb9\xbc\xbd\xbe\xbf"
		spacing      = "\x85\x91\x92\x93\x94\x96\x97\xa0"
	)
	among := func(b byte, set string) bool { return strings.IndexByte(set, b) >= 0 }
	isLower := func(b byte) bool { return 'a' <= b && b <= 'z' }
	isHigh := func(b byte) bool { return b >= utf8.RuneSelf && !among(b, spacing) }
	b := line[at]
	return among(b, unusedOrRare) || among(b, capitals) && isLower(near(-1)) || among(b, symbols) && isLower(near(-1)|0x20) && isLower(near(1)) ||
		isHigh(near(-1)) && isHigh(b) && isHigh(near(1)) || near(-2)&near(-1)&b&near(1)&near(2) >= utf8.RuneSelf
}

func (e *evidence) verdict() (Charset, error) {
	switch {
	case e.valid*4 >= e.invalid: // stray bytes make their rows bad
		return plain, nil
	case e.odd*8 > e.invalid:
		return Charset{}, fmt.Errorf("line %d is not UTF-8, and the text does not look like Windows-1252: name its code page with --encoding, such as windows-1251, shift_jis or gbk", e.firstInvalid)
	}
	return Charset{Name: "Windows-1252", encoding: charmap.Windows1252}, nil
}
