package codec

import (
	"bytes"
	"encoding/hex"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types"
)

var (
	text  = catalog.Type{TypeOID: types.Text.OID}
	table = &catalog.Table{Storage: 0x8001, Columns: []catalog.Column{
		{ID: 1, Type: catalog.Type{TypeOID: types.Int2.OID}},
		{ID: 2, Type: text},
		{ID: 200, Type: text},
	}}
)

// These bytes are on users' disks.
func TestFormatIsStable(t *testing.T) {
	row := types.Row{types.NewInt(7), types.Null, types.NewString("ab")}
	index := NewIndex(&catalog.Index{Storage: 0x8002, Keys: []catalog.Key{{Type: text}, {Type: text, Descending: true}}})
	for want, got := range map[string][]byte{
		"00008001 0003 0000000000000009":               Apart(table.Storage, 3).Key(9),
		"05 01040007 0200 c801046162":                  NewEncoder(table).AppendRow(nil, 5, row),
		"00008002 0000 02 019e9dfffe 0000000000000009": index.AppendKey(nil, row[1:], 9),
	} {
		if hex.EncodeToString(got) != strings.ReplaceAll(want, " ", "") {
			t.Errorf("got %x, want %s", got, want)
		}
	}
}

func TestDamagedRowIsAnError(t *testing.T) {
	decoder, _ := NewDecoder(table, []int{1, 2})
	if err := decoder.Decode(make(types.Row, 3), 1, []byte{5, 2, 9, 'a'}, nil); !pgerr.Is(err, pgerr.DataCorrupted) {
		t.Errorf("got %v", err)
	}
}

func TestRangeHoldsTheValuesBetweenItsBounds(t *testing.T) {
	value := rapid.Custom(func(t *rapid.T) types.Value {
		if rapid.IntRange(0, 5).Draw(t, "null") == 0 {
			return types.Null
		}
		return types.NewBytes(rapid.SliceOfN(rapid.SampledFrom([]byte{0, 1, 0xff}), 0, 2).Draw(t, "text"))
	})
	bound := rapid.Ptr(rapid.Custom(func(t *rapid.T) Bound { return Bound{value.Draw(t, "value"), rapid.Bool().Draw(t, "inclusive")} }), true)
	passes := func(v types.Value, b *Bound, side int) bool {
		if b == nil || v.IsNull() || b.Value.IsNull() {
			return b == nil
		}
		order := types.Text.Compare(v, b.Value)
		return order == side || order == 0 && b.Inclusive
	}
	rapid.Check(t, func(t *rapid.T) {
		key := catalog.Key{Type: text, Descending: rapid.Bool().Draw(t, "descending"), NullsFirst: rapid.Bool().Draw(t, "nulls first")}
		index := NewIndex(&catalog.Index{Storage: 1, Keys: []catalog.Key{key}, Unique: rapid.Bool().Draw(t, "unique")})
		v, low, high := value.Draw(t, "v"), bound.Draw(t, "low"), bound.Draw(t, "high")
		entry, keys := index.AppendKey(nil, types.Row{v}, rapid.Uint64().Draw(t, "id")), index.Range(nil, low, high)
		if inside := bytes.Compare(keys.Start, entry) <= 0 && bytes.Compare(entry, keys.End) < 0; inside != (passes(v, low, 1) && passes(v, high, -1)) {
			t.Fatalf("%x in %x is %t", entry, keys, inside)
		}
	})
}
