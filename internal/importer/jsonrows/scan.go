package jsonrows

import (
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/cgsql/cgsql/internal/importer/record"
)

const spaces = " \t\n"

var errCutShort = errors.New("it ends before its closing bracket")

type member struct {
	key string
	record.Cell
}

// A scanner cuts an object into its members. It finds only where a nested value
// ends, since most are vectors or shapes that have parsers of their own.
type scanner struct {
	text string
	at   int
	// oneLine is set for a row of JSON Lines, which a brace at the start of a line cannot be a part of.
	oneLine bool
	key     string // the last that was read
}

// peek returns the next byte that is not a space, or 0 at the end.
func (s *scanner) peek() byte {
	if s.at = len(s.text) - len(strings.TrimLeft(s.text[s.at:], spaces)); s.at == len(s.text) {
		return 0
	}
	return s.text[s.at]
}

func (s *scanner) unexpected(wanted string) error {
	if s.at >= len(s.text) {
		return errCutShort
	}
	found, _, _ := strings.Cut(s.text[s.at:], "\n")
	return fmt.Errorf("it is not valid JSON: %s should come at %s", wanted, record.Quote(found))
}

// members reads from after an object's brace, or after a member, to its end. If
// stop accepts the key and the text of a value, it stays at that value instead.
func (s *scanner) members(list []member, stop func(key, value string) bool) (_ []member, stopped bool, err error) {
	for {
		if s.peek() == '}' {
			s.at++
			return list, false, nil
		}
		if s.key = ""; s.peek() != '"' {
			return list, false, s.unexpected("a key in double quotes")
		}
		if s.key, err = s.string(); err != nil {
			return list, false, err
		}
		if s.peek() != ':' {
			return list, false, s.unexpected("a colon")
		}
		s.at++
		if s.peek(); stop != nil && stop(s.key, s.text[s.at:]) {
			return list, true, nil
		}
		cell, err := s.value()
		if err != nil {
			return list, false, err
		}
		switch list = append(list, member{s.key, cell}); s.peek() {
		case ',':
			s.at++
		case '}':
		default:
			return list, false, s.unexpected("a comma or a closing brace")
		}
	}
}

func (s *scanner) value() (record.Cell, error) {
	start := s.at
	switch s.peek() {
	case '"':
		text, err := s.string()
		return record.Cell{Kind: record.String, Text: text}, err
	case '{', '[':
		err := s.skipNested()
		return record.Cell{Kind: record.JSON, Text: s.text[start:s.at]}, err
	}
	size := strings.IndexAny(s.text[start:], ",}]"+spaces)
	if size < 0 {
		return record.Cell{}, errCutShort
	}
	word := s.text[start : start+size]
	cell := record.Cell{Kind: record.Number, Text: word}
	switch word {
	case "null", "NaN": // Python writes a missing number so
		cell = record.Cell{}
	case "true", "false":
		cell.Kind = record.Bool
	case "Infinity", "-Infinity":
	default:
		if !json.Valid([]byte(word)) {
			return cell, s.unexpected("a value")
		}
	}
	s.at += size
	return cell, nil
}

func (s *scanner) string() (text string, err error) {
	start := s.at
	escaped, err := s.skipString()
	switch {
	case err != nil:
		return "", err
	case !escaped:
		return s.text[start+1 : s.at-1], nil
	case !utf8.ValidString(s.text[start:s.at]):
		return "", errors.New("it is not valid UTF-8; if the file has another encoding, give --encoding")
	}
	if err := json.Unmarshal([]byte(s.text[start:s.at]), &text); err != nil {
		return "", fmt.Errorf("it is not valid JSON: %w", err)
	}
	return text, nil
}

func (s *scanner) skipString() (escaped bool, _ error) {
	for s.at++; s.at < len(s.text); s.at++ {
		switch s.text[s.at] {
		case '"':
			s.at++
			return escaped, nil
		case '\\':
			escaped = true
			s.at++
		case '\n':
			return false, errors.New("it is not valid JSON: a string is not closed on its line")
		}
	}
	s.at = len(s.text)
	return false, errCutShort
}

func (s *scanner) skipNested() error {
	for depth := 0; s.at < len(s.text); {
		switch s.text[s.at] {
		case '"':
			if _, err := s.skipString(); err != nil {
				return err
			}
			continue
		case '{', '[':
			if depth++; s.oneLine && s.text[s.at] == '{' && s.text[s.at-1] == '\n' {
				return errors.New("it is not valid JSON: a bracket is not closed on its line")
			}
		case '}', ']':
			depth--
		}
		if s.at++; depth == 0 {
			return nil
		}
	}
	return errCutShort
}
