// Package network declares the functions and operators of inet and cidr.
package network

import (
	"net/netip"
	"strconv"
	"strings"

	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types"
)

func init() {
	inet, cidr := types.Inet, types.CIDR
	builtin.DeclareRelabel(builtin.Implicit, cidr.Type, inet.Type)
	builtin.DeclareCast(builtin.Assignment, builtin.Immutable, builtin.Pure1(inet, cidr, netip.Prefix.Masked))
	for _, text := range []types.Of[string]{types.Text, types.Varchar, types.BPChar} {
		builtin.DeclareCast(builtin.Assignment, builtin.Immutable, builtin.Pure1(inet, text, netip.Prefix.String))
	}

	builtin.Define("host", "An address as text, without its mask.", builtin.Pure1(inet, types.Text, func(p netip.Prefix) string { return p.Addr().String() }))
	builtin.Define("masklen", "The length of the mask.", builtin.Pure1(inet, types.Int4, func(p netip.Prefix) int64 { return int64(p.Bits()) }))
	builtin.Define("family", "4 for IPv4, and 6 for IPv6.", builtin.Pure1(inet, types.Int4, family))
	builtin.Define("network", "The network that an address is in.", builtin.Pure1(inet, cidr, netip.Prefix.Masked))
	builtin.Define("set_masklen", "An address with another length of mask.", builtin.Try2(inet, types.Int4, inet, withMask))

	builtin.Define("abbrev", "An address as it is shown, or a network without the bytes after its mask.",
		builtin.Pure1(types.Raw(inet.Type), types.Text, func(v types.Value) string { return inet.Text(nil, v) }), builtin.Pure1(cidr, types.Text, abbreviate))
	builtin.Define("inet_same_family", "Whether both are IPv4, or both IPv6.",
		builtin.Pure2(inet, inet, types.Bool, func(a, b netip.Prefix) bool { return family(a) == family(b) }))
	test := func(symbol, suffix, doc string, holds func(a, b netip.Prefix) bool) {
		builtin.DefineOperator(symbol, suffix, doc, builtin.Immutable, builtin.Pure2(inet, inet, types.Bool, holds))
	}
	test("<<", "sub", "Lies strictly within a network.", func(a, b netip.Prefix) bool { return a.Bits() > b.Bits() && a.Overlaps(b) })
	test("<<=", "subeq", "Lies within a network.", func(a, b netip.Prefix) bool { return a.Bits() >= b.Bits() && a.Overlaps(b) })
	test(">>", "sup", "Strictly contains a network.", func(a, b netip.Prefix) bool { return a.Bits() < b.Bits() && a.Overlaps(b) })
	test(">>=", "supeq", "Contains a network.", func(a, b netip.Prefix) bool { return a.Bits() <= b.Bits() && a.Overlaps(b) })
	test("&&", "overlap", "Either network contains the other.", netip.Prefix.Overlaps)
}

func family(p netip.Prefix) int64 {
	if p.Addr().Is4() {
		return 4
	}
	return 6
}

func withMask(p netip.Prefix, bits int64) (netip.Prefix, error) {
	if bits == -1 {
		bits = int64(p.Addr().BitLen())
	}
	if p = netip.PrefixFrom(p.Addr(), int(bits)); !p.IsValid() {
		return p, pgerr.New(pgerr.InvalidParameterValue, "invalid mask length: %d", bits)
	}
	return p, nil
}

func abbreviate(p netip.Prefix) string {
	if !p.Addr().Is4() {
		return p.String()
	}
	octets := strings.Split(p.Addr().String(), ".")[:max(1, (p.Bits()+7)/8)]
	return strings.Join(octets, ".") + "/" + strconv.Itoa(p.Bits())
}
