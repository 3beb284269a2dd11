package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

const group = 4 // rows scored at once

// scoreBytes needs at least one group of rows. Its last group overlaps the one before.
func scoreBytes(set isa) {
	function("scoreBytes"+set.name,
		"func(query []int8, offset, biasWeight, scale float32, codes []int8, factors *float32, rows []uint32, scores []float32)")
	query, size, codes := base("query"), length("query"), base("codes")
	factors, rows, scores, last := Load(Param("factors"), GP64()), base("rows"), base("scores"), length("rows")
	offset, biasWeight, scale := splatParam("offset", XMM()), splatParam("biasWeight", XMM()), splatParam("scale", XMM())
	SUBQ(U8(group), last)
	product := signedProduct
	if set.bytes == 64 {
		product = vnniProduct
	}
	start, by := product(query, size)
	i := counter()

	Label("group")
	var row [group]GPVirtual
	var sums [group]VecVirtual
	for r := range row {
		row[r], sums[r] = GP64(), set.vector()
		MOVL(Mem{Base: rows, Index: i, Scale: 4, Disp: 4 * r}, row[r].As32())
		VMOVAPS(start, sums[r])
	}
	biases, scales := loadFactors(factors, row)
	for _, r := range row {
		IMULQ(size, r)
		ADDQ(codes, r)
	}
	at := counter()
	Label("chunk")
	multiply := by(set.loadVector(Mem{Base: query, Index: at, Scale: 1}))
	for r := range row {
		multiply(Mem{Base: row[r], Index: at, Scale: 1}, sums[r])
	}
	ADDQ(U8(set.bytes), at)
	CMPQ(at, size)
	JB(LabelRef("chunk"))

	dots := set.totals(sums)
	VCVTDQ2PS(dots, dots)
	VMULPS(scale, scales, scales)
	VFMADD213PS(offset, biasWeight, biases)
	VFMADD231PS(dots, scales, biases)
	VMOVUPS(biases, Mem{Base: scores, Index: i, Scale: 4})

	CMPQ(i, last)
	JAE(LabelRef("done"))
	ADDQ(U8(group), i)
	CMPQ(i, last)
	CMOVQHI(last, i)
	JMP(LabelRef("group"))
	Label("done")
	VZEROUPPER()
	RET()
}

// A multiplier takes a piece of the query, and returns what adds its product with a piece of a row to a sum.
type multiplier func(q Register) func(row Mem, sum VecVirtual)

// vnniProduct multiplies with VPDPBUSD, which wants one side unsigned. It adds 128
// to the row's bytes, and starts each sum at minus what that contributes.
func vnniProduct(query, size Register) (start VecVirtual, by multiplier) {
	shift, excess, at := splat(0x80808080, ZMM()), avx512.zero(), counter()
	Label("excess")
	VPDPBUSD(Mem{Base: query, Index: at, Scale: 1}, shift, excess)
	ADDQ(U8(64), at)
	CMPQ(at, size)
	JB(LabelRef("excess"))
	start = avx512.zero()
	VPSUBD(excess, start, start)
	return start, func(q Register) func(Mem, VecVirtual) {
		return func(row Mem, sum VecVirtual) {
			unsigned := ZMM()
			VPXORD(row, shift, unsigned)
			VPDPBUSD(q, unsigned, sum)
		}
	}
}

// signedProduct moves the query's signs onto the row, so that no pair of products saturates.
func signedProduct(_, _ Register) (start VecVirtual, by multiplier) {
	ones := splat(0x00010001, YMM())
	return avx2.zero(), func(q Register) func(Mem, VecVirtual) {
		sizes := YMM()
		VPABSB(q, sizes)
		return func(row Mem, sum VecVirtual) {
			x := avx2.loadVector(row)
			VPSIGNB(q, x, x)
			VPMADDUBSW(x, sizes, x)
			VPMADDWD(ones, x, x)
			VPADDD(x, sum, sum)
		}
	}
}

func loadFactors(factors Register, row [group]GPVirtual) (biases, scales VecVirtual) {
	biases, scales = XMM(), XMM()
	second := XMM()
	for half, pair := range []VecVirtual{scales, second} {
		VMOVSD(Mem{Base: factors, Index: row[2*half], Scale: 8}, pair)
		VMOVHPD(Mem{Base: factors, Index: row[2*half+1], Scale: 8}, pair, pair)
	}
	VSHUFPS(U8(0b10_00_10_00), second, scales, biases)
	VSHUFPS(U8(0b11_01_11_01), second, scales, scales)
	return biases, scales
}

// totals returns a register whose element r is the sum of the elements of sums[r].
func (set isa) totals(sums [group]VecVirtual) Register {
	merge := func(low, high func(...Op), a, b VecVirtual) {
		t := set.vector()
		high(b, a, t)
		low(b, a, a)
		VPADDD(t, a, a)
	}
	merge(VPUNPCKLDQ, VPUNPCKHDQ, sums[0], sums[1])
	merge(VPUNPCKLDQ, VPUNPCKHDQ, sums[2], sums[3])
	merge(VPUNPCKLQDQ, VPUNPCKHQDQ, sums[0], sums[2])
	return set.fold(sums[0], VPADDD)
}
