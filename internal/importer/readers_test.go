package importer_test

import (
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/cgsql/cgsql/internal/importer/delimited"
	"github.com/cgsql/cgsql/internal/importer/jsonrows"
	"github.com/cgsql/cgsql/internal/importer/record"
)

var awkwardWords = rapid.SliceOfN(rapid.StringMatching(`x[a,;"\t\n é\[1\]{}#\\]{0,12}x`), 1, 5)

// expectWords checks that row n has n and one of the words in turn, and the line that it starts on if the format keeps line breaks.
func expectWords(t interface{ Fatalf(string, ...any) }, rows record.Reader, words []string, count int, countsLines bool) {
	for n, line := 0, 2; ; n++ {
		row, err := rows.Next()
		if n == count && errors.Is(err, io.EOF) {
			return
		}
		word := words[n%len(words)]
		if err != nil || row.At(0).Text != fmt.Sprint(n) || row.At(1).Text != word || countsLines && row.Line != line {
			t.Fatalf("row %d, at line %d with %q, was read as %+v, %v", n, line, word, row, err)
		}
		line += 1 + strings.Count(word, "\n")
	}
}

func checkDelimited(t interface{ Fatalf(string, ...any) }, words []string, count int, delimiter rune, crlf bool) {
	var content strings.Builder
	w, rows := csv.NewWriter(&content), [][]string{{"n", "word"}}
	w.Comma, w.UseCRLF = delimiter, crlf
	for n := range count {
		rows = append(rows, []string{fmt.Sprint(n), words[n%len(words)]})
	}
	_ = w.WriteAll(rows) // memory cannot fail
	reader, err := delimited.NewReader(strings.NewReader(content.String()), delimited.Options{})
	if err != nil {
		t.Fatalf("%v", err)
	}
	expectWords(t, reader, words, count, true)
}

func TestTextSurvivesQuoting(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		checkDelimited(t, awkwardWords.Draw(t, "words"), rapid.IntRange(1, 20).Draw(t, "rows"), rapid.RuneFrom([]rune(",;\t|")).Draw(t, "delimiter"), rapid.Bool().Draw(t, "crlf"))
	})
}

// Rows must come out whole wherever a reader's window happens to end.
func TestRowsSpanTheWindow(t *testing.T) {
	for seed := range 3 {
		words := awkwardWords.Example(seed)
		checkDelimited(t, words, 500_000, ',', true)

		const count = 50_000
		var features []string
		for n := range count {
			word, _ := json.Marshal(words[n%len(words)]) // a string cannot fail
			features = append(features, fmt.Sprintf(`{"type":"Feature","properties":{"n":%d,"word":%s},"geometry":null}`, n, word))
		}
		for _, content := range []string{strings.Join(features, "\r\n"), `{"features":[` + strings.Join(features, ",") + "]}"} {
			expectWords(t, jsonrows.NewReader(strings.NewReader(content), false), words, count, false)
		}
	}
}
