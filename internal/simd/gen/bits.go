package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

const (
	lessThan      = 0x11 // a VCMPPS predicate
	prefetchAhead = 2048 // bytes
)

// An output is where scanBits appends the rows that it keeps.
type output struct{ scores, rows, kept Register }

func scanBits(set isa) {
	function("scanBits"+set.name,
		"func(low, high []byte, biasWeight, base, step float32, blocks []byte, first uint32, limit float32, scores []float32, rows []uint32) int")
	low, high, size := base("low"), base("high"), length("low")
	block, end := base("blocks"), length("blocks")
	ADDQ(block, end)
	out := output{base("scores"), base("rows"), counter()}
	biasWeight, origin := splatParam("biasWeight", set.vector()), splatParam("base", set.vector())
	step, limit := splatParam("step", set.vector()), splatParam("limit", set.vector())
	nibble, upper := splat(0x0f0f0f0f, set.vector()), splat(0xffff0000, set.vector())
	keep := bitByBit
	if set.bytes == 64 {
		keep = compress
	}
	emit := keep(out, limit)
	JMP(LabelRef("more"))

	Label("block")
	sums := set.lookUp(low, high, size, block, nibble)
	ADDQ(size, block)
	PREFETCHT0(Mem{Base: block, Disp: prefetchAhead})
	for _, sum := range sums {
		bias, scale := set.loadVector(Mem{Base: block}), set.vector()
		VPSLLD(U8(16), bias, scale)
		VANDPS(upper, bias, bias)
		VCVTDQ2PS(sum, sum)
		VFMADD213PS(origin, step, sum)
		VMULPS(scale, sum, sum)
		VFMADD231PS(bias, biasWeight, sum)
		emit(sum)
		ADDQ(U8(set.bytes), block)
	}

	Label("more")
	CMPQ(block, end)
	JB(LabelRef("block"))
	VZEROUPPER()
	Store(out.kept, ReturnIndex(0))
	RET()
}

// lookUp sums the table entries of a block's rows, and returns the sums as 32-bit integers.
func (set isa) lookUp(low, high, size, block Register, nibble VecVirtual) []VecVirtual {
	even, odd, at := set.zero(), set.zero(), counter()
	Label("chunk")
	PREFETCHT0(Mem{Base: block, Index: at, Scale: 1, Disp: prefetchAhead})
	lows, highs := set.loadVector(Mem{Base: block, Index: at, Scale: 1}), set.vector()
	VPSRLW(U8(4), lows, highs)
	for _, half := range [][2]Register{{low, lows}, {high, highs}} {
		VANDPS(nibble, half[1], half[1])
		VPSHUFB(half[1], set.loadVector(Mem{Base: half[0], Index: at, Scale: 1}), half[1])
	}
	VPADDB(highs, lows, lows)
	VPADDW(lows, even, even)
	VPSRLW(U8(8), lows, lows)
	VPADDW(lows, odd, odd)
	ADDQ(U8(set.bytes), at)
	CMPQ(at, size)
	JB(LabelRef("chunk"))

	// The even sums took in the odd bytes too, 256 times over.
	VPSLLW(U8(8), odd, highs)
	VPSUBW(highs, even, even)
	first, second := set.fold(even, VPADDW), set.fold(odd, VPADDW)
	if set.bytes == 64 {
		VINSERTI128(U8(1), second, even.AsY(), even.AsY())
		VPMOVZXWD(even.AsY(), even)
		return []VecVirtual{even}
	}
	VPMOVZXWD(first, even)
	VPMOVZXWD(second, odd)
	return []VecVirtual{even, odd}
}

// compress keeps rows without a branch.
func compress(out output, limit VecVirtual) func(scores VecVirtual) {
	lanes := GLOBL("lanes", RODATA|NOPTR)
	for i := range 16 {
		DATA(4*i, U32(i))
	}
	rows, stride := splatParam("first", ZMM()), splat(16, ZMM())
	VPADDD(lanes, rows, rows)
	return func(scores VecVirtual) {
		under, packed, count := K(), ZMM(), GP64()
		VCMPPS(U8(lessThan), limit, scores, under)
		for _, pair := range [][2]Register{{scores, out.scores}, {rows, out.rows}} {
			VPCOMPRESSD_Z(pair[0], under, packed)
			VMOVUPS(packed, Mem{Base: pair[1], Index: out.kept, Scale: 4})
		}
		KMOVW(under, count.As32())
		POPCNTQ(count, count)
		ADDQ(count, out.kept)
		VPADDD(stride, rows, rows)
	}
}

// bitByBit keeps rows one at a time, since AVX2 cannot compress.
func bitByBit(out output, limit VecVirtual) func(scores VecVirtual) {
	row, spilled, uses := Load(Param("first"), GP32()), AllocLocal(32), 0
	return func(scores VecVirtual) {
		uses++
		next, done := fmt.Sprint("keep", uses), fmt.Sprint("kept", uses)
		under, mask, lane, score := YMM(), GP32(), GP64(), GP32()
		VCMPPS(U8(lessThan), limit, scores, under)
		VMOVMSKPS(under, mask)
		TESTL(mask, mask)
		JZ(LabelRef(done))
		VMOVUPS(scores, spilled)
		Label(next)
		TZCNTL(mask, lane.As32())
		MOVL(spilled.Idx(lane, 4), score)
		MOVL(score, Mem{Base: out.scores, Index: out.kept, Scale: 4})
		ADDL(row, lane.As32())
		MOVL(lane.As32(), Mem{Base: out.rows, Index: out.kept, Scale: 4})
		INCQ(out.kept)
		BLSRL(mask, mask)
		JNZ(LabelRef(next))
		Label(done)
		ADDL(U8(8), row)
	}
}
