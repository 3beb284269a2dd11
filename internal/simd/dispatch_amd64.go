package simd

import "golang.org/x/sys/cpu"

func supported() level {
	switch x := &cpu.X86; {
	case !x.HasAVX2 || !x.HasFMA || !x.HasBMI1 || !x.HasPOPCNT:
		return portable
	case !x.HasAVX512F || !x.HasAVX512BW || !x.HasAVX512DQ || !x.HasAVX512VL:
		return avx2
	}
	return avx512
}

// The kernels are chosen by a switch rather than through function values,
// which would make every argument escape to the heap.

func l2Squared(a, b []float32) float32 {
	switch active {
	case avx512:
		return l2SquaredAVX512(a, b)
	case avx2:
		return l2SquaredAVX2(a, b)
	default:
		return l2SquaredPortable(a, b)
	}
}

func dot(a, b []float32) float32 {
	switch active {
	case avx512:
		return dotAVX512(a, b)
	case avx2:
		return dotAVX2(a, b)
	default:
		return dotPortable(a, b)
	}
}

func l1(a, b []float32) float32 {
	switch active {
	case avx512:
		return l1AVX512(a, b)
	case avx2:
		return l1AVX2(a, b)
	default:
		return l1Portable(a, b)
	}
}

func cosineSums(a, b []float32) (ab, aa, bb float32) {
	switch active {
	case avx512:
		return cosineSumsAVX512(a, b)
	case avx2:
		return cosineSumsAVX2(a, b)
	default:
		return cosineSumsPortable(a, b)
	}
}

func scoreBytes(q *ByteQuery, codes []int8, factors []Factor, rows []uint32, scores []float32) {
	switch {
	case active == avx512 && cpu.X86.HasAVX512VNNI:
		scoreBytesAVX512(q.Code, q.Offset, q.BiasWeight, q.Scale, codes, &factors[0].Bias, rows, scores)
	case active >= avx2:
		scoreBytesAVX2(q.Code, q.Offset, q.BiasWeight, q.Scale, codes, &factors[0].Bias, rows, scores)
	default:
		scoreBytesPortable(q, codes, factors, rows, scores)
	}
}

func scanBits(q *BitQuery, blocks []byte, list, ahead []uint32, limit float32, scores []float32, rows []uint32) int {
	switch {
	case active == avx512 && cpu.X86.HasAVX512VNNI && cpu.X86.HasAVX512VBMI:
		return scanBitsAVX512(q.Low, prefix(q.High, len(q.Low)), q.BiasWeight, q.Base, q.Step, blocks, list, ahead, limit, scores, rows)
	case active >= avx2:
		return scanBitsAVX2(q.Low, prefix(q.High, len(q.Low)), q.BiasWeight, q.Base, q.Step, blocks, list, ahead, limit, scores, rows)
	default:
		return scanBitsPortable(q, blocks, list, limit, scores, rows)
	}
}
