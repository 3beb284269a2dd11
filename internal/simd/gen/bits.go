package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

const lessThan = 0x11 // a VCMPPS predicate

// An output is where scanBits appends the rows that it keeps.
type output struct{ scores, rows, kept Register }

func scanBits(set isa) {
	function("scanBits"+set.name,
		"func(low, high []byte, biasWeight, base, step float32, blocks []byte, list, ahead []uint32, limit float32, scores []float32, rows []uint32) int")
	low, high, size := base("low"), base("high"), length("low")
	blocks, list, ahead, i := base("blocks"), base("list"), base("ahead"), counter()
	out := output{base("scores"), base("rows"), counter()}
	biasWeight, origin := splatParam("biasWeight", set.vector()), splatParam("base", set.vector())
	step, limit := splatParam("step", set.vector()), splatParam("limit", set.vector())
	nibble, upper := splat(0x0f0f0f0f, set.vector()), splat(0xffff0000, set.vector())
	total, keep := summer(evenAndOdd), permute
	if set.bytes == 64 {
		total, keep = transposing(), compress
	}
	emit := keep(out, limit)
	JMP(LabelRef("more"))

	Label("block")
	block, later, row := blockAt(blocks, size, list, i), blockAt(blocks, size, ahead, i), GP32()
	MOVL(Mem{Base: list, Index: i, Scale: 4}, row)
	SHLL(U8(4), row)
	sums := total(func(add func(VecVirtual)) { set.lookUp(low, high, size, block, later, nibble, add) })
	ADDQ(size, block)
	PREFETCHT0(Mem{Base: later, Index: size, Scale: 1})
	for _, sum := range sums {
		bias, scale := set.loadVector(Mem{Base: block}), set.vector()
		VPSLLD(U8(16), bias, scale)
		VANDPS(upper, bias, bias)
		VCVTDQ2PS(sum, sum)
		VFMADD213PS(origin, step, sum)
		VMULPS(scale, sum, sum)
		VFMADD231PS(bias, biasWeight, sum)
		emit(sum, row)
		ADDQ(U8(set.bytes), block)
	}
	INCQ(i)

	Label("more")
	CMPQ(i, parameter(Param("list").Len()))
	JB(LabelRef("block"))
	VZEROUPPER()
	Store(out.kept, ReturnIndex(0))
	RET()
}

// blockAt returns the address of the i-th block of a list. A block has size bytes of codes, and 64 of factors.
func blockAt(blocks, size, list, i Register) Register {
	address, number := GP64(), GP64()
	MOVL(Mem{Base: list, Index: i, Scale: 4}, number.As32())
	LEAQ(Mem{Base: size, Disp: 64}, address)
	IMULQ(number, address)
	ADDQ(blocks, address)
	return address
}

// lookUp adds up the table entries of a block's rows, two vectors of codes at a time. It
// passes each result to add: a byte for each row in each 128-bit lane.
func (set isa) lookUp(low, high, size, block, later Register, nibble VecVirtual, add func(entries VecVirtual)) {
	const chunk = 128 // eight bytes of each code
	at := counter()
	Label("chunk")
	for start := 0; start < chunk; start += 2 * set.bytes {
		add(set.lookUpPair(low, high, block, later, at, start, nibble))
	}
	ADDQ(U32(chunk), at)
	CMPQ(at, size)
	JB(LabelRef("chunk"))
}

func (set isa) lookUpPair(low, high, block, later, at Register, start int, nibble VecVirtual) VecVirtual {
	var entries []VecVirtual
	for offset := start; offset < start+2*set.bytes; offset += set.bytes {
		if offset%64 == 0 {
			PREFETCHT0(Mem{Base: later, Index: at, Scale: 1, Disp: offset})
		}
		lows, highs := set.loadVector(Mem{Base: block, Index: at, Scale: 1, Disp: offset}), set.vector()
		VPSRLW(U8(4), lows, highs)
		entries = append(entries, lows, highs)
		for i, table := range []Register{low, high} {
			v := entries[len(entries)-2+i]
			VANDPS(nibble, v, v)
			VPSHUFB(v, set.loadVector(Mem{Base: table, Index: at, Scale: 1, Disp: offset}), v)
		}
	}
	for _, v := range entries[1:] {
		VPADDB(v, entries[0], entries[0])
	}
	return entries[0]
}

