package pattern

import (
	"cmp"
	"testing"

	"pgregory.net/rapid"
)

// A LIKE pattern means the same as a SIMILAR TO pattern, which takes another route.
func TestLikeAgreesWithSimilar(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s, p := rapid.StringMatching(`[aé%\n]{0,6}`).Draw(t, "string"), rapid.StringMatching(`([aé%_]|\\%){0,5}`).Draw(t, "pattern")
		got, errLike := Like(t.Context(), s, p)
		expression, errSimilar := Similar(p, `\`)
		re, err := Compile(expression, "")
		if err = cmp.Or(errLike, errSimilar, err); err != nil {
			t.Fatal(err)
		}
		if want, _ := re.Matches(t.Context(), s); got != want {
			t.Fatalf("%q LIKE %q: got %v", s, p, got)
		}
	})
}
