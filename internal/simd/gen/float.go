package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// A floatKernel sums terms over the elements of two vectors.
type floatKernel struct {
	name, results string
	sums, unroll  int
	// step adds the terms of a and b to sums. It may overwrite a and b.
	step func(a, b Register, sums []Register)
}

var floatKernels = []floatKernel{
	{"l2Squared", "float32", 1, 4, func(a, b Register, sums []Register) {
		VSUBPS(b, a, a)
		VFMADD231PS(a, a, sums[0])
	}},
	{"dot", "float32", 1, 4, func(a, b Register, sums []Register) {
		VFMADD231PS(a, b, sums[0])
	}},
	{"l1", "float32", 1, 4, func(a, b Register, sums []Register) {
		VSUBPS(b, a, a)
		VXORPS(b, b, b)
		VSUBPS(a, b, b)
		VMAXPS(a, b, a)
		VADDPS(a, sums[0], sums[0])
	}},
	{"cosineSums", "(ab, aa, bb float32)", 3, 2, func(a, b Register, sums []Register) {
		VFMADD231PS(a, b, sums[0])
		VFMADD231PS(a, a, sums[1])
		VFMADD231PS(b, b, sums[2])
	}},
}

func (k floatKernel) emit(set isa) {
	function(k.name+set.name, "func(a, b []float32) "+k.results)
	a, b, n := base("a"), base("b"), length("a")
	sums := make([][]Register, k.unroll)
	for u := range sums {
		for range k.sums {
			sums[u] = append(sums[u], set.zero())
		}
	}

	// loop takes steps of size bytes, one into each set of sums, while they fit.
	loop := func(label string, size int, load func(Mem) VecVirtual, sums ...[]Register) {
		Label(label)
		CMPQ(n, U32(len(sums)*size/4))
		JB(LabelRef(label + "_done"))
		for u := range sums {
			k.step(load(Mem{Base: a, Disp: u * size}), load(Mem{Base: b, Disp: u * size}), sums[u])
		}
		ADDQ(U32(len(sums)*size), a)
		ADDQ(U32(len(sums)*size), b)
		SUBQ(U32(len(sums)*size/4), n)
		JMP(LabelRef(label))
		Label(label + "_done")
	}
	loop("unrolled", set.bytes, set.loadVector, sums...)
	loop("vectors", set.bytes, set.loadVector, sums[0])

	totals := make([]Register, k.sums)
	for s, sum := range sums[0] {
		for _, other := range sums[1:] {
			VADDPS(other[s], sum, sum)
		}
		totals[s] = set.fold(sum.(VecVirtual), VADDPS)
	}
	// Ending as a compiler's vectorized loop does gives most short vectors the last bit that pgvector does.
	loop("quads", 16, loadQuad, totals)
	for _, total := range totals {
		other := XMM()
		VMOVHLPS(total, total, other)
		VADDPS(other, total, total)
		VMOVSHDUP(total, other)
		VADDSS(other, total, total)
	}
	loop("scalars", 4, loadScalar, totals)

	VZEROUPPER()
	for s, total := range totals {
		Store(total, ReturnIndex(s))
	}
	RET()
}

func (set isa) loadVector(from Mem) VecVirtual {
	v := set.vector()
	VMOVUPS(from, v)
	return v
}

func loadQuad(from Mem) VecVirtual {
	x := XMM()
	VMOVUPS(from, x)
	return x
}

func loadScalar(from Mem) VecVirtual {
	x := XMM()
	VMOVSS(from, x)
	return x
}
