package plpgsql

import (
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types"
)

// Any run of the language's words compiles, or gives an error that is not ours.
func TestCompileAnything(t *testing.T) {
	words := strings.Fields(`begin end declare if then elsif else case when loop while for foreach in array reverse .. by exit continue
		return next query raise notice using errcode exception others sqlstate assert get stacked diagnostics row_count execute perform
		select into strict insert null alias constant record int %type %rowtype not default := = , . ; ; ; ( ) [ ] << >> x x y "x" $1 $9 1 'a%' #`)
	rapid.Check(t, func(t *rapid.T) {
		start := rapid.SampledFrom([]string{"", "declare ", "declare x int; y record; begin "}).Draw(t, "start")
		body := start + strings.Join(rapid.SliceOfN(rapid.SampledFrom(words), 0, 12).Draw(t, "words"), " ") + "; end"
		integer := catalog.TypeOf(types.Int4.Type, types.NoModifier)
		f := &catalog.Function{Body: body, Result: integer, Set: rapid.Bool().Draw(t, "set"), Params: []catalog.Param{{Mode: catalog.In, Type: integer}}}
		if _, err := Compile(f); err != nil && pgerr.From(err).Code == pgerr.InternalError {
			t.Fatalf("%s: %v", body, err)
		}
	})
}
