package network

import (
	"cmp"
	"math/big"
	"net/netip"

	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types"
)

func init() {
	inet, bigint := types.Inet, types.Int8
	masker := func(name, doc string, compute func(p netip.Prefix) (*big.Int, int)) {
		builtin.Define(name, doc, builtin.Try1(inet, inet, func(p netip.Prefix) (netip.Prefix, error) {
			n, bits := compute(p)
			return like(p, n, bits)
		}))
	}
	masker("hostmask", "The bits that tell the hosts of a network apart.", func(p netip.Prefix) (*big.Int, int) { return hostBits(p), p.Addr().BitLen() })
	masker("netmask", "The bits that make the network.", func(p netip.Prefix) (*big.Int, int) { return inverse(p, hostBits(p)), p.Addr().BitLen() })
	masker("broadcast", "The last address of a network.", func(p netip.Prefix) (*big.Int, int) { return new(big.Int).Or(number(p), hostBits(p)), p.Bits() })
	builtin.Define("inet_merge", "The smallest network that holds both.", builtin.Try2(inet, inet, types.CIDR, merge))

	operator := func(symbol, suffix, doc string, impls ...builtin.Impl) {
		builtin.DefineOperator(symbol, suffix, doc, builtin.Immutable, impls...)
	}
	mover := func(move func(z, x, y *big.Int) *big.Int) builtin.Impl {
		return builtin.Try2(inet, bigint, inet, func(p netip.Prefix, by int64) (netip.Prefix, error) {
			return like(p, move(new(big.Int), number(p), big.NewInt(by)), p.Bits())
		})
	}
	operator("+", "pl", "A later address.", mover((*big.Int).Add), mover((*big.Int).Add).Swapped())
	operator("-", "mi", "An earlier address, or the distance between two.", mover((*big.Int).Sub), builtin.Try2(inet, inet, bigint, distance))
	operator("~", "not", "Bitwise NOT.", builtin.Try1(inet, inet, func(p netip.Prefix) (netip.Prefix, error) { return like(p, inverse(p, number(p)), p.Bits()) }))
	operator("&", "and", "Bitwise AND.", bitwise((*big.Int).And))
	operator("|", "or", "Bitwise OR.", bitwise((*big.Int).Or))
}

func number(p netip.Prefix) *big.Int { return new(big.Int).SetBytes(p.Addr().AsSlice()) }

func lowBits(count int) *big.Int {
	one := big.NewInt(1)
	return new(big.Int).Sub(new(big.Int).Lsh(one, uint(count)), one)
}

func hostBits(p netip.Prefix) *big.Int { return lowBits(p.Addr().BitLen() - p.Bits()) }
func inverse(p netip.Prefix, n *big.Int) *big.Int {
	return new(big.Int).Xor(n, lowBits(p.Addr().BitLen()))
}

func errRange() error { return pgerr.New(pgerr.NumericValueOutOfRange, "result is out of range") }

// like returns the address of model's family with a number and a length of mask.
func like(model netip.Prefix, n *big.Int, bits int) (netip.Prefix, error) {
	size := model.Addr().BitLen()
	if n.Sign() < 0 || n.BitLen() > size {
		return model, errRange()
	}
	address, _ := netip.AddrFromSlice(n.FillBytes(make([]byte, size/8)))
	return netip.PrefixFrom(address, bits), nil
}

func checkFamilies(a, b netip.Prefix) error {
	if family(a) != family(b) {
		return pgerr.New(pgerr.InvalidParameterValue, "cannot combine inet values of different sizes")
	}
	return nil
}

func bitwise(combine func(z, x, y *big.Int) *big.Int) builtin.Impl {
	return builtin.Try2(types.Inet, types.Inet, types.Inet, func(a, b netip.Prefix) (netip.Prefix, error) {
		if err := checkFamilies(a, b); err != nil {
			return a, err
		}
		return like(a, combine(new(big.Int), number(a), number(b)), max(a.Bits(), b.Bits()))
	})
}

func distance(a, b netip.Prefix) (int64, error) {
	difference := new(big.Int).Sub(number(a), number(b))
	if err := checkFamilies(a, b); err != nil || !difference.IsInt64() {
		return 0, cmp.Or(err, errRange())
	}
	return difference.Int64(), nil
}

func merge(a, b netip.Prefix) (netip.Prefix, error) {
	shared := a.Addr().BitLen() - new(big.Int).Xor(number(a), number(b)).BitLen()
	return netip.PrefixFrom(a.Addr(), min(shared, a.Bits(), b.Bits())).Masked(), checkFamilies(a, b)
}
