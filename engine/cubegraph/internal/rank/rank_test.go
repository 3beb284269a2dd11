package rank

import (
	"slices"
	"testing"

	"pgregory.net/rapid"
)

func TestKeysSortByScore(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		a, b, row := rapid.Float32().Draw(t, "a"), rapid.Float32().Draw(t, "b"), rapid.Uint32().Draw(t, "row")
		if k := Of(a, row); k.Score() != a || k.Row() != row || a < b && k >= Of(b, 0) {
			t.Fatalf("the key is %x", k)
		}
	})
}

func TestOrderingsAgreeWithSort(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		size, most := rapid.IntRange(1, 400).Draw(t, "size"), rapid.Uint64Range(0, 1000).Draw(t, "most")
		keys := rapid.SliceOfN(rapid.Map(rapid.Uint64Range(0, most), func(k uint64) Key { return Key(k) }), size, size).Draw(t, "keys")
		n, sorted := rapid.IntRange(0, size-1).Draw(t, "n"), slices.Sorted(slices.Values(keys))

		var queue Queue
		var best Best
		best.Reset(n + 1)
		for _, k := range keys {
			queue.Push(k)
			best.Offer(k)
		}
		for _, want := range sorted {
			if got := queue.Pop(); got != want || best.Bound() != sorted[n] {
				t.Fatalf("popped %d, want %d; the bound is %d, want %d", got, want, best.Bound(), sorted[n])
			}
		}

		rough := slices.Clone(keys)
		moved := Roughly(rough, n+1)
		if slices.Sort(rough[:moved]); moved == 0 || !slices.Equal(rough[:moved], sorted[:moved]) {
			t.Fatalf("Roughly moved %v", rough[:moved])
		}
		Select(keys, n)
		slices.Sort(keys[:n])
		if slices.Sort(keys[n+1:]); !slices.Equal(keys, sorted) {
			t.Fatalf("Select left %v", keys)
		}
	})
}

func TestMarksForgetOnReset(t *testing.T) {
	var m Marks
	for _, rows := range [][]uint32{{5, 9, 5, 4000}, {9, 1}, {5}} {
		m.Reset(4001)
		for _, row := range rows {
			m.Add(row)
		}
		for row := range uint32(4001) {
			if m.Has(row) != slices.Contains(rows, row) {
				t.Fatalf("after adding %v, Has(%d) is %v", rows, row, m.Has(row))
			}
		}
		if len(m.Rows) != len(slices.Compact(slices.Sorted(slices.Values(rows)))) {
			t.Errorf("after adding %v, the members are %v", rows, m.Rows)
		}
	}
}
