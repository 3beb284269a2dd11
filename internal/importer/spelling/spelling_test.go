package spelling_test

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/cgsql/cgsql/internal/importer/spelling"
)

func TestNumbers(t *testing.T) {
	for text, want := range map[string][2]string{
		"12": {"12", "12"}, "−1.5": {"-1.5", ""}, "1,5": {"", "1.5"}, "1,234": {"1234", "1.234"}, "0,234": {"", "0.234"}, "1.234,5": {"", "1234.5"},
		"1,234,567": {"1234567", ""}, "1\u00a0234,5": {"", "1234.5"}, "1'234.5": {"1234.5", ""}, ".5e-3": {".5e-3", ""}, "1,5E+3": {"", "1.5E+3"},
		"": {}, ".": {}, "1,": {}, "1.2.3": {}, "555 123 456": {}, "1e": {}, "1e999": {}, "1e-999": {}, "0x10": {}, "1_000": {}, "(5)": {}, "5-": {},
	} {
		if n := spelling.ParseNumber(text); [2]string{n.Plain(spelling.Point), n.Plain(spelling.Comma)} != want {
			t.Errorf("%q gives %+v, not %q", text, n, want)
		}
	}
}

func TestTimes(t *testing.T) {
	for want, texts := range map[string][]string{
		"2025-03-04T00:00:00Z": {"2025-03-04", "2025/3/4", "20250304", "4 Mar 2025", "March 4th, 2025", "04-MAR-25", "4. März 2025", "4 de marzo de 2025",
			"2025年3月4日", "2025. 3. 4.", "04/03/2025", "4.3.2025 12:00 AM", "2025-03-03T24:00:00"},
		"2025-03-04T15:04:05Z": {"2025-03-04T15:04:05Z", "2025-03-04 20:34:05+05:30", "2025-03-04T10:04:05-0500", "2025-03-04 16:04:05+01", "20250304T150405Z",
			"2025-03-04 15:04:05 UTC", "2025-03-04 07:04:05 PST", "4/3/2025, 3:04:05\u202fPM", "Tue, 04 Mar 2025 15:04:05 GMT", "Tue Mar 04 15:04:05 +0000 2025",
			"04/Mar/2025:16:04:05 +0100", "2025-03-04 16:04:05 +0100 CET", "Tue Mar 04 2025 16:04:05 GMT+0100 (Central European Time)", "2025-03-04T16:04:05+01:00[Europe/Berlin]"},
		"2025-03-04T15:04:05.25Z": {"2025-03-04T15:04:05.25Z", "2025-03-04 15:04:05,250"},
		"": {"2025-02-30", "2025-03-04 25:00", "2025-03-04 10:61", "2025-03-04 13:00 PM", "2025-03-04 10:00 IST", "2025-03", "10:00:00", "1 2 2025", "1/2-2025",
			"192.168.1.1", "52.5200", "1741082400", "4 Marvel 2025", "0000-00-00", "2025-03-04 10:00+25:00"},
	} {
		for _, text := range texts {
			got := ""
			if parsed, ok := spelling.ParseTime(text); ok {
				got = parsed.Instant(spelling.DayFirst, time.UTC).Format(time.RFC3339Nano)
			}
			if got != want {
				t.Errorf("%q gives %q, not %q", text, got, want)
			}
		}
	}
}

func TestTimesRoundTrip(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		zone := time.FixedZone("", rapid.IntRange(-48, 56).Draw(t, "quarters")*900)
		want := time.Unix(rapid.Int64Range(-2e9, 4e9).Draw(t, "seconds"), 0).In(zone)
		layout := rapid.SampledFrom([]string{time.RFC3339, time.RFC1123Z, time.RubyDate, "1/2/2006 3:04:05 PM -07:00", "January 2, 2006 at 15:04:05"}).Draw(t, "layout")
		if parsed, ok := spelling.ParseTime(want.Format(layout)); !ok || !parsed.Instant(spelling.MonthFirst, zone).Equal(want) {
			t.Fatalf("%s gives %+v", want.Format(layout), parsed)
		}
	})
}

func TestVectorsRoundTrip(t *testing.T) {
	forms := [][3]string{
		{"[", ",", "]"}, {"[", ", ", "]"}, {"{", ",", "}"}, {"(", ", ", ")"}, {"[ ", "\n ", " ]"}, {"[[", " ", "]]"}, {"", " ", ""}, {"[", "; ", "]"},
		{"array([", ",\n", "], dtype=float32)"}, {"tensor([", ", ", "])"}, {"[np.float32(", "), np.float32(", ")]"},
	}
	rapid.Check(t, func(t *rapid.T) {
		want, form := rapid.SliceOfN(rapid.Float32Range(-1e30, 1e30), 1, 9).Draw(t, "vector"), rapid.SampledFrom(forms).Draw(t, "form")
		var elements []string
		for _, f := range want {
			elements = append(elements, fmt.Sprint(f))
		}
		text := form[0] + strings.Join(elements, form[1]) + form[2]
		if got, err := spelling.ParseVector(nil, text); err != nil || !slices.Equal(got, want) || spelling.CountVector(text) != len(want) {
			t.Fatalf("%s gives %v, %v, and counts %d", text, got, err, spelling.CountVector(text))
		}
	})
}

func TestBrokenVectors(t *testing.T) {
	for _, text := range []string{"[1,2", "1,2]", "[1,,2]", "[1.5,2 3]", "[1,inf]", "[1e39]", "[[1],[2]]", `["a"]`, "[1_0]", "[1,2}"} {
		if got, err := spelling.ParseVector(nil, text); err == nil {
			t.Errorf("%s gives %v", text, got)
		}
	}
}

func FuzzSpellings(f *testing.F) {
	for _, seed := range []string{"1.234,5e3", "4 Mar 2025 1:02:03.4 PM +01:00", "array([1. 2.])", `52°31'12"N`, "POINT(1 2)", `{"lat":1,"lon":2}`} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		n := spelling.ParseNumber(text)
		if _, err := strconv.ParseFloat(n.Plain(n.Marks&-n.Marks), 64); n.Marks != 0 && err != nil && len(text) < 300 {
			t.Errorf("%q gives %+v", text, n)
		}
		if vector, err := spelling.ParseVector(nil, text); err == nil && len(vector) != spelling.CountVector(text) {
			t.Errorf("%q gives %v, and counts %d", text, vector, spelling.CountVector(text))
		}
		spelling.ParseTime(text)
		spelling.Latitude.ParseDegrees(text)
		_, _ = spelling.ParseShape(text) // it must only not panic
	})
}
