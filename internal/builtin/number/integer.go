package number

import (
	"fmt"
	"math"
	"math/bits"
	"strconv"

	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/types"
)

func init() {
	for _, a := range integers {
		for _, b := range integers {
			plus.define(checked(a, b, add))
			minus.define(checked(a, b, subtract))
			times.define(checked(a, b, multiply))
			over.define(checked(a, b, divide))
		}
		identity.define(builtin.Pure1(a, a, same))
		negation.define(builtin.Try1(a, a, func(n int64) (int64, error) { return fit(a.Type, -n, n != math.MinInt64) }))
		defineAbs(builtin.Try1(a, a, func(n int64) (int64, error) { return fit(a.Type, max(n, -n), n != math.MinInt64) }))
		remainder.define(builtin.Try2(a, a, a, modulo))
		builtin.Define("mod", docMod, builtin.Try2(a, a, a, modulo))
		defineBitwise(a)
	}
	for _, t := range integers[1:] {
		builtin.Define("gcd", docGCD, checked(t, t, gcd))
		builtin.Define("lcm", docLCM, checked(t, t, lcm))
		for name, base := range map[string]int{"to_bin": 2, "to_oct": 8, "to_hex": 16} {
			builtin.Define(name, fmt.Sprintf("The two's complement digits in base %d.", base),
				builtin.Pure1(t, types.Text, func(n int64) string {
					return strconv.FormatUint(uint64(n)&(1<<(8*t.Len)-1), base)
				}))
		}
	}
}

func defineBitwise(t types.Of[int64]) {
	width := 8 * int64(t.Len)
	wrap := func(n int64) int64 { return n << (64 - width) >> (64 - width) }
	mask := max(width, 32) - 1 // a shift counts modulo the width of the machine's register
	operator{"&", "and", "Bitwise AND."}.define(builtin.Pure2(t, t, t, func(a, b int64) int64 { return a & b }))
	operator{"|", "or", "Bitwise OR."}.define(builtin.Pure2(t, t, t, func(a, b int64) int64 { return a | b }))
	operator{"#", "xor", "Bitwise exclusive OR."}.define(builtin.Pure2(t, t, t, func(a, b int64) int64 { return a ^ b }))
	operator{"~", "not", "Bitwise NOT."}.define(builtin.Pure1(t, t, func(a int64) int64 { return ^a }))
	operator{"<<", "shl", "Shift left."}.define(builtin.Pure2(t, integer, t, func(a, n int64) int64 { return wrap(a << (n & mask)) }))
	operator{">>", "shr", "Shift right."}.define(builtin.Pure2(t, integer, t, func(a, n int64) int64 { return a >> (n & mask) }))
}

// fit returns n if the computation of it was ok, and it is in t's range.
func fit(t *types.Type, n int64, ok bool) (int64, error) {
	if unused := 64 - 8*uint(t.Len); !ok || n<<unused>>unused != n {
		return 0, errRange(t)
	}
	return n, nil
}

// checked makes an operator of a computation that reports whether it stayed
// within 64 bits. Only division fails for a second operand of zero.
func checked(a, b types.Of[int64], compute func(x, y int64) (int64, bool)) builtin.Impl {
	result := wider(a, b).Type
	return builtin.Impl{
		Args: []*types.Type{a.Type, b.Type}, Result: result, Strict: true,
		Scalar: func(_ *builtin.Call, args types.Row) (types.Value, error) {
			n, ok := compute(args[0].Int(), args[1].Int())
			if !ok && n == 0 && args[1].Int() == 0 {
				return types.Null, errDivisionByZero()
			}
			n, err := fit(result, n, ok)
			return types.NewInt(n), err
		},
	}
}

func add(a, b int64) (int64, bool)      { return a + b, (a+b > a) == (b > 0) }
func subtract(a, b int64) (int64, bool) { return a - b, (a-b < a) == (b > 0) }

func multiply(a, b int64) (int64, bool) {
	high, _ := bits.Mul64(uint64(a), uint64(b))
	signedHigh := int64(high) - a>>63&b - b>>63&a
	return a * b, signedHigh == (a*b)>>63
}

func divide(a, b int64) (int64, bool) {
	if b == 0 {
		return 0, false
	}
	return a / b, a != math.MinInt64 || b != -1
}

func modulo(a, b int64) (int64, error) {
	if b == 0 {
		return 0, errDivisionByZero()
	}
	return a % b, nil
}

func gcd(a, b int64) (int64, bool) {
	for b != 0 {
		a, b = b, a%b
	}
	return max(a, -a), a != math.MinInt64
}

func lcm(a, b int64) (int64, bool) {
	if a == 0 || b == 0 {
		return 0, true
	}
	divisor, _ := gcd(a, b)
	n, ok := multiply(a/divisor, b)
	return max(n, -n), ok && n != math.MinInt64
}
