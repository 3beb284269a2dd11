package pattern

import (
	"reflect"
	"testing"

	"pgregory.net/rapid"
)

func TestAWatchedSearchFindsTheSame(t *testing.T) {
	const expressions = `(\^|\$|\||([aé.]|\(a\|é\)|\(a\*\))(\*|\+|\?|\*\?)?){0,5}`
	rapid.Check(t, func(t *rapid.T) {
		s, n := rapid.StringMatching(`[aAé\n]{0,8}`).Draw(t, "string"), rapid.IntRange(-1, 3).Draw(t, "n")
		re, err := Compile(rapid.StringMatching(expressions).Draw(t, "expression"), rapid.SampledFrom([]string{"", "i", "n"}).Draw(t, "flags"))
		if err != nil {
			t.Fatal(err)
		}
		got, err := re.watched.findAll(t.Context(), s, n)
		if want := re.linear.FindAllStringSubmatchIndex(s, n); err != nil || !reflect.DeepEqual(got, want) {
			t.Fatalf("got %v, %v, want %v", got, err, want)
		}
		if got, err := re.watched.matches(t.Context(), s); err != nil || got != re.linear.MatchString(s) {
			t.Fatalf("got %v, %v", got, err)
		}
	})
}