// A summer turns the bytes from lookUp into a 32-bit sum for each row of a block.
type summer func(lookUp func(add func(entries VecVirtual))) []VecVirtual

// transposing moves each row's four bytes side by side, where one instruction adds them.
func transposing() summer {
	table := GLOBL("transpose", RODATA|NOPTR)
	for row := range 16 {
		column := uint32(row%8*2 + row/8)
		DATA(4*row, U32(0x30201000+0x01010101*column))
	}
	order, ones := avx512.loadVector(table), splat(0x01010101, ZMM())
	return func(lookUp func(func(VecVirtual))) []VecVirtual {
		sums := avx512.zero()
		lookUp(func(entries VecVirtual) {
			VPERMB(entries, order, entries)
			VPDPBUSD(ones, entries, sums)
		})
		return []VecVirtual{sums}
	}
}

// evenAndOdd sums the even and the odd bytes apart, in 16 bits.
func evenAndOdd(lookUp func(func(VecVirtual))) []VecVirtual {
	even, odd, excess := avx2.zero(), avx2.zero(), YMM()
	lookUp(func(entries VecVirtual) {
		VPADDW(entries, even, even)
		VPSRLW(U8(8), entries, entries)
		VPADDW(entries, odd, odd)
	})
	// The even sums took in the odd bytes too, 256 times over.
	VPSLLW(U8(8), odd, excess)
	VPSUBW(excess, even, even)
	VPMOVZXWD(avx2.fold(even, VPADDW), even)
	VPMOVZXWD(avx2.fold(odd, VPADDW), odd)
	return []VecVirtual{even, odd}
}

// compress keeps rows without a branch.
func compress(out output, limit VecVirtual) func(scores VecVirtual, row GPVirtual) {
	lanes := GLOBL("lanes", RODATA|NOPTR)
	for i := range 16 {
		DATA(4*i, U32(i))
	}
	offsets := avx512.loadVector(lanes)
	return func(scores VecVirtual, row GPVirtual) {
		under, rows, packed, count := K(), ZMM(), ZMM(), GP64()
		VPBROADCASTD(row, rows)
		VPADDD(offsets, rows, rows)
		VCMPPS(U8(lessThan), limit, scores, under)
		for _, pair := range [][2]Register{{scores, out.scores}, {rows, out.rows}} {
			VPCOMPRESSD_Z(pair[0], under, packed)
			VMOVUPS(packed, Mem{Base: pair[1], Index: out.kept, Scale: 4})
		}
		KMOVW(under, count.As32())
		POPCNTQ(count, count)
		ADDQ(count, out.kept)
	}
}

// permute does what compress does with a table of permutations, since AVX2 has no such instruction.
func permute(out output, limit VecVirtual) func(scores VecVirtual, row GPVirtual) {
	packings := GLOBL("packings", RODATA|NOPTR)
	for mask := range 2 * 256 { // the second table is for a block's upper rows, which VPERMPS takes for the lower
		var lanes uint64
		for lane := 7; lane >= 0; lane-- {
			if mask>>lane&1 != 0 {
				lanes = lanes<<8 | uint64(mask/256*8+lane)
			}
		}
		DATA(8*mask, U64(lanes))
	}
	table, first, half := GP64(), YMM(), 0
	LEAQ(packings, table)
	return func(scores VecVirtual, row GPVirtual) {
		if half == 0 {
			VMOVD(row, first.AsX())
			VPBROADCASTD(first.AsX(), first)
		}
		under, lanes, mask := YMM(), YMM(), GP64()
		VCMPPS(U8(lessThan), limit, scores, under)
		VMOVMSKPS(under, mask.As32())
		VPMOVZXBD(Mem{Base: table, Index: mask, Scale: 8, Disp: half * 256 * 8}, lanes)
		VPERMPS(scores, lanes, scores)
		VMOVUPS(scores, Mem{Base: out.scores, Index: out.kept, Scale: 4})
		VPADDD(first, lanes, lanes)
		VMOVUPS(lanes, Mem{Base: out.rows, Index: out.kept, Scale: 4})
		POPCNTQ(mask, mask)
		ADDQ(mask, out.kept)
		half++
	}
}
