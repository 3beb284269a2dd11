// Command gen writes the amd64 kernels of package simd. It is a module of its
// own so that avo stays out of the product's dependencies.
package main

import (
	. "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/gotypes"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// An isa is an instruction set: the suffix of its kernels, and its vector registers.
type isa struct {
	name   string
	bytes  int
	vector func() VecVirtual
}

var (
	avx2   = isa{"AVX2", 32, YMM}
	avx512 = isa{"AVX512", 64, ZMM}
)

func main() {
	for _, set := range []isa{avx2, avx512} {
		for _, kernel := range floatKernels {
			kernel.emit(set)
		}
		scoreBytes(set)
		scanBits(set)
	}
	prefetch()
	Generate()
}

func function(name, signature string) {
	TEXT(name, NOSPLIT, signature)
	Pragma("noescape")
}

func base(slice string) Register { return Load(Param(slice).Base(), GP64()) }

func length(slice string) Register { return Load(Param(slice).Len(), GP64()) }

func counter() GPVirtual {
	r := GP64()
	XORQ(r, r)
	return r
}

func (set isa) zero() VecVirtual {
	v := set.vector()
	VXORPS(v, v, v)
	return v
}

// splat fills v with a 32-bit pattern.
func splat(pattern uint32, v VecVirtual) VecVirtual {
	r, x := GP32(), XMM()
	MOVL(U32(pattern), r)
	VMOVD(r, x)
	VPBROADCASTD(x, v)
	return v
}

// splatParam fills v with a 32-bit parameter.
func splatParam(name string, v VecVirtual) VecVirtual {
	VBROADCASTSS(parameter(Param(name)), v)
	return v
}

// parameter returns where an argument lies on the stack.
func parameter(c gotypes.Component) Mem {
	resolved, err := c.Resolve()
	if err != nil {
		panic(err)
	}
	return resolved.Addr
}

// fold adds the 128-bit lanes of v together with add, and returns the sum.
func (set isa) fold(v VecVirtual, add func(...Op)) Register {
	upper := YMM()
	if set.bytes == 64 {
		VEXTRACTI64X4(U8(1), v, upper)
		add(upper, v.AsY(), v.AsY())
	}
	VEXTRACTI128(U8(1), v.AsY(), upper.AsX())
	add(upper.AsX(), v.AsX(), v.AsX())
	return v.AsX()
}

func prefetch() {
	function("prefetch", "func(table *byte, size int, rows []uint32)")
	table, size := Load(Param("table"), GP64()), Load(Param("size"), GP64())
	rows, n := base("rows"), length("rows")
	i, line, end := counter(), GP64(), GP64()
	JMP(LabelRef("more"))

	Label("row")
	MOVL(Mem{Base: rows, Index: i, Scale: 4}, line.As32())
	IMULQ(size, line)
	ADDQ(table, line)
	LEAQ(Mem{Base: line, Index: size, Scale: 1}, end)
	ANDQ(I8(-64), line)
	Label("line")
	PREFETCHT0(Mem{Base: line})
	ADDQ(U8(64), line)
	CMPQ(line, end)
	JB(LabelRef("line"))
	INCQ(i)

	Label("more")
	CMPQ(i, n)
	JB(LabelRef("row"))
	RET()
}
