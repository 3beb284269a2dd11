package types

import (
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"github.com/cgsql/cgsql/internal/pgerr"
)

// Inet is an address with the length of its network's mask, and CIDR a network.
// Both are held as bytes that sort as the values do: the size of an address, the network, the length, and the address.
var (
	Inet = declareNetwork(&Type{OID: 869, ArrayOID: 1041, Name: "inet", Preferred: true})
	CIDR = declareNetwork(&Type{OID: 650, ArrayOID: 651, Name: "cidr"})
)

func makeNetwork(p netip.Prefix) Value {
	address := p.Addr().AsSlice()
	return NewBytes(slices.Concat([]byte{byte(len(address))}, p.Masked().Addr().AsSlice(), []byte{byte(p.Bits())}, address))
}

func getNetwork(v Value) netip.Prefix {
	b := v.Bytes()
	address, _ := netip.AddrFromSlice(b[2+b[0]:])
	return netip.PrefixFrom(address, int(b[1+b[0]]))
}

func declareNetwork(t *Type) Of[netip.Prefix] {
	const ipv4, ipv6 = 2, 3 // the families, as PostgreSQL numbers them
	isCIDR := t.Name == "cidr"
	t.Category, t.Len, t.Compare, t.AppendKey = NetworkCategory, -1, compareStrings, appendString
	t.Parse = func(_ *Format, text string) (Value, error) {
		p, ok := parseNetwork(text, isCIDR)
		if !ok {
			return Null, errSyntax(t.Name, text)
		}
		if isCIDR && p != p.Masked() {
			return Null, pgerr.New(pgerr.InvalidTextRepresentation, "invalid cidr value: \"%s\"", text).WithDetail("Value has bits set to right of mask.")
		}
		return makeNetwork(p), nil
	}
	t.AppendText = func(_ *Format, dst []byte, v Value) []byte {
		p := getNetwork(v)
		if p.IsSingleIP() && !isCIDR {
			return p.Addr().AppendTo(dst)
		}
		return p.AppendTo(dst)
	}
	t.ParseBinary = func(b []byte) (Value, error) {
		address, ok := netip.AddrFromSlice(b[min(4, len(b)):])
		if !ok || int(b[3]) != len(b)-4 || address.Is4() && b[0] != ipv4 || address.Is6() && b[0] != ipv6 {
			return Null, errBinary(t.Name)
		}
		p := netip.PrefixFrom(address, int(b[1]))
		if !p.IsValid() || isCIDR && p != p.Masked() {
			return Null, errBinary(t.Name)
		}
		return makeNetwork(p), nil
	}
	t.AppendBinary = func(dst []byte, v Value) []byte {
		p, family := getNetwork(v), byte(ipv6)
		if p.Addr().Is4() {
			family = ipv4
		}
		return append(append(dst, family, byte(p.Bits()), byte(NewBool(isCIDR).Int()), byte(p.Addr().BitLen()/8)), p.Addr().AsSlice()...)
	}
	return declare(t, getNetwork, makeNetwork)
}

// parseNetwork lets an IPv4 network leave out the bytes after its mask, as in 10/8.
func parseNetwork(text string, isCIDR bool) (_ netip.Prefix, ok bool) {
	host, length, masked := strings.Cut(text, "/")
	given := 128
	if dots := strings.Count(host, "."); !strings.Contains(host, ":") && dots < 3 {
		host, given = host+strings.Repeat(".0", 3-dots), 8*(dots+1)
	}
	address, err := netip.ParseAddr(host)
	if err != nil || address.Zone() != "" {
		return netip.Prefix{}, false
	}
	bits := min(given, address.BitLen())
	if masked {
		n, err := strconv.ParseUint(length, 10, 8)
		if bits = int(n); err != nil {
			return netip.Prefix{}, false
		}
	}
	p := netip.PrefixFrom(address, bits)
	return p, p.IsValid() && (isCIDR || given == 128 || masked && bits <= given)
}
