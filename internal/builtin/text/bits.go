package text

import (
	"math/bits"
	"strconv"
	"strings"

	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types"
)

func init() {
	bit := types.Bit
	builtin.DeclareRelabel(builtin.Implicit, bit.Type, types.Varbit.Type)
	builtin.DeclareRelabel(builtin.Implicit, types.Varbit.Type, bit.Type)
	for _, t := range []types.Of[int64]{int4, types.Int8} {
		builtin.DeclareCast(builtin.Explicit, builtin.Immutable, builtin.Try1(bit, t, func(digits string) (int64, error) {
			width := 8 * int(t.Len)
			if len(digits) > width {
				return 0, pgerr.New(pgerr.NumericValueOutOfRange, "%s out of range", t)
			}
			n, _ := strconv.ParseUint("0"+digits, 2, 64)
			return int64(n) << (64 - width) >> (64 - width), nil
		}))
	}
	builtin.Define("bit", "The lowest bits of an integer, as the cast to bit(n) gives them.",
		builtin.Try2(int4, int4, bit, lowBits), builtin.Try2(types.Int8, int4, bit, lowBits))
	defineBitwise("&", "AND", func(a, b byte) byte { return a & b })
	defineBitwise("|", "OR", func(a, b byte) byte { return a | b })
	defineBitwise("#", "XOR", func(a, b byte) byte { return a ^ b | '0' })
	builtin.DefineOperator("~", "not", "Bitwise NOT.", builtin.Immutable,
		builtin.Pure1(bit, bit, strings.NewReplacer("0", "1", "1", "0").Replace))
	builtin.Define("bit_count", "The number of bits that are set.",
		builtin.Pure1(bit, types.Int8, func(s string) int64 { return int64(strings.Count(s, "1")) }),
		builtin.Pure1(bytea, types.Int8, func(s string) (n int64) {
			for i := range len(s) {
				n += int64(bits.OnesCount8(s[i]))
			}
			return n
		}))
	builtin.DefineOperator("<<", "shl", "Shift left, keeping the length.", builtin.Immutable, builtin.Pure2(bit, int4, bit, shiftLeft))
	builtin.DefineOperator(">>", "shr", "Shift right, keeping the length.", builtin.Immutable,
		builtin.Pure2(bit, int4, bit, func(s string, n int64) string { return shiftLeft(s, -n) }))
	builtin.Define("get_bit", "A bit, counted from 0; within a byte, from the least significant.",
		bitGetter(bit, int4, 1, func(s string, i int64) byte { return s[i] }),
		bitGetter(bytea, types.Int8, 8, func(s string, i int64) byte { return s[i/8] >> (i % 8) }))
	builtin.Define("set_bit", "With one bit, counted as by get_bit, set to 0 or 1.", bitSetter(bit, int4, 1), bitSetter(bytea, types.Int8, 8))
}

// bitSetter serves bit strings too, since their digits differ in the lowest bit.
func bitSetter(t types.Of[string], index types.Of[int64], bitsPerByte int64) builtin.Impl {
	return builtin.Try3(t, index, int4, t, func(s string, i, to int64) (string, error) {
		if err := checkIndex(i, int(bitsPerByte)*len(s)); err != nil {
			return "", err
		}
		if to != 0 && to != 1 {
			return "", pgerr.New(pgerr.InvalidParameterValue, "new bit must be 0 or 1")
		}
		out, place := []byte(s), i%bitsPerByte
		out[i/bitsPerByte] = out[i/bitsPerByte]&^(1<<place) | byte(to)<<place
		return string(out), nil
	})
}

func defineBitwise(symbol, name string, combine func(a, b byte) byte) {
	builtin.DefineOperator(symbol, strings.ToLower(name), "Bitwise "+name+".", builtin.Immutable,
		builtin.Try2(types.Bit, types.Bit, types.Bit, func(a, b string) (string, error) {
			if len(a) != len(b) {
				return "", pgerr.New(pgerr.StringDataLengthMismatch, "cannot %s bit strings of different sizes", name)
			}
			out := []byte(a)
			for i := range out {
				out[i] = combine(a[i], b[i])
			}
			return string(out), nil
		}))
}

func lowBits(n, count int64) (string, error) {
	if count < 1 || count > types.MaxBits {
		return "", pgerr.New(pgerr.InvalidParameterValue, "length for type bit must be between 1 and %d", types.MaxBits)
	}
	digits := make([]byte, count)
	for i := range count {
		digits[count-1-i] = '0' + byte(n>>i&1)
	}
	return string(digits), nil
}

func shiftLeft(s string, n int64) string {
	zeros, length := strings.Repeat("0", len(s)), int64(len(s))
	return (zeros + s + zeros)[length+max(-length, min(n, length)):][:length]
}

func bitGetter(t types.Of[string], index types.Of[int64], bitsPerByte int, get func(string, int64) byte) builtin.Impl {
	return builtin.Try2(t, index, int4, func(s string, i int64) (int64, error) {
		if err := checkIndex(i, bitsPerByte*len(s)); err != nil {
			return 0, err
		}
		return int64(get(s, i) & 1), nil
	})
}
